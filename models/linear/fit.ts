/// <reference path="./ml-regression.d.ts" />
import { setImmediate } from 'node:timers/promises';
import { Matrix as Dense, EigenvalueDecomposition } from 'ml-matrix';
import { type Dataset, type Matrix, sliceRows } from '../matrix.js';
import { type Scaling, standardiseRow, standardiseTargets } from '../standardise.js';
import { storable } from '../stored.js';
import { gramMatrix, joinMoments, type Moments, momentsOf, targetCorrelations } from './gram.js';
import type { LinearModel } from './model.js';

/** The most cells (rows × columns) given to ml-regression, which makes several copies of them. */
const SMALL_FIT = 100_000;
/** Rows are summed in blocks counted from the first, so a matrix gives the same bits alone as with longer ones. */
const BLOCK_ROWS = 2048;
/** Rows summed between two turns of the event loop, through which a stop arrives. */
const ROWS_A_TURN = 16 * BLOCK_ROWS;
/** An axis with less variance than this share of the largest is rounding error from collinear columns. */
const RANK_TOLERANCE = 1e-12;

/** A direction in the space of standardised features, and the rows' variance along it. */
interface Axis {
  readonly direction: number[];
  readonly variance: number;
}

/** All that a fit needs from the features, whatever the target and penalty. */
interface Design {
  readonly scaling: Scaling;
  readonly axes: Axis[];
}

/** All that a fit needs from the targets, whatever the penalty. */
interface Response {
  readonly mean: number;
  readonly deviation: number;
  readonly correlations: Float64Array;
}

const designs = new WeakMap<Matrix, Design>();
const responses = new WeakMap<Dataset, Response>();

function designFrom(moments: Moments): Design {
  const { scaling, gram } = gramMatrix(moments);
  const dense = Dense.from1DArray(moments.means.length, moments.means.length, gram);
  const { realEigenvalues, eigenvectorMatrix } = new EigenvalueDecomposition(dense, {
    assumeSymmetric: true,
  });
  const floor = RANK_TOLERANCE * Math.max(...realEigenvalues);
  const axes = realEigenvalues
    .map((variance, index) => ({ variance, direction: eigenvectorMatrix.getColumn(index) }))
    .filter(({ variance }) => variance > floor);
  return { scaling, axes };
}

/**
 * Readies matrices for fitting, each of which begins with all the rows of the one before. The blocks that they
 * share are read once, and no matrix learns anything from the rows after its own.
 */
export async function prepareNested(matrices: Matrix[], signal?: AbortSignal): Promise<void> {
  if (matrices.every((matrix) => designs.has(matrix))) return;
  let wholeBlocks: Moments | undefined;
  for (const matrix of matrices) {
    let moments = wholeBlocks;
    for (let start = moments?.rows ?? 0; start < matrix.rows; start += BLOCK_ROWS) {
      const block = momentsOf(sliceRows(matrix, start, Math.min(matrix.rows, start + BLOCK_ROWS)));
      moments = moments ? joinMoments(moments, block) : block;
      if (block.rows === BLOCK_ROWS) wholeBlocks = moments;
      if (moments.rows % ROWS_A_TURN > 0) continue;
      await setImmediate();
      signal?.throwIfAborted();
    }
    if (moments) designs.set(matrix, designFrom(moments));
  }
}

function responseOf(dataset: Dataset, { scaling }: Design): Response {
  let response = responses.get(dataset);
  if (!response) {
    const { mean, deviation, scores } = standardiseTargets(dataset.targets);
    response = { mean, deviation, correlations: targetCorrelations(dataset.features, scaling, scores) };
    responses.set(dataset, response);
  }
  return response;
}

/** Solves (Gram + ridge·I) w = correlations one axis at a time. Collinear columns share their weight. */
function solveOnAxes({ scaling, axes }: Design, correlations: Float64Array, ridge: number) {
  const weights = new Array<number>(correlations.length).fill(0);
  for (const { direction, variance } of axes) {
    const projection = direction.reduce((sum, part, column) => sum + part * correlations[column], 0);
    for (const [column, part] of direction.entries()) {
      if (scaling.factors[column] > 0) weights[column] += (part * projection) / (variance + ridge);
    }
  }
  return weights;
}

async function solveOnRows({ features, targets }: Dataset, { scaling }: Design) {
  const { scores } = standardiseTargets(targets);
  const { MultivariateLinearRegression } = (await import('ml-regression')).default;
  const buffer = new Float64Array(features.columns);
  const inputs = Array.from(scores, (_, row) => {
    standardiseRow(features, row, scaling, buffer);
    return Array.from(buffer);
  });
  const outputs = Array.from(scores, (score) => [score]);
  const options = { intercept: false, statistics: false };
  return new MultivariateLinearRegression(inputs, outputs, options).weights.flat();
}

/**
 * Minimises the mean squared error plus `ridge` × the sum of squared standardised coefficients. Another penalty
 * on the same `dataset` object reads no row again, so its targets must not change.
 */
export async function fitLinear(dataset: Dataset, ridge: number): Promise<LinearModel> {
  const { features } = dataset;
  await prepareNested([features]);
  const design = designs.get(features) as Design;
  const { mean, deviation, correlations } = responseOf(dataset, design);
  const fullRank = design.axes.length === features.columns;
  const weights =
    ridge === 0 && fullRank && features.values.length <= SMALL_FIT
      ? await solveOnRows(dataset, design)
      : solveOnAxes(design, correlations, ridge);
  return {
    kind: 'linear',
    columns: features.columns,
    base: mean,
    means: storable(design.scaling.means),
    factors: storable(design.scaling.factors),
    weights: storable(weights.map((weight) => weight * deviation)),
  };
}
