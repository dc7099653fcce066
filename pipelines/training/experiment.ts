import { awaitedLater, type Pool } from '../../base/threads/pool.js';
import { requireLearner } from '../../models/fit.js';
import { resolveHyperparameters } from '../../models/hyperparameters.js';
import { featureImportance } from '../../models/model.js';
import type { HyperparameterValues } from '../dataset/recipes/recipe.js';
import { RECIPES } from '../dataset/recipes/recipes.js';
import { describeData, periodOf } from '../evaluation/describe-data.js';
import { dataNotes, newestNotes, scoreNotes, splitNotes } from '../evaluation/notes.js';
import { finiteOrNull } from '../evaluation/score-forecasts.js';
import { prepareModels } from '../forecasting/apply-models.js';
import type { Fitted } from '../forecasting/fitted.js';
import type { ForecastTable } from '../forecasting/forecast-table.js';
import type { DataSummary, ModelSummary, Period, RunMetrics } from '../runs/run.js';
import { kindOf } from '../runs/units.js';
import { suspectGainNotes, testOwnFeatures } from './did-it-help.js';
import { buildExamples, type Examples, splitBars } from './examples.js';
import {
  type FitOptions,
  refit,
  type SelectOptions,
  selectAndFit,
  type TrainedHorizon,
  withTrainingPool,
} from './fit-run.js';
import { computeFrame } from './frames.js';
import { scoreShuffled } from './score-shuffled.js';
import { judgeTogether, testScorer } from './score-test.js';
import type { TrainingSeries } from './series.js';

/** Models and their scores, before anything is stored. */
export interface Experiment {
  fitted: Fitted;
  forecasts: ForecastTable;
  metrics: RunMetrics;
  data: DataSummary;
  train: Period;
  test: Period;
}

export interface ExperimentOptions extends FitOptions {
  /** Called once the fitting has begun, with each horizon's test forecasts to come, for work that can go on beside it. */
  onFitting?: (tables: Promise<ForecastTable>[]) => void;
}

function summariseModels(trained: TrainedHorizon[]): ModelSummary[] {
  return trained.flatMap(({ selection: { horizon, learners }, fitted }) =>
    learners.map(({ model, hyperparameters, shrinkage, rmseVsBaseline, pValue }) => {
      const stored = fitted.models.find(({ name }) => name === model)?.model;
      // The folds have fixed the number of rounds, so patience plays no part in the stored model.
      const { patience: _, ...used }: HyperparameterValues = resolveHyperparameters(model, hyperparameters);
      return {
        horizon,
        model,
        hyperparameters: used,
        shrinkage,
        validation: { rmseVsBaseline: finiteOrNull(rmseVsBaseline), pValue },
        importance: stored ? [...featureImportance(stored)] : [],
      };
    }),
  );
}

/**
 * Fits on the earlier bars and forecasts the later ones, which the fitting is never handed. It returns once the
 * fitting has begun. Each of `horizons` gives that horizon's models and a table of its forecasts.
 */
export async function fitAndForecast(pool: Pool, series: TrainingSeries, options: SelectOptions) {
  const { settings } = series;
  const { onProgress } = options;
  for (const learner of settings.models) await requireLearner(learner);
  onProgress?.({ stage: 'Computing features', done: 0 });
  const split = await splitBars(pool, series);
  const { training, grid, positions } = split;
  const { inputs } = training;
  const fitting = selectAndFit(pool, training, settings, {
    ...options,
    onProgress: ({ stage, done = 0 }) => onProgress?.({ stage, done: 0.1 + 0.8 * done }),
  });
  const test: Examples = {
    inputs,
    grid,
    positions,
    frame: await computeFrame(pool, inputs, grid, positions),
  };
  const forecast = async (pending: Promise<TrainedHorizon>) => {
    const trained = await pending;
    const table = prepareModels({ inputs, horizons: [trained.fitted] })(grid, positions, test.frame);
    return { ...trained, table };
  };
  return { ...split, test, horizons: fitting.map((pending) => awaitedLater(forecast(pending))) };
}

export function joinHorizons(parts: { table: ForecastTable }[]): ForecastTable {
  return { time: parts[0].table.time, horizons: parts.flatMap(({ table }) => table.horizons) };
}

async function experimentOn(
  pool: Pool,
  series: TrainingSeries,
  { onProgress, onFitting }: ExperimentOptions,
): Promise<Experiment> {
  const { bars, schedule, settings, outside } = series;
  const {
    notes,
    mended,
    training,
    test,
    horizons: pending,
  } = await fitAndForecast(pool, series, { onProgress });
  const { inputs } = training;
  onFitting?.(pending.map((horizon) => awaitedLater(horizon.then(({ table }) => table))));

  // While other threads fit the later horizons, this one scores the earlier.
  const data = describeData(bars, test.grid, settings);
  const scored = { inputs, grid: mended, positions: test.positions };
  const score = await testScorer(pool, training, scored, settings.horizons[0] > 0);
  const scores = [];
  for await (const horizon of pending) {
    if (scores.length === pending.length - 1) onProgress?.({ stage: 'Scoring the test period', done: 0.9 });
    scores.push(await score(horizon.fitted, horizon.table));
  }
  const { results, horizons } = judgeTogether(scores, scored);

  const trained = await Promise.all(pending);
  const selections = trained.map(({ selection }) => selection);
  const everything = () => buildExamples(pool, bars, inputs, settings, outside);
  const ownFeatures = test.grid.own && (await testOwnFeatures(pool, training, test, trained, settings.seed));
  if (RECIPES[settings.recipe].shuffledNote) {
    const shuffled = await scoreShuffled(pool, await everything(), selections[0], settings);
    for (const result of results) result.shuffled = shuffled.get(result.model);
  }

  const kind = kindOf(schedule);
  const forecasts = joinHorizons(trained);
  return {
    fitted: settings.refit
      ? await refit(pool, await everything(), selections, settings)
      : { inputs, horizons: trained.map(({ fitted }) => fitted) },
    forecasts,
    metrics: {
      results,
      horizons,
      models: summariseModels(trained),
      ...(ownFeatures && { ownFeatures }),
      notes: [
        ...notes,
        ...dataNotes(data, settings, kind),
        ...splitNotes(bars, schedule),
        ...newestNotes(bars, inputs),
        ...suspectGainNotes(ownFeatures ?? []),
        ...scoreNotes(forecasts, results, settings, kind, series.symbol),
      ],
    },
    data,
    train: periodOf(training.frame.time, schedule.interval),
    test: periodOf(forecasts.time, schedule.interval),
  };
}

/** Fits and scores models, and stores nothing. */
export function runExperiment(series: TrainingSeries, options: ExperimentOptions = {}): Promise<Experiment> {
  return withTrainingPool(series, options, (pool) => experimentOn(pool, series, options));
}
