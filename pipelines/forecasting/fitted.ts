import type { TimeRange } from '../../base/time.js';
import type { BarSeries } from '../../data/bars/bar.js';
import type { SizeCurve } from '../../models/metrics/sizes.js';
import type { Model } from '../../models/model.js';
import { parseExpression } from '../dataset/expressions/parse.js';
import { buildFrame, type FeatureSet, type Frame } from '../dataset/features/frame.js';
import { barsNeeded, buildGrid, type Grid, type WindowRules } from '../dataset/features/grid.js';
import { ownVolatility, type VarianceProfile } from '../dataset/features/profile.js';
import type { Target } from '../dataset/features/targets.js';
import type { Feature } from '../dataset/features/window.js';
import type { OutsideData } from '../dataset/outside/inputs.js';
import { computeOwn, type OwnValues } from '../dataset/own/compute.js';
import { type OwnRange, withinRange } from '../dataset/own/measure.js';
import type { OwnPlan } from '../dataset/own/plan.js';
import type { RecipeName } from '../dataset/recipes/recipe.js';
import { RECIPES } from '../dataset/recipes/recipes.js';
import type { ModelName } from '../runs/run.js';
import type { Adaptation } from './adaptation.js';

/** Which inputs the models read, and from which bars. */
export interface InputPlan extends WindowRules {
  recipe: RecipeName;
  target: Target;
  /** Names, in column order. */
  features: string[];
  volatilityFeatures: string[];
  /** The user's own features. They may raise `lookback`, while the built-in ones keep theirs. */
  own?: OwnPlan & { builtInLookback: number };
}

/**
 * A feature's name pins its formula. This pins the rest of how bars become inputs and outputs become prices:
 * the grid, the window, a recipe's labels and the bands. To change those, add a version and keep this one.
 */
export const FEATURE_VERSION = 1;

export interface FittedInputs extends InputPlan {
  featureVersion: number;
  /** The least volatility believed, in log return a bar. */
  noiseFloor: number;
  /** Absent for the minutes of a market that never closes, and for weeks. */
  profile?: VarianceProfile;
  /** A larger log return may be a bad tick. Absent where every bar is taken as it is. */
  hugeMove?: number;
  /** The largest `scale` in training. The models are not trusted far beyond it. */
  mostScale?: number;
  /** By the name of each own feature. */
  ownRanges?: Record<string, OwnRange>;
}

export const BAND_ENDS = ['low80', 'high80', 'low95', 'high95'] as const;

/** How far the 80% and 95% ranges reach either side of the forecast price, in forecast standard deviations. */
export interface Bands {
  radius80: number;
  radius95: number;
  /** The sizes of the held-out errors, in the same unit. Absent in runs of version 1.0. */
  errors?: SizeCurve;
}

export interface FittedVolatility {
  /** Gives the log of an average bar's volatility; null for a constant. */
  model: Model | null;
  /** The model's output is held within these, so that it cannot run away on inputs unlike any it saw. */
  least: number;
  most: number;
  /** Turns the exponential of that output into the standard deviation of the return over the horizon. */
  multiplier: number;
}

export interface FittedModel {
  name: ModelName;
  /** null for the baseline. */
  model: Model | null;
  /** What the model's output is multiplied by. */
  shrinkage: number;
  bands: Bands;
}

export interface FittedHorizon {
  horizon: number;
  champion: ModelName;
  volatility: FittedVolatility;
  adaptation?: Adaptation;
  /** How far the price went above or below the champion's before held-out horizons ended; in standard deviations. */
  reaches?: SizeCurve;
  /** The baseline first. */
  models: FittedModel[];
}

/** All that a forecast depends on besides the bars, as plain data. */
export interface Fitted {
  inputs: FittedInputs;
  horizons: FittedHorizon[];
}

/** The bars of earlier forecasts whose errors adapt the ranges. */
const adaptationBars = ({ horizons }: Fitted) =>
  Math.max(...horizons.map(({ adaptation }) => adaptation?.bars ?? 0));

/** All the bars that a forecast reads. Only the newest `inputs.lookback` of them must be unbroken. */
export const wholeLookback = (fitted: Fitted) => fitted.inputs.lookback + adaptationBars(fitted);

/** The bars that forecasts in `range` read, with their outcomes. */
export function barsWithin(fitted: Fitted, bars: BarSeries, range: TimeRange): BarSeries {
  const { inputs, horizons } = fitted;
  return barsNeeded(
    bars,
    { ...inputs, lookback: wholeLookback(fitted) },
    range,
    horizons[horizons.length - 1].horizon,
  );
}

