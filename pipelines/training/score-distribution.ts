import { mean, meanSquaredError } from '../../models/metrics/accuracy.js';
import { pinball, reliabilityCurve, tenths } from '../../models/metrics/probability.js';
import type { SizeCurve } from '../../models/metrics/sizes.js';
import { lastPrices } from '../dataset/features/targets.js';
import { logReturns } from '../evaluation/score-forecasts.js';
import { type Distribution, distributionOf, touchChance } from '../forecasting/distribution.js';
import type { FittedHorizon } from '../forecasting/fitted.js';
import { championOf, forecastAt, type HorizonColumns } from '../forecasting/forecast-table.js';
import type { ChanceScores, DistributionScores } from '../runs/run.js';
import { extremeReturns } from './extremes.js';
import { type Rows, returnsAhead } from './score-ranges.js';

const SCORED_QUANTILES = [0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99];
/** CRPS is twice the pinball loss averaged over all levels; these stand for them. */
const CRPS_LEVELS = Array.from({ length: 20 }, (_, index) => (index + 0.5) / 20);
/** The price levels that chances are scored on: multiples of the training period's mean move, either way. */
const LEVELS = [-3, -1.5, -0.5, 0.5, 1.5, 3];

/** Where an outcome fell in its distribution, from 0 to 1. Ties are spread evenly over the chance that they share. */
function rankIn(distribution: Distribution, actual: number, row: number): number {
  const [least, most] = [distribution.below(actual), 1 - distribution.above(actual)];
  return least + (most - least) * ((row * Math.SQRT2) % 1);
}

/** For each row of a period, how far the price went towards a level. The event happens if that is past the level. */
type Progress = (level: number) => { sizes: Float64Array; needed: number };

/**
 * Scores `chances`, which are levels × rows. A level is a log return. The constant gives each its frequency in training.
 */
function scoreEvent(
  levels: number[],
  training: Progress,
  test: Progress,
  chances: Float64Array,
): ChanceScores {
  const rows = chances.length / levels.length;
  const [happened, constant] = [0, 1].map(() => new Float64Array(chances.length));
  for (const [index, level] of levels.entries()) {
    const [past, { sizes, needed }] = [training(level), test(level)];
    let count = 0;
    for (let row = 0; row < past.sizes.length; row++) if (past.sizes[row] > needed) count++;
    constant.fill(count / past.sizes.length, index * rows);
    for (let row = 0; row < rows; row++) happened[index * rows + row] = Number(sizes[row] > needed);
  }
  return {
    brier: meanSquaredError(happened, chances),
    constantBrier: meanSquaredError(happened, constant),
    reliability: reliabilityCurve(happened, chances),
  };
}

const QUANTILE_LEVELS = [...SCORED_QUANTILES, ...CRPS_LEVELS];

/** All that is asked of the champion's distributions, in one pass, so that none of them is kept. */
function askDistributions(columns: HorizonColumns, errors: SizeCurve, reaches: SizeCurve, levels: number[]) {
  const { actual, volatility, models } = columns;
  const rows = actual.length;
  const best = championOf(columns);
  const growths = levels.map(Math.exp);
  const [below, losses] = [0, 1].map(() => new Float64Array(QUANTILE_LEVELS.length));
  const [above, touch] = [0, 1].map(() => new Float64Array(levels.length * rows));
  const ranks = new Float64Array(rows);
  const ask = (row: number) => {
    const distribution = distributionOf(forecastAt(columns, best, row), errors);
    for (let at = 0; at < QUANTILE_LEVELS.length; at++) {
      const quantile = distribution.quantile(QUANTILE_LEVELS[at]);
      // An outcome exactly at the quantile counts as half below it.
      below[at] += (1 + Math.sign(quantile - actual[row])) / 2;
      losses[at] += pinball(actual[row], quantile, QUANTILE_LEVELS[at]);
    }
    ranks[row] = rankIn(distribution, actual[row], row);
    const start = { price: best.price[row], lastPrice: models[0].price[row], volatility: volatility[row] };
    for (let at = 0; at < levels.length; at++) {
      const price = start.lastPrice * growths[at];
      above[at * rows + row] = distribution.above(price);
      touch[at * rows + row] = touchChance(price, start, reaches, distribution);
    }
  };
  for (let row = 0; row < rows; row++) ask(row);
  const quantiles = QUANTILE_LEVELS.map((level, at) => ({
    level,
    below: below[at] / rows,
    pinballLoss: losses[at] / rows,
  }));
  return { quantiles, ranks, above, touch };
}

/** `undefined` for a recipe that does not look ahead. */
export function scoreDistribution(
  training: Rows,
  test: Rows,
  columns: HorizonColumns,
  { models, champion, reaches }: FittedHorizon,
): DistributionScores | undefined {
  const { horizon, actual } = columns;
  const errors = models.find(({ name }) => name === champion)?.bands.errors;
  if (!errors || !reaches) return undefined;
  const lastPrice = lastPrices(test.grid, test.positions, horizon);
  const [pastMoves, moves] = [returnsAhead(training, horizon), logReturns(actual, lastPrice)];
  const unit = mean(pastMoves.map(Math.abs)) || test.inputs.noiseFloor;
  const levels = LEVELS.map((multiple) => multiple * unit);
  const { quantiles, ranks, above, touch } = askDistributions(columns, errors, reaches, levels);
  const ended =
    (sizes: Float64Array): Progress =>
    (needed) => ({ sizes, needed });
  const touched = (rows: Rows): Progress => {
    const { rises, falls } = extremeReturns(rows.grid, rows.positions, horizon);
    return (level) => ({ sizes: level > 0 ? rises : falls, needed: Math.abs(level) });
  };
  return {
    crps: 2 * mean(quantiles.slice(SCORED_QUANTILES.length).map(({ pinballLoss }) => pinballLoss)),
    quantiles: quantiles.slice(0, SCORED_QUANTILES.length),
    pit: tenths(ranks),
    above: scoreEvent(levels, ended(pastMoves), ended(moves), above),
    touch: scoreEvent(levels, touched(training), touched(test), touch),
  };
}
