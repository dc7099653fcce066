/// <reference path="./ml-regression.d.ts" />
import { Matrix as Dense, EigenvalueDecomposition } from 'ml-matrix';
import type { Dataset, Matrix } from '../matrix.js';
import { measureColumns, type Scaling, standardiseRow, standardiseTargets } from '../standardise.js';
import { storable } from '../stored.js';
import { gramMatrix, targetCorrelations } from './gram.js';
import type { LinearModel } from './model.js';

/** The most cells (rows × columns) given to ml-regression, which makes several copies of them. */
const SMALL_FIT = 100_000;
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

const designs = new WeakMap<Matrix, Design>();

function principalAxes(features: Matrix, scaling: Scaling): Axis[] {
  const { columns } = features;
  const gram = Dense.from1DArray(columns, columns, gramMatrix(features, scaling));
  const { realEigenvalues, eigenvectorMatrix } = new EigenvalueDecomposition(gram, { assumeSymmetric: true });
  const floor = RANK_TOLERANCE * Math.max(...realEigenvalues);
  return realEigenvalues
    .map((variance, index) => ({ variance, direction: eigenvectorMatrix.getColumn(index) }))
    .filter(({ variance }) => variance > floor);
}

function designOf(features: Matrix): Design {
  let design = designs.get(features);
  if (!design) {
    const scaling = measureColumns(features);
    design = { scaling, axes: principalAxes(features, scaling) };
    designs.set(features, design);
  }
  return design;
}

/** Solves (Gram + ridge·I) w = correlations one axis at a time. Collinear columns share their weight. */
function solveOnAxes(features: Matrix, { scaling, axes }: Design, scores: Float64Array, ridge: number) {
  const correlations = targetCorrelations(features, scaling, scores);
  const weights = new Array<number>(features.columns).fill(0);
  for (const { direction, variance } of axes) {
    const projection = direction.reduce((sum, part, column) => sum + part * correlations[column], 0);
    for (const [column, part] of direction.entries()) {
      if (scaling.factors[column] > 0) weights[column] += (part * projection) / (variance + ridge);
    }
  }
  return weights;
}

async function solveOnRows(features: Matrix, { scaling }: Design, scores: Float64Array) {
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

/** Minimises the mean squared error plus `ridge` × the sum of squared standardised coefficients. */
export async function fitLinear({ features, targets }: Dataset, ridge: number): Promise<LinearModel> {
  const design = designOf(features);
  const { mean, deviation, scores } = standardiseTargets(targets);
  const fullRank = design.axes.length === features.columns;
  const weights =
    ridge === 0 && fullRank && features.values.length <= SMALL_FIT
      ? await solveOnRows(features, design, scores)
      : solveOnAxes(features, design, scores, ridge);
  return {
    kind: 'linear',
    columns: features.columns,
    base: mean,
    means: storable(design.scaling.means),
    factors: storable(design.scaling.factors),
    weights: storable(weights.map((weight) => weight * deviation)),
  };
}
