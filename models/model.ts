// Fitted models as plain data. Nothing that only training needs is imported from here.
import { BarcastError } from '../base/errors.js';
import { checkFeatures } from './checks.js';
import { LEARNER_NAMES, type LearnerName } from './hyperparameters.js';
import { type LinearModel, linearImportance, linearPredictor, parseLinear } from './linear/model.js';
import type { Matrix } from './matrix.js';
import { type MlpModel, mlpImportance, mlpPredictor, parseMlp } from './mlp/model.js';
import { malformed, storedNumber, storedObject } from './stored.js';
import { parseTrees, type TreeModel, treeImportance } from './trees/model.js';
import { treePredictor } from './trees/predictor.js';

/** Survives `JSON.stringify` and `JSON.parse` exactly. */
export type Model = LinearModel | TreeModel | MlpModel;

export interface Predictor {
  /** One value a row. A row's value is the same, to the bit, alone and in any batch. */
  predict(features: Matrix): Float64Array;
}

interface Kind {
  parse(stored: Record<string, unknown>, columns: number): Model;
  predictor(model: Model): Predictor['predict'];
  /** Of each column, in any unit. */
  importance(model: Model): Float64Array;
}

const treeKind = (kind: TreeModel['kind']): Kind => ({
  parse: (stored, columns) => parseTrees(stored, kind, columns),
  predictor: treePredictor,
  importance: treeImportance,
});

const KINDS: Record<LearnerName, Kind> = {
  linear: { parse: parseLinear, predictor: linearPredictor, importance: linearImportance },
  forest: treeKind('forest'),
  boosted: treeKind('boosted'),
  mlp: { parse: parseMlp, predictor: mlpPredictor, importance: mlpImportance },
};

/** Checks that parsed JSON has the shape of a model, so that predicting with it is safe. */
export function parseModel(json: unknown): Model {
  const stored = storedObject(json, 'its top level');
  const columns = storedNumber(stored.columns, 'columns');
  if (!Number.isInteger(columns) || columns < 1 || columns >= 2 ** 24) throw malformed('columns', 'a count');
  const kind = LEARNER_NAMES.find((name) => name === stored.kind);
  if (!kind) throw malformed('kind', 'a known kind of model');
  return KINDS[kind].parse(stored, columns);
}

export function createPredictor(model: Model): Predictor {
  const { columns } = model;
  const predict = KINDS[model.kind].predictor(model);
  return {
    predict(features) {
      checkFeatures(features, columns, 'input');
      return predict(features);
    },
  };
}

/** How much the model leans on each column: shares that sum to 1, or all 0 if it uses none. */
export function featureImportance(model: Model): Float64Array {
  const importance = KINDS[model.kind].importance(model);
  const total = importance.reduce((sum, value) => sum + value, 0);
  return total > 0 ? importance.map((value) => value / total) : importance;
}

/** A boosted model as it stood after its first `trees` trees. With 0, it predicts the training mean. */
export function firstTrees(model: Model, trees: number): Model {
  if (model.kind !== 'boosted') {
    throw new BarcastError('usage', `Only a boosted model can be cut short, and this one is ${model.kind}.`);
  }
  if (!Number.isInteger(trees) || trees < 0) {
    throw new BarcastError('usage', `A model cannot be cut to ${trees} trees.`);
  }
  return { ...model, trees: model.trees.slice(0, trees) };
}
