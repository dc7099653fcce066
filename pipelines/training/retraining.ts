// What `--retrain-every` would have served at the end of each window of a backtest. A window's trial depends on no
// other, so trials run side by side. Only the contests with the incumbent come one after another.
import { availableParallelism } from 'node:os';
import { BarcastError } from '../../base/errors.js';
import { inOrder, type Pool, type Task, threadsWorth, withPool } from '../../base/threads/pool.js';
import type { TimeRange } from '../../base/time.js';
import { seriesBetween } from '../../data/bars/bar.js';
import { type Schedule, sharedSchedule } from '../../data/bars/hours/schedule.js';
import { clearOfSpikes, withoutSpikes } from '../dataset/features/spikes.js';
import { labelledPositions, leastTestRows, leastTrainingRows } from '../dataset/split.js';
import { judgeChallenger } from '../evaluation/contest.js';
import { periodOf } from '../evaluation/describe-data.js';
import { prepareModels } from '../forecasting/apply-models.js';
import { type Fitted, type FittedInputs, rowsWithin } from '../forecasting/fitted.js';
import type { ForecastTable } from '../forecasting/forecast-table.js';
import type { Period } from '../runs/run.js';
import { buildExamples, spikeNotes } from './examples.js';
import { fitAndForecast, joinHorizons } from './experiment.js';
import { type FitOptions, refit, selectAndFit, trainingPieces, withTrainingPool } from './fit-run.js';
import { planInputs } from './plan-inputs.js';
import type { HorizonSelection } from './selection/select.js';
import type { TrainingSeries } from './series.js';

type Window = Required<TimeRange>;

/** Models that are being served, and the bars that they learned from. */
export interface Served {
  fitted: Fitted;
  train: Period;
  until: number;
  /** Their window was too short to hold bars back for a test. */
  untested?: boolean;
}

interface Retrained {
  served: Served | undefined;
  notes: string[];
}

/** What a window's training chose, and its champions' forecasts of the window's newest bars. */
interface Trial {
  inputs: FittedInputs;
  selections: HorizonSelection[];
  forecasts: ForecastTable;
  notes: string[];
}

/** The series as plain data, and the threads that one window may use. */
interface Setup extends Omit<TrainingSeries, 'schedule'> {
  schedule: Pick<Schedule, 'interval' | 'hours'>;
  threads: number;
}

/** A task that works on one window's bars, with a pool of its own. */
function windowTask<Input extends { window: Window }, Output>(
  name: string,
  work: (pool: Pool, series: TrainingSeries, input: Input, options: FitOptions) => Promise<Output>,
): Task<Setup, Input, Output> {
  return {
    source: ['pipelines/training/retraining.js', name],
    prepare:
      ({ threads, bars, schedule, ...rest }) =>
      (input, options) => {
        const series = {
          ...rest,
          bars: seriesBetween(bars, input.window),
          schedule: sharedSchedule(schedule),
        };
        return withTrainingPool(series, { ...options, threads }, (pool) =>
          work(pool, series, input, options),
        );
      },
  };
}

/** `undefined` if the bars are too few. Only champions enter the contest, so the other learners get no last fit. */
export const TRY_WINDOW = windowTask(
  'TRY_WINDOW',
  async (pool, series, _, { onProgress }): Promise<Trial | undefined> => {
    try {
      const { training, planNotes, horizons } = await fitAndForecast(pool, series, {
        onProgress,
        championsOnly: true,
      });
      const trained = await Promise.all(horizons);
      const selections = trained.map(({ selection }) => selection);
      return { inputs: training.inputs, selections, forecasts: joinHorizons(trained), notes: planNotes };
    } catch (error) {
      if (error instanceof BarcastError && error.kind === 'too-little-data') return undefined;
      throw error;
    }
  },
);

export const REFIT_WINDOW = windowTask(
  'REFIT_WINDOW',
  async (
    pool,
    series,
    chosen: Pick<Trial, 'inputs' | 'selections'> & { window: Window },
  ): Promise<Served> => {
    const { bars, schedule, settings, outside } = series;
    const examples = await buildExamples(pool, bars, chosen.inputs, settings, outside);
    const fitted = await refit(pool, examples, chosen.selections, settings);
    return { fitted, train: periodOf(examples.frame.time, schedule.interval), until: chosen.window.to };
  },
);

