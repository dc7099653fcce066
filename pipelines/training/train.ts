import { VERSION } from '../../base/package.js';
import type { TimeRangeInput } from '../../base/time.js';
import { ALWAYS_OPEN } from '../../data/bars/hours/hours.js';
import { parseInterval } from '../../data/bars/interval.js';
import { parseSymbol } from '../../data/bars/symbol.js';
import type { Home } from '../../data/store/home.js';
import { encodeForecasts } from '../forecasting/test-forecasts.js';
import { requireBars, sourceNotes } from '../require-bars.js';
import { changePromotion } from '../runs/promotion.js';
import type { ListedRun } from '../runs/registry.js';
import type { RunManifest } from '../runs/run.js';
import { newRunId, writeRunFolder } from '../runs/run-folder.js';
import { resolveSettings, settingsAsFlags, type TrainSettings } from '../runs/settings.js';
import { type Experiment, runExperiment } from './experiment.js';
import type { FitOptions } from './fit-run.js';

export interface TrainOptions extends Partial<TrainSettings>, TimeRangeInput, FitOptions {
  /** Whether to serve the new run. By default only a symbol's first forecasting run is promoted. */
  promote?: boolean;
}

function describeRun(
  symbol: string,
  settings: TrainSettings,
  { fitted, data, train, test }: Experiment,
): RunManifest {
  const createdAt = Date.now();
  const { lookback, columns, features } = fitted.inputs;
  return {
    run: newRunId(symbol, createdAt),
    symbol,
    interval: '1m',
    hours: ALWAYS_OPEN,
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
    lookback,
    columns,
    features,
  };
}

/** Trains and scores models on a symbol's stored bars, and saves them as a new run. */
export async function train(home: Home, symbolText: string, options: TrainOptions = {}): Promise<ListedRun> {
  const symbol = parseSymbol(symbolText);
  const settings = resolveSettings(options);
  const { bars, coverage } = await requireBars(home, symbol, options);
  const experiment = await runExperiment(bars, settings, options);

  options.onProgress?.({ stage: 'Writing the report', done: 0.95 });
  const { fitted, forecasts, metrics } = experiment;
  metrics.notes.unshift(...sourceNotes(symbol, coverage));
  const manifest = describeRun(symbol, settings, experiment);
  const run = { ...manifest, ...metrics };
  const { renderRunReport } = await import('../reports/run-report.js');
  const files = {
    'models.json': JSON.stringify(fitted),
    'metrics.json': `${JSON.stringify(metrics, null, 2)}\n`,
    'forecasts.parquet': await encodeForecasts(forecasts),
    'report.html': renderRunReport(run, forecasts, bars),
  };
  options.signal?.throwIfAborted();
  await writeRunFolder(home, manifest, files);

  const { promote } = options;
  if (!(promote ?? settings.recipe === 'forecast')) return { ...run, promoted: false };
  const promotion = await changePromotion(home, symbol, parseInterval(run.interval), (history) =>
    promote || history.length === 0 ? [...history, manifest.run] : history,
  );
  return { ...run, promoted: promotion.run === run.run };
}
