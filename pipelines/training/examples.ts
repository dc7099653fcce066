import { type BarSeries, seriesBetween } from '../../data/bars/bar.js';
import { rootMeanSquare } from '../../models/metrics/accuracy.js';
import { buildFrame, type Frame } from '../dataset/features/frame.js';
import { buildGrid, type MinuteGrid, minuteReturn } from '../dataset/features/minute-grid.js';
import { lastPrices, logRealisedVolatility, outcomes, returnAndRange } from '../dataset/features/targets.js';
import { RECIPES } from '../dataset/recipes/recipes.js';
import { labelledPositions, testPositions } from '../dataset/split.js';
import {
  FEATURE_VERSION,
  type FittedInputs,
  featureSetOf,
  horizonGrowth,
  type InputPlan,
} from '../forecasting/fitted.js';
import type { TrainSettings } from '../runs/settings.js';
import { planInputs } from './plan-inputs.js';

/** The rows that some bars give to learn from. */
export interface Examples {
  inputs: FittedInputs;
  grid: MinuteGrid;
  positions: Int32Array;
  frame: Frame;
}

/** What came after each example, at one horizon. */
export interface Answers {
  horizon: number;
  actual: Float64Array;
  lastPrice: Float64Array;
  /** Recent standard deviation of the log return over the horizon. */
  spread: Float64Array;
  /** `actual` and `lastPrice` in the recipe's units. */
  labels: Float64Array;
  baselineLabels: Float64Array;
}

/** A tenth of the usual minute's move; the constant serves a price that never moved at all. */
function measureNoiseFloor(grid: MinuteGrid): number {
  const returns = grid.minutes.time.map((_, position) => minuteReturn(grid, position));
  return Math.max(1e-9, rootMeanSquare(returns) / 10);
}

/** Takes the noise floor from `bars`, unless the plan has one already. */
export function buildExamples(
  bars: BarSeries,
  plan: InputPlan | FittedInputs,
  settings: TrainSettings,
): Examples {
  const grid = buildGrid(bars, plan);
  const inputs =
    'noiseFloor' in plan
      ? plan
      : { featureVersion: FEATURE_VERSION, ...plan, noiseFloor: measureNoiseFloor(grid) };
  const positions = labelledPositions(grid, settings);
  return { inputs, grid, positions, frame: buildFrame(grid, positions, featureSetOf(inputs)) };
}

/** The `positions` of `grid` to test on, and the examples to learn from, made only of the bars before those. */
export function splitBars(bars: BarSeries, settings: TrainSettings) {
  const { plan, notes } = planInputs(bars, settings);
  const grid = buildGrid(bars, plan);
  const positions = testPositions(bars, grid, settings);
  const earlier = seriesBetween(bars, { to: grid.minutes.time[positions[0]] });
  return { notes, grid, positions, training: buildExamples(earlier, plan, settings) };
}

export function answersOf({ inputs, grid, positions, frame }: Examples, horizon: number): Answers {
  const actual = outcomes(grid, positions, horizon, inputs.target);
  const lastPrice = lastPrices(grid, positions, horizon);
  const spread = frame.scale.map((scale) => scale * horizonGrowth(horizon));
  const { toLabel } = RECIPES[inputs.recipe];
  const [labels, baselineLabels] = [actual, lastPrice].map((prices) =>
    prices.map((price, row) => toLabel(price, lastPrice[row], spread[row])),
  );
  return { horizon, actual, lastPrice, spread, labels, baselineLabels };
}

/** The log of volatility a minute over the horizon; by default as the volatility model learns it. */
export function volatilityLabels(
  { inputs, grid, positions }: Omit<Examples, 'frame'>,
  horizon: number,
  variance = returnAndRange,
): Float64Array {
  const ahead = { span: horizon, offset: horizon, noiseFloor: inputs.noiseFloor };
  return logRealisedVolatility(grid, positions, ahead, variance);
}
