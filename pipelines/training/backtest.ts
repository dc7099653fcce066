import { formatDuration, parseDuration } from '../../base/duration.js';
import { BarcastError } from '../../base/errors.js';
import { formatTime, type TimeRangeInput } from '../../base/time.js';
import { counted, formatCount } from '../../base/wording.js';
import { indexAtOrAfter, seriesBetween } from '../../data/bars/bar.js';
import { parseSymbol } from '../../data/bars/symbol.js';
import type { Home } from '../../data/store/home.js';
import { requireLearner } from '../../models/fit.js';
import { barsNeeded } from '../dataset/features/grid.js';
import {
  barsLostPerStretch,
  labelledPositions,
  leastTestRows,
  leastTrainingRows,
  longestHorizon,
} from '../dataset/split.js';
import { periodOf } from '../evaluation/describe-data.js';
import { type PooledFolds, poolFolds } from '../evaluation/pool-folds.js';
import { scoreForecasts } from '../evaluation/score-forecasts.js';
import { prepareModels } from '../forecasting/apply-models.js';
import { inputGrid } from '../forecasting/fitted.js';
import type { ForecastTable } from '../forecasting/forecast-table.js';
import type { Period, Result } from '../runs/run.js';
import { type GivenSettings, resolveSettings, type TrainSettings } from '../runs/settings.js';
import { kindOf, type SeriesKind } from '../runs/units.js';
import { buildExamples } from './examples.js';
import { type FitOptions, selectAndFit } from './fit-run.js';
import { planInputs } from './plan-inputs.js';
import { readSeries, type TrainingSeries } from './series.js';

const DEFAULT_FOLDS = 5;
const MOST_FOLDS = 1000;

export interface BacktestOptions extends Omit<GivenSettings, 'test' | 'refit'>, TimeRangeInput, FitOptions {
  /** How much history each fold trains on, such as "14d"; half of the data by default. */
  window?: string;
  /** How long each fold's models are used before retraining, such as "1d"; by default, enough for 5 folds. */
  step?: string;
}

export interface BacktestFold {
  train: Period;
  test: Period;
  results: Result[];
}

export interface Backtest extends PooledFolds, SeriesKind, Pick<TrainSettings, 'recipe' | 'target'> {
  symbol: string;
  /** As the options take them, such as "14d". */
  window: string;
  step: string;
  folds: BacktestFold[];
  notes: string[];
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

/** Retrains on a rolling window, just as `train` would have at the time, and scores what came next. Stores nothing. */
export async function backtest(
  home: Home,
  symbolText: string,
  options: BacktestOptions = {},
): Promise<Backtest> {
  const symbol = parseSymbol(symbolText);
  const series = await readSeries(home, symbol, options);
  const { bars, schedule, notes } = series;
  const { window, step, starts } = foldStarts(series, options);
  const settings = resolveSettings(options, { schedule, bars: indexAtOrAfter(bars.time, starts[0]) });
  for (const learner of settings.models) await requireLearner(learner);

  const folds: BacktestFold[] = [];
  const tables: ForecastTable[] = [];
  for (const [index, start] of starts.entries()) {
    const past = seriesBetween(bars, { from: start - window, to: start });
    const { plan, notes: own } = planInputs({ ...series, bars: past, settings });
    notes.push(...own.filter((note) => !notes.includes(note)));
    const grid = inputGrid(
      barsNeeded(bars, plan, { from: start, to: start + step }, longestHorizon(settings)),
      plan,
      series.outside,
    );
    const { time } = grid.bars;
    const positions = labelledPositions(grid, settings).filter(
      (position) => time[position] >= start && time[position] < start + step,
    );
    const examples = buildExamples(past, plan, settings, series.outside);
    if (examples.frame.rows < leastTrainingRows(settings) || positions.length < leastTestRows(settings)) {
      const rows = `${counted(examples.frame.rows, 'row')} to train on and ${formatCount(positions.length)} to test on`;
      notes.push(`The fold from ${formatTime(start)} is left out: it has only ${rows}.`);
      continue;
    }
    const { fitted } = await selectAndFit(examples, settings, {
      ...options,
      onProgress: ({ done = 0 }) =>
        options.onProgress?.({
          stage: `Fold ${index + 1} of ${starts.length}`,
          done: (index + done) / starts.length,
        }),
    });
    const table = prepareModels(fitted)(grid, positions);
    tables.push(table);
    folds.push({
      train: periodOf(examples.frame.time, schedule.interval),
      test: periodOf(table.time, schedule.interval),
      results: scoreForecasts(table, schedule),
    });
  }
  if (folds.length === 0) throw noFolds(settings);
  return {
    symbol,
    ...kindOf(schedule),
    recipe: settings.recipe,
    target: settings.target,
    window: formatDuration(window),
    step: formatDuration(step),
    folds,
    ...poolFolds(tables, schedule),
    notes,
  };
}
