// Whether the user's own features helped: the test period's errors with them, without them, and with each scrambled.

import { createRandom, shuffledIndices } from '../../base/random.js';
import { awaitedLater, type Pool } from '../../base/threads/pool.js';
import { formatShare, listed, quoted } from '../../base/wording.js';
import type { LearnerName } from '../../models/hyperparameters.js';
import type { Dataset, Matrix } from '../../models/matrix.js';
import { mean, squaredErrors } from '../../models/metrics/accuracy.js';
import { autocovarianceLags, holm, SIGNIFICANCE } from '../../models/metrics/significance.js';
import { createPredictor, type Model } from '../../models/model.js';
import type { HyperparameterValues } from '../dataset/recipes/recipe.js';
import { RECIPES } from '../dataset/recipes/recipes.js';
import { finiteOrNull, pValueOfGain } from '../evaluation/score-forecasts.js';
import { formatChance, horizonPhrase } from '../evaluation/verdict.js';
import { novelty } from '../forecasting/apply-models.js';
import type { FittedHorizon } from '../forecasting/fitted.js';
import type { OwnFeatureTest } from '../runs/run.js';
import { kindOf, type SeriesKind } from '../runs/units.js';
import { answersOf, type Examples, volatilityLabels } from './examples.js';
import type { TrainedHorizon } from './fit-run.js';
import { createFitter, type Fitter } from './selection/fitter.js';
import type { HorizonSelection } from './selection/select.js';

/** A fall in RMSE of this share means a correlation of 0.14 with the next move: far more than markets leave. */
const SUSPECT_GAIN = 0.01;

/** One fitted model that reads own features. */
interface Subject {
  subject: OwnFeatureTest['subject'];
  learner: LearnerName;
  hyperparameters: HyperparameterValues;
  model: Model;
  /** The features' names, in column order. */
  names: string[];
  training: Dataset;
  test: Matrix;
  /** The squared error on each test row, from a model's outputs. */
  lossOf: (outputs: Float64Array) => Float64Array;
}

function subjectsOf(training: Examples, test: Examples, selection: HorizonSelection, fitted: FittedHorizon) {
  const { horizon, champion, learners, volatility } = selection;
  const { inputs } = training;
  // Chosen on the folds, like the champion, so the test period has no say in it.
  const [best] = learners.toSorted((a, b) => a.rmseVsBaseline - b.rmseVsBaseline);
  const {
    model: learner,
    hyperparameters,
    shrinkage,
  } = learners.find(({ model }) => model === champion) ?? best;
  const { actual, lastPrice, spread } = answersOf(test, horizon);
  const { toPrice } = RECIPES[inputs.recipe];
  const novel = novelty(test.frame, inputs.mostScale);
  const subjects: Subject[] = [];
  const model = fitted.models.find(({ name }) => name === learner)?.model;
  if (model) {
    subjects.push({
      ...{ subject: 'price', learner, hyperparameters, model, names: inputs.features },
      training: { features: training.frame.priceInputs, targets: answersOf(training, horizon).labels },
      test: test.frame.priceInputs,
      lossOf: (outputs) =>
        squaredErrors(
          actual,
          outputs.map((label, row) =>
            toPrice(label * shrinkage * (1 - novel[row]), lastPrice[row], spread[row]),
          ),
        ),
    });
  }
  const isOwn = (name: string) => Object.hasOwn(inputs.own?.expressions ?? {}, name);
  if (fitted.volatility.model && volatility.hyperparameters && inputs.volatilityFeatures.some(isOwn)) {
    const realised = volatilityLabels(test, horizon);
    subjects.push({
      ...{ subject: 'volatility', learner: 'linear', hyperparameters: volatility.hyperparameters },
      ...{ model: fitted.volatility.model, names: inputs.volatilityFeatures },
      training: { features: training.frame.volatilityInputs, targets: volatilityLabels(training, horizon) },
      test: test.frame.volatilityInputs,
      lossOf: (outputs) => squaredErrors(realised, outputs),
    });
  }
  return subjects
    .filter(({ names }) => names.some(isOwn))
    .map((each) => ({ ...each, builtIn: each.names.findIndex(isOwn) }));
}

/** Own features come after the built-in ones. */
function firstColumns(pool: Pool, { rows, columns, values }: Matrix, count: number): Matrix {
  const kept = { rows, columns: count, values: pool.allocate(rows * count) };
  for (let row = 0; row < rows; row++)
    kept.values.set(values.subarray(row * columns, row * columns + count), row * count);
  return kept;
}

/** How much the RMSE rises, as a share, when one column's values are dealt out to other rows. */
async function scrambledRise(pool: Pool, { model, test, lossOf }: Subject, first: number, error: number) {
  const { rows, columns, values } = test;
  const order = shuffledIndices(rows, createRandom(1));
  const predictor = createPredictor(model);
  const scrambled = { ...test, values: values.slice() };
  const rises = [];
  for (let own = 0; own < columns - first; own++) {
    await pool.pause();
    const deal = (from: (row: number) => number) => {
      for (let row = 0; row < rows; row++) {
        scrambled.values[row * columns + first + own] = values[from(row) * columns + first + own];
      }
    };
    deal((row) => order[row]);
    const rise = Math.sqrt(mean(lossOf(predictor.predict(scrambled)))) / error - 1;
    deal((row) => row);
    rises.push(rise || 0);
  }
  return rises;
}