/** Fits on a whole window that is too short for `train`, if it has the rows to learn from. */
async function fitUntested(
  pool: Pool,
  series: TrainingSeries,
  window: Window,
): Promise<Retrained | undefined> {
  const { settings, schedule, outside } = series;
  const bars = seriesBetween(series.bars, window);
  if (bars.length < leastTrainingRows(settings)) return undefined;
  const { plan, notes } = planInputs({ ...series, bars });
  const examples = await buildExamples(pool, bars, plan, settings, outside);
  if (examples.frame.rows < leastTrainingRows(settings)) return undefined;
  const trained = await Promise.all(selectAndFit(pool, examples, settings));
  const fitted = { inputs: examples.inputs, horizons: trained.map(({ fitted }) => fitted) };
  const served = {
    fitted,
    train: periodOf(examples.frame.time, schedule.interval),
    until: window.to,
    untested: true,
  };
  const note =
    'A window was too short to hold bars back, so its models were served without the test that retraining makes.';
  return { served, notes: [...notes, note] };
}

/** The forecasts from the bars in `range` whose outcomes can be scored, and the spikes that spoil the others. */
export function scorableForecasts(
  { bars, settings, outside }: TrainingSeries,
  fitted: Fitted,
  range: TimeRange,
) {
  const [grid, ready] = rowsWithin(fitted, bars, range, outside);
  const { spikes } = withoutSpikes(grid, fitted.inputs.hugeMove);
  const positions = clearOfSpikes(labelledPositions({ ...grid, ready }, settings), spikes, settings.horizons);
  return { table: prepareModels(fitted)(grid, positions), notes: spikeNotes(grid, spikes) };
}

function beats(
  series: TrainingSeries,
  { forecasts }: Trial,
  { fitted, until }: Served,
  window: Window,
): boolean {
  const horizons = fitted.horizons.map((horizon) => ({
    ...horizon,
    models: horizon.models.filter(({ name, model }) => !model || name === horizon.champion),
  }));
  const unseen = { from: Math.max(until, forecasts.time[0]), to: window.to };
  const { table } = scorableForecasts(series, { ...fitted, horizons }, unseen);
  return judgeChallenger(table, forecasts, leastTestRows(series.settings)).wins;
}

/** Lends `work` the function that retrains on each window in turn. The incumbent stays if it wins or the bars are too few. */
export function withRetraining(
  series: TrainingSeries,
  windows: Window[],
  { threads: allowed = availableParallelism(), signal, onProgress }: FitOptions,
  work: (retrainNext: (incumbent: Served | undefined) => Promise<Retrained>) => Promise<void>,
): Promise<void> {
  const { bars, schedule, settings } = series;
  const allBars = windows.reduce((sum, window) => sum + seriesBetween(bars, window).length, 0);
  const lanes = threadsWorth(Math.min(windows.length, trainingPieces(allBars, settings)), allowed);
  const { interval, hours } = schedule;
  const setup = { ...series, schedule: { interval, hours }, threads: Math.floor(allowed / lanes) };
  return withPool({ threads: lanes, signal }, (pool) => {
    const [tryWindow, refitWindow] = [pool.bind(TRY_WINDOW, setup), pool.bind(REFIT_WINDOW, setup)];
    const shares = new Map<Window, number>();
    let turn = 0;
    const report = (window: Window, share: number) => {
      const done = [...shares.set(window, share).values()].reduce((sum, each) => sum + each) / windows.length;
      onProgress?.({ stage: `Fold ${turn} of ${windows.length}`, done });
    };
    const begin = (window: Window) =>
      tryWindow({ window }, { onProgress: ({ done = 0 }) => report(window, done) });
    const trials = inOrder(windows, 2 * lanes - 1, begin);
    return work(async (incumbent) => {
      const window = windows[turn++];
      const trial: Trial | undefined = (await trials.next()).value;
      const kept = { served: incumbent, notes: [] };
      report(window, 1);
      if (!trial) {
        if (incumbent && !incumbent.untested) return kept;
        return (await withPool({ signal }, (alone) => fitUntested(alone, series, window))) ?? kept;
      }
      if (incumbent && !beats(series, trial, incumbent, window)) return kept;
      const { inputs, selections, notes } = trial;
      return { served: await refitWindow({ window, inputs, selections }), notes };
    });
  });
}
