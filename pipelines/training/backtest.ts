import { refuseOption } from '../../base/checks.js';
import { formatDuration, parseDuration } from '../../base/duration.js';
import { BarcastError } from '../../base/errors.js';
import { formatTime, type TimeRange, type TimeRangeInput } from '../../base/time.js';
import { counted, formatCount } from '../../base/wording.js';
import { indexAtOrAfter, seriesBetween } from '../../data/bars/bar.js';
import { parseSymbol } from '../../data/bars/symbol.js';
import type { Home } from '../../data/store/home.js';
import { buildGrid } from '../dataset/features/grid.js';
import { clearOfSpikes, withoutSpikes } from '../dataset/features/spikes.js';
import { barsLostPerStretch, labelledPositions, leastTestRows, leastTrainingRows } from '../dataset/split.js';
import { judgeChallenger } from '../evaluation/contest.js';
import { periodOf } from '../evaluation/describe-data.js';
import { type Backtest, type BacktestFold, poolFolds } from '../evaluation/pool-folds.js';
import { scoreForecasts } from '../evaluation/score-forecasts.js';
import { type EquityCurves, tradeForecasts, tradingNotes } from '../evaluation/trading.js';
import { prepareModels } from '../forecasting/apply-models.js';
import { type Fitted, rowsWithin } from '../forecasting/fitted.js';
import {
  type ForecastRow,
  type ForecastTable,
  forecastRows,
  lazyRows,
} from '../forecasting/forecast-table.js';
import type { Period } from '../runs/run.js';
import { type GivenSettings, resolveSettings, type TrainSettings } from '../runs/settings.js';
import { kindOf } from '../runs/units.js';
import { buildExamples, spikeNotes } from './examples.js';
import { fitAndForecast } from './experiment.js';
import { type FitOptions, refit, selectAndFit } from './fit-run.js';
import { planInputs } from './plan-inputs.js';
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

/** Models that are being served, and the bars that they learned from. */
interface Served {
  fitted: Fitted;
  train: Period;
  until: number;
  /** Their window was too short to hold bars back for a test. */
  untested?: boolean;
}

/** The forecasts from the bars in `range` whose outcomes can be scored, and the spikes that spoil the others. */
function scorableForecasts({ bars, settings, outside }: TrainingSeries, fitted: Fitted, range: TimeRange) {
  const [grid, ready] = rowsWithin(fitted, bars, range, outside);
  const { spikes } = withoutSpikes(grid, fitted.inputs.hugeMove);
  const positions = clearOfSpikes(labelledPositions({ ...grid, ready }, settings), spikes, settings.horizons);
  return { table: prepareModels(fitted)(grid, positions), notes: spikeNotes(grid, spikes) };
}

/** Fits on a whole window that is too short for `train`, if it has the rows to learn from. */
async function fitUntested(series: TrainingSeries, until: number, options: FitOptions) {
  const { bars, settings, schedule, outside } = series;
  if (bars.length < leastTrainingRows(settings)) return undefined;
  const { plan, notes } = planInputs(series);
  const examples = buildExamples(bars, plan, settings, outside);
  if (examples.frame.rows < leastTrainingRows(settings)) return undefined;
  const { fitted } = await selectAndFit(examples, settings, options);
  const served: Served = {
    fitted,
    train: periodOf(examples.frame.time, schedule.interval),
    until,
    untested: true,
  };
  const note =
    'A window was too short to hold bars back, so its models were served without the test that retraining makes.';
  return { served, notes: [...notes, note] };
}

/** What `--retrain-every` would do at the end of `window`. The incumbent stays if it wins or the bars are too few. */
async function retrain(
  series: TrainingSeries,
  window: Required<TimeRange>,
  incumbent: Served | undefined,
  options: FitOptions,
) {
  const { settings, schedule } = series;
  const within = { ...series, bars: seriesBetween(series.bars, window) };
  const trial = await fitAndForecast(within, options).catch((error) => {
    if (!(error instanceof BarcastError && error.kind === 'too-little-data')) throw error;
  });
  if (!trial) {
    const untested =
      !incumbent || incumbent.untested ? await fitUntested(within, window.to, options) : undefined;
    return untested ?? { served: incumbent, notes: [] };
  }
  if (incumbent) {
    const unseen = { from: Math.max(incumbent.until, trial.forecasts.time[0]), to: window.to };
    const { table } = scorableForecasts(series, incumbent.fitted, unseen);
    if (!judgeChallenger(table, trial.forecasts, leastTestRows(settings)).wins)
      return { served: incumbent, notes: [] };
  }
  const examples = trial.everything();
  const fitted = await refit(examples, trial.selections, settings, options);
  const train = periodOf(examples.frame.time, schedule.interval);
  return { served: { fitted, train, until: window.to }, notes: trial.planNotes };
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
  for (const [index, start] of starts.entries()) {
    const period = { from: start, to: start + step };
    const leaveOut = (reason: string) =>
      notes.add(`The fold from ${formatTime(start)} is left out: ${reason}.`);
    if (seriesBetween(bars, period).length < leastTestRows(settings)) {
      leaveOut('it has too few bars to test on');
      continue;
    }
    const retrained = await retrain(series, { from: start - window, to: start }, served, {
      ...options,
      onProgress: ({ done = 0 }) =>
        options.onProgress?.({
          stage: `Fold ${index + 1} of ${starts.length}`,
          done: (index + done) / starts.length,
        }),
    });
    const promoted = retrained.served !== served;
    served = retrained.served;
    if (!served) {
      leaveOut('its window has too few bars to train on');
      continue;
    }
    const { table, notes: spikes } = scorableForecasts(series, served.fitted, period);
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
