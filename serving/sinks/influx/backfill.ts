import type { BarcastError } from '../../../base/errors.js';
import type { TaskOptions } from '../../../base/progress.js';
import { parseTimeRange, type TimeRangeInput } from '../../../base/time.js';
import { ALWAYS_OPEN } from '../../../data/bars/hours/hours.js';
import { parseInterval } from '../../../data/bars/interval.js';
import { createInfluxClient } from '../../../data/influx/client.js';
import { type InfluxOptions, resolveInflux } from '../../../data/influx/settings.js';
import { describeSymbol } from '../../../data/store/bars/read.js';
import type { Home } from '../../../data/store/home.js';
import { defaultRules } from '../../../pipelines/monitoring/past-forecasts.js';
import { promotedRun } from '../../../pipelines/runs/promotion.js';
import { loadRun } from '../../../pipelines/runs/registry.js';
import { type Position, readRecordPage } from './record-pages.js';

export interface BackfillOptions extends InfluxOptions, TimeRangeInput, TaskOptions {
  /** Told of each failure that will be retried, as a sentence. */
  onRetry?: (message: string) => void;
  /** The finest that the symbol has by default. */
  interval?: string;
}

export interface BackfillResult {
  symbol: string;
  bars: number;
  /** Bars that have a recorded forecast. */
  forecasts: number;
  points: number;
}

const PAGE_BARS = 10_000;

/**
 * Writes a symbol's bars, recorded forecasts and their outcomes to InfluxDB; writing them again changes
 * nothing. If the server leaves some points out, it sends the rest and then throws.
 */
export async function backfillInflux(
  home: Home,
  name: string,
  options: BackfillOptions,
): Promise<BackfillResult> {
  const { signal, onRetry, onProgress } = options;
  const settings = resolveInflux(options);
  const range = parseTimeRange(options);
  const { symbol, interval, ...held } = await describeSymbol(home, name, { interval: options.interval });
  const run = await promotedRun(home, symbol, parseInterval(interval));
  const rules = run ? await loadRun(home, run) : defaultRules({ symbol, interval, hours: ALWAYS_OPEN });
  const from = Math.max(held.from, range.from ?? -Infinity);
  const to = Math.min(held.to, range.to ?? Infinity);

  let rejection: BarcastError | undefined;
  const client = createInfluxClient(settings, {
    signal,
    onRetry,
    onRejected: (error) => (rejection ??= error),
  });
  const result = { symbol, bars: 0, forecasts: 0, points: 0 };
  try {
    for (let position: Position = { from }; ; ) {
      onProgress?.({ stage: `Writing ${symbol} to InfluxDB`, done: (position.from - from) / (to - from) });
      const page = await readRecordPage(home, rules, position, { to, limit: PAGE_BARS });
      if (!page) break;
      result.points += await client.write(page.points);
      result.bars += page.bars;
      result.forecasts += page.forecasts;
      position = page.next;
    }
  } finally {
    await client.close();
  }
  if (rejection) throw rejection;
  return result;
}
