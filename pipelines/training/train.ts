import { setImmediate } from 'node:timers/promises';
import { VERSION } from '../../base/package.js';
import { awaitedLater } from '../../base/threads/pool.js';
import type { TimeRangeInput } from '../../base/time.js';
import { parseSymbol } from '../../data/bars/symbol.js';
import type { Home } from '../../data/store/home.js';
import { wholeLookback } from '../forecasting/fitted.js';
import { encodeForecasts } from '../forecasting/test-forecasts.js';
import { earlierTriesNotes } from '../runs/earlier-tries.js';
import { changePromotion } from '../runs/promotion.js';
import type { ListedRun } from '../runs/registry.js';
import type { RunManifest } from '../runs/run.js';
import { newRunId, writeRunFolder } from '../runs/run-folder.js';
import { type GivenSettings, settingsAsFlags } from '../runs/settings.js';
import { kindOf } from '../runs/units.js';
import { type Experiment, runExperiment } from './experiment.js';
import type { FitOptions } from './fit-run.js';
import { readSeries, type TrainingSeries } from './series.js';

export interface TrainOptions extends GivenSettings, TimeRangeInput, FitOptions {
  /** Whether to serve the new run. By default only a symbol's first forecasting run of each interval is promoted. */
  promote?: boolean;
}

export function describeRun(
  symbol: string,
  { settings, schedule }: TrainingSeries,
  { fitted, data, train, test }: Experiment,
): RunManifest {
  const createdAt = Date.now();
  const { columns, features, own } = fitted.inputs;
  return {
    run: newRunId(symbol, createdAt),
    symbol,
    ...kindOf(schedule),
    createdAt: new Date(createdAt).toISOString(),
    barcastVersion: VERSION,
    command: [
      `barcast train ${symbol} --from ${data.from} --to ${data.to}`,
      ...settingsAsFlags(settings),
    ].join(' '),
    settings,
    data,
    train,
    test,
    fittedUntil: settings.refit ? data.to : test.from,
    lookback: wholeLookback(fitted),
    columns,
    features,
    ...(own && { expressions: own.expressions }),
    ...(own?.inputs[0] && { inputs: own.inputs }),
  };
}

/** Trains and scores models on a symbol's stored bars, and saves them as a new run. */
export async function train(home: Home, symbolText: string, options: TrainOptions = {}): Promise<ListedRun> {
  const symbol = parseSymbol(symbolText);
  const series = await readSeries(home, symbol, options);
  const { bars, schedule, settings } = series;
  const loadReport = () => import('../reports/run-report.js');
  let encoded = Promise.resolve<Uint8Array>(new Uint8Array());
  const experiment = await runExperiment(series, {
    ...options,
    onFitting(tables) {
      encoded = awaitedLater(encodeForecasts(tables));
      awaitedLater(loadReport());
    },
  });

  options.onProgress?.({ stage: 'Writing the report', done: 0.95 });
  const { fitted, forecasts, metrics } = experiment;
  metrics.notes.unshift(...series.notes);
  const manifest = describeRun(symbol, series, experiment);
  metrics.notes.push(...(await earlierTriesNotes(home, manifest)));
  const run = { ...manifest, ...metrics };
  const { renderRunReport } = await loadReport();
  const files = {
    'models.json': JSON.stringify(fitted),
    'metrics.json': `${JSON.stringify(metrics, null, 2)}\n`,
    'forecasts.parquet': await encoded,
    'report.html': renderRunReport(run, forecasts, bars),
  };
  // A stop that came while the report was drawn is heard only through the event loop.
  await setImmediate();
  options.signal?.throwIfAborted();
  await writeRunFolder(home, manifest, files);

  const { promote } = options;
  if (!(promote ?? settings.recipe === 'forecast')) return { ...run, promoted: false };
  const promotion = await changePromotion(home, symbol, schedule.interval, (history) =>
    promote || history.length === 0 ? [...history, manifest.run] : history,
  );
  return { ...run, promoted: promotion.run === run.run };
}
