import { MINUTE } from '../../../base/time.js';
import { BAR_FIELDS, type BarSeries, concatSeries, indexAtOrAfter } from '../../bars/bar.js';
import type { Interval } from '../../bars/interval.js';
import { buildMinute } from '../../bars/trades/minute.js';
import type { TradeRows } from '../../bars/trades/trade.js';
import { FORMAT } from '../home.js';
import type { Venue } from './manifest.js';
import type { BarSource, Coverage, StoredBars } from './stored.js';

/** Sound bars from one source, such as one file. */
export interface BarBatch extends Venue {
  bars: BarSeries;
  source: BarSource;
  /** A minute by default. */
  interval?: Interval;
  /** The time zone that the times were read in, if one was given or stated. */
  zone?: string;
  /** The times of the bars that are known to lack something. */
  incomplete?: ReadonlySet<number>;
  /** The trades of the first and last minute, by time, for another file to complete. */
  edges?: ReadonlyMap<number, TradeRows>;
}

/** Version 1.0 knows no other interval or exchange, and would drop the columns that it does not know. */
export function formatFor({ bars, interval = MINUTE, exchange = 'binance' }: BarBatch): number {
  return interval === MINUTE && exchange === 'binance' && !bars.adjClose && !bars.split ? 1 : FORMAT;
}

/** The batch as it would be stored, with each edge rebuilt from all the trades now known of it. */
export function labelBars(batch: BarBatch, edges: ReadonlyMap<number, TradeRows>): StoredBars {
  const bars = concatSeries([batch.bars]);
  const coverage = Array.from(
    bars.time,
    (time): Coverage => (batch.incomplete?.has(time) ? 'incomplete' : 'whole'),
  );
  for (const [minute, trades] of edges) {
    const index = indexAtOrAfter(bars.time, minute);
    const { bar } = buildMinute(trades);
    for (const field of BAR_FIELDS) bars[field][index] = bar[field] ?? Number.NaN;
    coverage[index] = 'edge';
  }
  return { bars, source: new Array(bars.length).fill(batch.source), coverage };
}
