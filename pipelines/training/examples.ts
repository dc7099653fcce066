import type { Pool } from '../../base/threads/pool.js';
import { type BarSeries, seriesBetween } from '../../data/bars/bar.js';
import { rootMeanSquare } from '../../models/metrics/accuracy.js';
import { fitProfile } from '../dataset/features/fit-profile.js';
import type { Frame } from '../dataset/features/frame.js';
import { barReturn, type Grid, isPlainMinutes } from '../dataset/features/grid.js';
import { relativeVolatility } from '../dataset/features/profile.js';
import {
  clearOfSpikes,
  describeSpikes,
  hugeMoveFor,
  type Spike,
  usualMove,
  withoutSpikes,
} from '../dataset/features/spikes.js';
import type { VarianceEstimate } from '../dataset/features/targets.js';
import { lastPrices, logRealisedVolatility, outcomes, returnAndRange } from '../dataset/features/targets.js';
import type { OutsideData } from '../dataset/outside/inputs.js';
import { measureOwn, ownNotes } from '../dataset/own/measure.js';
import { RECIPES } from '../dataset/recipes/recipes.js';
import { labelledPositions, leastTestRows, testPositions } from '../dataset/split.js';
import {
  FEATURE_VERSION,
  type FittedInputs,
  type InputPlan,
  inputGrid,
  labelUnits,
} from '../forecasting/fitted.js';
import type { TrainSettings } from '../runs/settings.js';
import { computeFrame } from './frames.js';
import { inputNotes, onOwnGrid } from './own-inputs.js';
import { planInputs, requireAverages, windowRules } from './plan-inputs.js';
import type { TrainingSeries } from './series.js';

/** The rows that some bars give to learn from. */
export interface Examples {
  inputs: FittedInputs;
  grid: Grid;
  positions: Int32Array;
  frame: Frame;
}

/** What came after each example, at one horizon. */
export interface Answers {
  horizon: number;
  actual: Float64Array;
  lastPrice: Float64Array;
  /** The volatility that the profile expects over the horizon, as a multiple of the average. */
  relative: Float64Array;
  /** Recent standard deviation of the log return over the horizon. */
  spread: Float64Array;
  /** `actual` and `lastPrice` in the recipe's units. */
  labels: Float64Array;
  baselineLabels: Float64Array;
}

/** What a run measures of its bars before any feature. A recipe without a volatility model takes them as they are. */
function measureBars(raw: Grid, plan: InputPlan): FittedInputs {
  const hugeMove = plan.volatilityFeatures.length > 0 ? hugeMoveFor(usualMove(raw)) : undefined;
  const { grid } = withoutSpikes(raw, hugeMove);
  // A tenth of the usual bar's move, which one jump cannot raise far. The constant serves a price that never moved at all.
  const moves = rootMeanSquare(grid.bars.time.map((_, position) => barReturn(grid, position))) || 0;
  const noiseFloor = Math.max(1e-9, Math.min(moves, 1.5 * usualMove(grid)) / 10);
  return { featureVersion: FEATURE_VERSION, ...plan, noiseFloor, hugeMove, profile: fitProfile(grid) };
}

/** Takes the scales and the profile from `bars`, unless the plan has them already. Spikes are flattened. */
export async function buildExamples(
  pool: Pool,
  bars: BarSeries,
  plan: InputPlan | FittedInputs,
  settings: TrainSettings,
  outside?: readonly OutsideData[],
): Promise<Examples> {
  const raw = inputGrid(bars, plan, outside);
  const positions = labelledPositions(raw, settings);
  await raw.own?.prepare(() => pool.pause());
  await pool.pause();
  const measured =
    'noiseFloor' in plan
      ? plan
      : { ...measureBars(raw, plan), ownRanges: raw.own && measureOwn(raw.own, positions) };
  const { grid } = withoutSpikes(raw, measured.hugeMove);
  const frame = await computeFrame(pool, measured, grid, positions);
  const mostScale =
    measured.hugeMove && frame.scale.reduce((most, scale) => Math.max(most, scale), measured.noiseFloor);
  return { inputs: { ...measured, mostScale }, grid, positions, frame };
}

export function spikeNotes(grid: Grid, spikes: Spike[]): string[] {
  if (spikes.length === 0) return [];
  return [
    `${describeSpikes(grid, spikes)} Such a bar is kept out of the built-in features, the fitting and the scores.`,
  ];
}

/**
 * The `positions` of `grid` to test on, and the examples to learn from, made only of the bars before those.
 * Forecasts are made from `grid` and scored on `mended`, which is the same without its spikes.
 */