/** The grid of those bars, and the positions to forecast from. */
export function rowsWithin(
  fitted: Fitted,
  bars: BarSeries,
  { from = -Infinity, to = Infinity }: TimeRange,
  outside?: readonly OutsideData[],
): [Grid, Int32Array] {
  const lookback = wholeLookback(fitted);
  const grid = inputGrid(barsWithin(fitted, bars, { from, to }), fitted.inputs, outside);
  const { time } = grid.bars;
  return [
    grid,
    grid.ready.filter(
      (position) => position >= lookback - 1 && time[position] >= from && time[position] < to,
    ),
  ];
}

/** The recipe's features of those names. Any that this version lacks are left out. */
export function featureSetOf(inputs: FittedInputs): FeatureSet {
  const { recipe, noiseFloor, profile, hugeMove, own } = inputs;
  const lookback = own?.builtInLookback ?? inputs.lookback;
  const pick = (catalogue: Feature[], names: string[]) =>
    names.flatMap((name) => catalogue.filter((feature) => feature.name === name));
  return {
    lookback,
    noiseFloor,
    profile,
    hugeMove,
    price: pick(RECIPES[recipe].priceFeatures(lookback), inputs.features),
    volatility: pick(RECIPES[recipe].volatilityFeatures(lookback), inputs.volatilityFeatures),
  };
}

/** A value for each bar of a grid, by the name of each own feature. */
export type OwnColumns = OwnValues['columns'];

/** Gives the function that computes the models' inputs: the recipe's features, and then the user's own. */
export function frameBuilder(inputs: FittedInputs) {
  const features = featureSetOf(inputs);
  const ownOf = (own: OwnColumns | undefined, names: string[]) =>
    names.flatMap((name): Feature[] => {
      const [values, range] = [own?.get(name), inputs.ownRanges?.[name]];
      return values && range ? [{ name, value: ({ position }) => withinRange(values[position], range) }] : [];
    });
  return (grid: Grid, positions: Int32Array, own = grid.own?.columns, into?: Frame): Frame => {
    const price = [...features.price, ...ownOf(own, inputs.features)];
    const volatility = [...features.volatility, ...ownOf(own, inputs.volatilityFeatures)];
    return buildFrame(grid, positions, { ...features, price, volatility }, into);
  };
}

/** The grid with the plan's own features on it. A bar is ready only if their inputs are known. */
export function inputGrid(bars: BarSeries, plan: InputPlan, outside: readonly OutsideData[] = []): Grid {
  const grid = buildGrid(bars, plan);
  if (!plan.own) return grid;
  const own = computeOwn(plan.own, grid, outside);
  const volatilityReady = volatilityReadsInputs(plan) ? undefined : grid.ready;
  return { ...grid, own, ready: grid.ready.filter(own.hasInputs), volatilityReady };
}

/** Whether the ranges depend on other symbols or series. If they adapt, those are then read over all of that history. */
export function volatilityReadsInputs({ own, volatilityFeatures }: InputPlan): boolean {
  return Object.entries(own?.expressions ?? {}).some(
    ([name, text]) =>
      volatilityFeatures.includes(name) && parseExpression({ name, text }).reads.some(({ input }) => input),
  );
}

/** How a bar's standard deviation grows over the horizon. Horizon 0 spans the bar itself. */
export function horizonGrowth(horizon: number): number {
  return Math.sqrt(Math.max(1, horizon));
}

/**
 * The unit of the price models' labels: the recent standard deviation of the return over the horizon. `relative`
 * widens it no further than the last bar's own, or a bounce of one tick would be forecast at the size of a night's move.
 */
export function labelUnits(
  { profile }: FittedInputs,
  { grid, positions, frame }: { grid: Grid; positions: Int32Array; frame: Frame },
  horizon: number,
  relative: Float64Array,
): Float64Array {
  const own = profile && ownVolatility(grid, positions, profile);
  return frame.scale.map(
    (scale, row) => scale * horizonGrowth(horizon) * Math.min(relative[row], own?.[row] ?? 1),
  );
}

/** The forecast standard deviation of the log return, from the volatility model's raw output. */
export function volatilityFrom(
  output: number,
  { least, most, multiplier }: Omit<FittedVolatility, 'model'>,
): number {
  return multiplier * Math.exp(output < most ? Math.max(least, output) : most);
}
