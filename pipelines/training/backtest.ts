import { refuseOption } from '../../base/checks.js';
import { formatDuration, parseDuration } from '../../base/duration.js';
import { BarcastError } from '../../base/errors.js';
import { formatTime, type TimeRangeInput } from '../../base/time.js';
import { counted, formatCount } from '../../base/wording.js';
import { indexAtOrAfter, seriesBetween } from '../../data/bars/bar.js';
import { parseSymbol } from '../../data/bars/symbol.js';
import type { Home } from '../../data/store/home.js';
import { buildGrid } from '../dataset/features/grid.js';
import { withoutSpikes } from '../dataset/features/spikes.js';
import { barsLostPerStretch, leastTestRows, leastTrainingRows } from '../dataset/split.js';
import { periodOf } from '../evaluation/describe-data.js';
import { type Backtest, type BacktestFold, poolFolds } from '../evaluation/pool-folds.js';
import { scoreForecasts } from '../evaluation/score-forecasts.js';
import { type EquityCurves, tradeForecasts, tradingNotes } from '../evaluation/trading.js';
import {
  type ForecastRow,
  type ForecastTable,
  forecastRows,
  lazyRows,
} from '../forecasting/forecast-table.js';
import { type GivenSettings, resolveSettings, type TrainSettings } from '../runs/settings.js';
import { kindOf } from '../runs/units.js';
import type { FitOptions } from './fit-run.js';
import { type Served, scorableForecasts, withRetraining } from './retraining.js';
import { readSeries, type TrainingSeries } from './series.js';

const DEFAULT_FOLDS = 5;
const MOST_FOLDS = 1000;
const MOST_FEE = 1000;

export interface BacktestOptions extends Omit<GivenSettings, 'test' | 'refit'>, TimeRangeInput, FitOptions {
  /** How much history each fold trains on, such as "14d"; half of the data by default. */
  window?: string;
  /** How long each fold's models are used before retraining, such as "1d"; by default, enough for 5 folds. */
  step?: string;
  /** Also trade on the forecasts, paying this many basis points on every purchase and sale. */
  fee?: number;
}

/** A backtest with what its files and its page are made from. */
export interface BacktestDetail {
  backtest: Backtest;
  /** What was served, as `predict` gives it. */
  forecasts: Iterable<ForecastRow>;
  curves?: EquityCurves;
}

/** The start of each fold's test period. Lengths are in milliseconds. */
function foldStarts({ bars, schedule: { interval } }: TrainingSeries, options: BacktestOptions) {
  const first = bars.time[0];
  const span = bars.time[bars.length - 1] + interval - first;
  const lengthOf = (field: 'window' | 'step', otherwise: number) => {
    const given = options[field];
    return (
      Math.max(1, Math.floor((given === undefined ? otherwise : parseDuration(given, field)) / interval)) *
      interval
    );
  };
  const window = lengthOf('window', span / 2);
  const step = lengthOf('step', (span - window) / DEFAULT_FOLDS + interval - 1);
  const count = Math.ceil((span - window) / step);
  if (count < 1) {
    throw new BarcastError(
      'too-little-data',
      `A window of ${formatDuration(window)} leaves nothing to test on.`,
      {
        cure: `The bars span ${formatDuration(span)}; choose a shorter window.`,
        field: 'window',
      },
    );
  }
  if (count > MOST_FOLDS) {
    throw new BarcastError('usage', `A step of ${formatDuration(step)} makes ${formatCount(count)} folds.`, {
      cure: `Choose a longer step; the limit is ${formatCount(MOST_FOLDS)} folds.`,
      field: 'step',
    });
  }
  return { window, step, starts: Array.from({ length: count }, (_, fold) => first + window + fold * step) };
}

function noFolds(settings: TrainSettings): BarcastError {
  const window = leastTrainingRows(settings) + barsLostPerStretch(settings);
  return new BarcastError('too-little-data', 'No fold has enough bars to train and test on.', {
    cure: `A window needs ${formatCount(window)} bars without a break and a step needs ${leastTestRows(settings)}; lengthen them, or ingest more data.`,
  });
}

/** Retrains on a rolling window, as a service would have at the time, and scores what it served next. Stores nothing. */
export async function runBacktest(
  home: Home,
  symbolText: string,
  options: BacktestOptions,
): Promise<BacktestDetail> {
  const { fee } = options;
  if (fee !== undefined && !(fee >= 0 && fee <= MOST_FEE))
    refuseOption('fee', fee, 'Give basis points from 0 to 1,000, such as 10 for a fee of 0.1%.');
  const symbol = parseSymbol(symbolText);
  const read = await readSeries(home, symbol, options);
  const { bars, schedule } = read;
  const { window, step, starts } = foldStarts(read, options);
  const settings = resolveSettings(options, { schedule, bars: indexAtOrAfter(bars.time, starts[0]) });
  const series = { ...read, settings };

  const notes = new Set(read.notes);
  const folds: BacktestFold[] = [];
  const tables: ForecastTable[] = [];
  let served: Served | undefined;
  const hasBars = (start: number) =>
    seriesBetween(bars, { from: start, to: start + step }).length >= leastTestRows(settings);
  const windows = starts.filter(hasBars).map((start) => ({ from: start - window, to: start }));
  await withRetraining(series, windows, options, async (retrainNext) => {
    for (const start of starts) {
      const leaveOut = (reason: string) =>
        notes.add(`The fold from ${formatTime(start)} is left out: ${reason}.`);
      if (!hasBars(start)) {
        leaveOut('it has too few bars to test on');
        continue;
      }
      const retrained = await retrainNext(served);
      const promoted = retrained.served !== served;
      served = retrained.served;
      if (!served) {
        leaveOut('its window has too few bars to train on');
        continue;
      }
      const { table, notes: spikes } = scorableForecasts(series, served.fitted, {
        from: start,
        to: start + step,
      });
      for (const note of [...retrained.notes, ...spikes]) notes.add(note);
      if (table.time.length < leastTestRows(settings)) {
        leaveOut(`it has only ${counted(table.time.length, 'row')} to test on`);
        continue;
      }
      tables.push(table);
      folds.push({
        promoted,
        train: served.train,
        test: periodOf(table.time, schedule.interval),
        results: scoreForecasts(table, schedule),
      });
    }
  });
  if (!served || folds.length === 0) throw noFolds(settings);
  const { inputs } = served.fitted;
  const tradedOn = () => withoutSpikes(buildGrid(bars, { ...inputs, columns: [] }), inputs.hugeMove).grid;
  const { trading, curves } = fee === undefined ? {} : tradeForecasts(tradedOn(), tables, fee);
  const backtest: Backtest = {
    symbol,
    ...kindOf(schedule),
    recipe: settings.recipe,
    target: settings.target,
    window: formatDuration(window),
    step: formatDuration(step),
    folds,
    ...poolFolds(tables, schedule),
    ...(trading && { trading }),
    notes: [...notes, ...(trading ? tradingNotes(trading, kindOf(schedule)) : [])],
  };
  const forecasts = lazyRows(function* () {
    for (const table of tables) yield* forecastRows(table, schedule);
  });
  return { backtest, forecasts, curves };
}

/** The scores of `runBacktest`. */
export async function backtest(home: Home, symbol: string, options: BacktestOptions = {}): Promise<Backtest> {
  return (await runBacktest(home, symbol, options)).backtest;
}