export async function splitBars(pool: Pool, series: TrainingSeries) {
  const { bars, settings, outside } = series;
  if (settings.target === 'avg') requireAverages(bars);
  // The split comes first and ignores optional columns, so that no test bar has a say in the features.
  const bare = {
    recipe: settings.recipe,
    target: settings.target,
    ...windowRules(series),
    features: [],
    volatilityFeatures: [],
  };
  const start = onOwnGrid(
    series,
    bare,
    (plain, lookback) => plain.bars.time[testPositions(bars, plain, { ...settings, lookback })[0]],
  );
  const earlier = seriesBetween(bars, { to: start });
  const split = async ({ plan, notes }: ReturnType<typeof planInputs>) => {
    await pool.pause();
    const grid = inputGrid(bars, plan, outside);
    const training = await buildExamples(pool, earlier, plan, settings, outside);
    const { grid: mended, spikes } = withoutSpikes(grid, training.inputs.hugeMove);
    const labelled = labelledPositions(grid, settings).filter(
      (position) => grid.bars.time[position] >= start,
    );
    const positions = clearOfSpikes(labelled, spikes, settings.horizons);
    const { own, bars: learned } = training.grid;
    const warnings = own && plan.own ? ownNotes(plan.own, own, learned.close, training.positions) : [];
    return {
      notes: [...notes, ...warnings, ...inputNotes(grid, plan), ...spikeNotes(grid, spikes)],
      planNotes: notes,
      grid,
      mended,
      positions,
      training,
    };
  };
  const usual = await split(planInputs({ ...series, bars: earlier }));
  // Where a column ends before the test period, no model that reads it could be scored or used.
  return usual.positions.length >= leastTestRows(settings) ? usual : split(planInputs(series));
}

export function answersOf({ inputs, grid, positions, frame }: Examples, horizon: number): Answers {
  const actual = outcomes(grid, positions, horizon, inputs.target);
  const lastPrice = lastPrices(grid, positions, horizon);
  const relative = relativeVolatility(grid, positions, horizon, inputs.profile);
  const spread = labelUnits(inputs, { grid, positions, frame }, horizon, relative);
  const { toLabel } = RECIPES[inputs.recipe];
  const [labels, baselineLabels] = [actual, lastPrice].map((prices) =>
    prices.map((price, row) => toLabel(price, lastPrice[row], spread[row])),
  );
  return { horizon, actual, lastPrice, relative, spread, labels, baselineLabels };
}

/** The log of an average bar's realised volatility over the horizon. */
export function realisedAhead(
  { inputs, grid, positions }: Omit<Examples, 'frame'>,
  horizon: number,
  variance: VarianceEstimate,
): Float64Array {
  const { noiseFloor, profile } = inputs;
  return logRealisedVolatility(
    grid,
    positions,
    { span: horizon, offset: horizon, noiseFloor, profile },
    variance,
  );
}

const RECENT_BARS = 15;

/**
 * What the volatility model learns. A few bars may hardly move, above all where only closes are known, and the
 * logarithm makes that an outlier. So, except in plain minutes, the recent variance is mixed in: as a tenth of a
 * bar, and as more where rows are few.
 */
export function volatilityLabels(rows: Omit<Examples, 'frame'>, horizon: number): Float64Array {
  const { inputs, grid, positions } = rows;
  const ahead = realisedAhead(rows, horizon, returnAndRange);
  if (isPlainMinutes(grid.schedule)) return ahead;
  const past = { ...inputs, span: Math.min(RECENT_BARS, inputs.lookback - 1), offset: 0 };
  const recent = logRealisedVolatility(grid, positions, past, returnAndRange);
  const weight = (0.1 + 150 / positions.length) / horizon;
  return ahead.map(
    (own, row) => Math.log((Math.exp(2 * own) + weight * Math.exp(2 * recent[row])) / (1 + weight)) / 2,
  );
}

/** What one horizon's models learn. */
export interface Labels {
  answers: Answers;
  /** `answers.labels`, in memory that the pool's threads share. */
  price: Float64Array;
  /** Empty where volatility is a constant. */
  volatility: Float64Array;
}

export function labelsOf(pool: Pool, examples: Examples, horizon: number): Labels {
  const answers = answersOf(examples, horizon);
  const hasModel = examples.inputs.volatilityFeatures.length > 0;
  const volatility = hasModel ? volatilityLabels(examples, horizon) : new Float64Array();
  return { answers, price: pool.share(answers.labels), volatility };
}
