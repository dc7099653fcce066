import { requireLearner } from '../../models/fit.js';
import { resolveHyperparameters } from '../../models/hyperparameters.js';
import { featureImportance } from '../../models/model.js';
import { outcomeTime } from '../dataset/features/targets.js';
import type { HyperparameterValues } from '../dataset/recipes/recipe.js';
import { RECIPES } from '../dataset/recipes/recipes.js';
import { describeData, periodOf } from '../evaluation/describe-data.js';
import { dataNotes, newestNotes, scoreNotes, splitNotes } from '../evaluation/notes.js';
import { finiteOrNull, scoreForecasts } from '../evaluation/score-forecasts.js';
import { coverageByTime } from '../evaluation/times-of-day.js';
import { verdictOn } from '../evaluation/verdict.js';
import { prepareModels } from '../forecasting/apply-models.js';
import type { Fitted } from '../forecasting/fitted.js';
import type { ForecastTable } from '../forecasting/forecast-table.js';
import type {
  DataSummary,
  HorizonSummary,
  ModelSummary,
  Period,
  RunMetrics,
  RunResult,
} from '../runs/run.js';
import { kindOf } from '../runs/units.js';
import { suspectGainNotes, testOwnFeatures } from './did-it-help.js';
import { buildExamples, splitBars } from './examples.js';
import { type FitOptions, refit, selectAndFit } from './fit-run.js';
import { scoreDistribution } from './score-distribution.js';
import { constantBandScore, type Rows, scoreVolatility } from './score-ranges.js';
import { scoreRivals } from './score-rivals.js';
import { scoreShuffled } from './score-shuffled.js';
import { createFitter } from './selection/fitter.js';
import type { HorizonSelection } from './selection/select.js';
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

function summariseModels(selections: HorizonSelection[], fitted: Fitted): ModelSummary[] {
  return selections.flatMap(({ horizon, learners }, index) =>
    learners.map(({ model, hyperparameters, shrinkage, rmseVsBaseline, pValue }) => {
      const stored = fitted.horizons[index].models.find(({ name }) => name === model)?.model;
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

async function scoreTest(training: Rows, test: Rows, fitted: Fitted, forecasts: ForecastTable) {
  const { schedule } = test.grid;
  const scores = scoreForecasts(forecasts, schedule);
  const looksAhead = fitted.horizons[0].horizon > 0;
  const rivals = looksAhead ? scoreRivals(training, test, forecasts) : [];
  // Adapting follows the size of whole moves, so the volatility model is scored without it.
  const plain = fitted.horizons.map((each) => ({ ...each, adaptation: undefined, models: [] }));
  const unadapted = fitted.horizons[0].adaptation
    ? prepareModels({ ...fitted, horizons: plain })(test.grid, test.positions)
    : forecasts;
  const results: RunResult[] = [];
  const horizons: HorizonSummary[] = [];
  for (const [index, columns] of forecasts.horizons.entries()) {
    const { horizon, champion, volatility } = fitted.horizons[index];
    const own = scores.filter((result) => result.horizon === horizon);
    const constant = constantBandScore(training, columns);
    for (const result of own) {
      results.push({ ...result, intervalScoreVsConstant: finiteOrNull(result.intervalScore / constant) });
    }
    horizons.push({
      horizon,
      champion,
      verdict: verdictOn(own, kindOf(schedule)),
      rivals: rivals[index],
      distribution: scoreDistribution(training, test, columns, fitted.horizons[index]),
      coverageByTime: coverageByTime(
        new Float64Array(test.positions).map((position) => outcomeTime(test.grid, position, horizon)),
        columns,
        schedule,
      ),
      ...(volatility.model && {
        volatility: await scoreVolatility(training, test, unadapted.horizons[index], volatility),
      }),
    });
  }
  return { results, horizons };
}

/** Fits on the earlier bars and forecasts the later ones, which the fitting is never handed. */
export async function fitAndForecast(series: TrainingSeries, options: FitOptions) {
  const { bars, settings, outside } = series;
  const { onProgress } = options;
  for (const learner of settings.models) await requireLearner(learner);
  onProgress?.({ stage: 'Computing features', done: 0 });
  const split = splitBars(series);
  const { selections, fitted } = await selectAndFit(split.training, settings, {
    ...options,
    onProgress: ({ stage, done = 0 }) => onProgress?.({ stage, done: 0.05 + 0.85 * done }),
  });
  onProgress?.({ stage: 'Scoring the test period', done: 0.9 });
  const forecasts = prepareModels(fitted)(split.grid, split.positions);
  const everything = () => buildExamples(bars, fitted.inputs, settings, outside);
  return { ...split, selections, fitted, forecasts, everything };
}

/** Fits and scores models, and stores nothing. */
export async function runExperiment(series: TrainingSeries, options: FitOptions = {}): Promise<Experiment> {
  const { bars, schedule, settings } = series;
  const { threads, signal } = options;
  const { notes, grid, mended, positions, training, selections, fitted, forecasts, everything } =
    await fitAndForecast(series, options);
  const { results, horizons } = await scoreTest(
    training,
    { inputs: fitted.inputs, grid: mended, positions },
    fitted,
    forecasts,
  );

  const fitter = createFitter({ seed: settings.seed, threads, signal });
  const ownFeatures =
    grid.own && (await testOwnFeatures(training, { grid, positions }, selections, fitted, fitter));
  if (RECIPES[settings.recipe].shuffledNote) {
    const shuffled = await scoreShuffled(everything(), selections[0], settings, fitter);
    for (const result of results) result.shuffled = shuffled.get(result.model);
  }

  const kind = kindOf(schedule);
  const data = describeData(bars, grid, settings);
  return {
    fitted: settings.refit ? await refit(everything(), selections, settings, options) : fitted,
    forecasts,
    metrics: {
      results,
      horizons,
      models: summariseModels(selections, fitted),
      ...(ownFeatures && { ownFeatures }),
      notes: [
        ...notes,
        ...dataNotes(data, settings, kind),
        ...splitNotes(bars, schedule),
        ...newestNotes(bars, fitted.inputs),
        ...suspectGainNotes(ownFeatures ?? []),
        ...scoreNotes(forecasts, results, settings, kind),
      ],
    },
    data,
    train: periodOf(training.frame.time, schedule.interval),
    test: periodOf(forecasts.time, schedule.interval),
  };
}