/** The fitter of the training rows and the test rows, both without the own features. */
type Narrowed = { fitter: Fitter; test: Matrix };

async function measure(
  pool: Pool,
  tried: Subject & { builtIn: number },
  horizon: number,
  without?: Narrowed,
) {
  const { subject, learner, hyperparameters, model, names, training, test, lossOf, builtIn } = tried;
  const noChange = lossOf(new Float64Array(test.rows));
  let lossWithout = noChange;
  if (without) {
    const rival = await without.fitter.fit({ learner, hyperparameters, labels: training.targets });
    lossWithout = lossOf(createPredictor(rival).predict(without.test));
  }
  const loss = lossOf(createPredictor(model).predict(test));
  const [rmse, rmseWithout] = [loss, lossWithout].map((errors) => Math.sqrt(mean(errors)));
  // Beating a model that is itself worse than the last price shows nothing, so then that must be beaten too.
  const rivals = mean(noChange) < mean(lossWithout) ? [lossWithout, noChange] : [lossWithout];
  const rises = await scrambledRise(pool, tried, builtIn, rmse);
  return {
    ...{ horizon, subject, model: learner, rmse, rmseWithout },
    rmseVsWithout: rmse === rmseWithout ? 1 : finiteOrNull(rmse / rmseWithout),
    pValue: Math.max(
      ...rivals.map((rival) => pValueOfGain(loss, rival, autocovarianceLags(test.rows, horizon))),
    ),
    importance: Object.fromEntries(rises.map((rise, own) => [names[builtIn + own], rise])),
  };
}

function verdictOf(test: Omit<OwnFeatureTest, 'verdict'>, kind: SeriesKind): string {
  const { subject, model, horizon, rmseVsWithout, pValue, helped } = test;
  const change = (rmseVsWithout ?? 1) - 1;
  const size = `${Math.abs(change) < 1e-4 ? 'under 0.01%' : formatShare(Math.abs(change), 2)} ${change > 0 ? 'higher' : 'lower'} RMSE than without them`;
  const who = `the ${subject === 'price' ? model : subject} model ${horizonPhrase(horizon, kind)}`;
  if (helped) return `Your features help ${who} (${size}, ${formatChance(pValue)}).`;
  return `Your features do not help ${who} (${size}${change < 0 ? `, which could be luck: ${formatChance(pValue)}` : ''}).`;
}

/**
 * For each horizon, the leading learner and the volatility model are fitted again with the same settings and no own
 * feature. Repeating the whole search would double the time of a training.
 */
export async function testOwnFeatures(
  pool: Pool,
  training: Examples,
  test: Examples,
  trained: TrainedHorizon[],
  seed: number,
): Promise<OwnFeatureTest[]> {
  // Learners reuse their work on a matrix that they have seen, so every horizon is given the same one.
  const narrowed: Partial<Record<Subject['subject'], Narrowed>> = {};
  const measuring = [];
  for (const { selection, fitted } of trained) {
    await pool.pause();
    for (const tried of subjectsOf(training, test, selection, fitted)) {
      const narrow = (matrix: Matrix) => firstColumns(pool, matrix, tried.builtIn);
      if (tried.builtIn > 0) {
        narrowed[tried.subject] ??= {
          fitter: createFitter(pool, {
            features: narrow(tried.training.features),
            folds: [],
            seed,
            threads: 1,
          }),
          test: narrow(tried.test),
        };
      }
      measuring.push(awaitedLater(measure(pool, tried, selection.horizon, narrowed[tried.subject])));
    }
  }
  const measured = await Promise.all(measuring);
  const corrected = holm(measured.map(({ pValue }) => pValue));
  return measured.map((each, index) => {
    const judged = { ...each, pValue: corrected[index], helped: corrected[index] < SIGNIFICANCE };
    return { ...judged, verdict: verdictOf(judged, kindOf(test.grid.schedule)) };
  });
}

/** A warning about a gain that is too good to be true. */
export function suspectGainNotes(tests: OwnFeatureTest[]): string[] {
  const suspects = tests.filter(
    ({ subject, helped, rmseVsWithout }) =>
      subject === 'price' && helped && 1 - (rmseVsWithout ?? 1) > SUSPECT_GAIN,
  );
  if (suspects.length === 0) return [];
  const gain = Math.max(...suspects.map(({ rmseVsWithout }) => 1 - (rmseVsWithout ?? 1)));
  const leaders = suspects.map(
    ({ importance }) => Object.entries(importance).sort((a, b) => b[1] - a[1])[0][0],
  );
  return [
    `Your features cut the error by up to ${formatShare(gain)}, mostly through ${listed([...new Set(leaders)].map((name) => quoted(name)))}. ` +
      'That is too good to be true in a liquid market. Check when each input was really known: a row stamped with the ' +
      'start of the period that it describes, or revised later, holds the future. Try a longer --delay.',
  ];
}
