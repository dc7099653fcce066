// Fitted models as plain data. Nothing that only training needs is imported from here.
import { BarcastError } from '../base/errors.js';
import { checkFeatures } from './checks.js';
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

/** Checks that parsed JSON has the shape of a model, so that predicting with it is safe. */
export function parseModel(json: unknown): Model {
  const stored = storedObject(json, 'its top level');
  const columns = storedNumber(stored.columns, 'columns');
  if (!Number.isInteger(columns) || columns < 1 || columns >= 2 ** 24) throw malformed('columns', 'a count');
  if (stored.kind === 'linear') return parseLinear(stored, columns);
  if (stored.kind === 'mlp') return parseMlp(stored, columns);
  if (stored.kind === 'forest' || stored.kind === 'boosted') return parseTrees(stored, stored.kind, columns);
  throw malformed('kind', 'a known kind of model');
}

function predictorOf(model: Model): Predictor['predict'] {
  if (model.kind === 'linear') return linearPredictor(model);
  return model.kind === 'mlp' ? mlpPredictor(model) : treePredictor(model);
}

export function createPredictor(model: Model): Predictor {
  const { columns } = model;
  const predict = predictorOf(model);
  return {
    predict(features) {
      checkFeatures(features, columns, 'input');
      return predict(features);
    },
  };
}

function importanceOf(model: Model): Float64Array {
  if (model.kind === 'linear') return linearImportance(model);
  return model.kind === 'mlp' ? mlpImportance(model) : treeImportance(model);
}

/** How much the model leans on each column: shares that sum to 1, or all 0 if it uses none. */
export function featureImportance(model: Model): Float64Array {
  const importance = importanceOf(model);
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
