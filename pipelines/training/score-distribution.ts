import { mean, meanSquaredError } from '../../models/metrics/accuracy.js';
import { pinball, reliabilityCurve, tenths } from '../../models/metrics/probability.js';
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

/** Scores `chance` at each level, which is a log return. The constant gives each its frequency in training. */
function scoreEvent(
  levels: number[],
  training: Progress,
  test: Progress,
  chance: (level: number, row: number) => number,
): ChanceScores {
  const rows = test(0).sizes.length;
  const [happened, chances, constant] = [0, 1, 2].map(() => new Float64Array(levels.length * rows));
  for (const [index, level] of levels.entries()) {
    const [past, { sizes, needed }] = [training(level), test(level)];
    let count = 0;
    for (let row = 0; row < past.sizes.length; row++) if (past.sizes[row] > needed) count++;
    constant.fill(count / past.sizes.length, index * rows);
    for (let row = 0; row < rows; row++) {
      happened[index * rows + row] = Number(sizes[row] > needed);
      chances[index * rows + row] = chance(level, row);
    }
  }
  return {
    brier: meanSquaredError(happened, chances),
    constantBrier: meanSquaredError(happened, constant),
    reliability: reliabilityCurve(happened, chances),
  };
}

/** `undefined` for a recipe that does not look ahead. */
export function scoreDistribution(
  training: Rows,
  test: Rows,
  columns: HorizonColumns,
  { models, champion, reaches }: FittedHorizon,
): DistributionScores | undefined {
  const { horizon, actual, volatility } = columns;
  const errors = models.find(({ name }) => name === champion)?.bands.errors;
  if (!errors || !reaches) return undefined;
  const lastPrice = lastPrices(test.grid, test.positions, horizon);
  const best = championOf(columns);
  const distributions = Array.from(actual, (_, row) =>
    distributionOf(forecastAt(columns, best, row), errors),
  );
  const scoreQuantile = (level: number) => {
    let [below, loss] = [0, 0];
    for (let row = 0; row < actual.length; row++) {
      const quantile = distributions[row].quantile(level);
      // An outcome exactly at the quantile counts as half below it.
      below += (1 + Math.sign(quantile - actual[row])) / 2;
      loss += pinball(actual[row], quantile, level);
    }
    return { level, below: below / actual.length, pinballLoss: loss / actual.length };
  };

  const [pastMoves, moves] = [returnsAhead(training, horizon), logReturns(actual, lastPrice)];
  const unit = mean(pastMoves.map(Math.abs)) || test.inputs.noiseFloor;
  const levels = LEVELS.map((multiple) => multiple * unit);
  const priceAt = (level: number, row: number) => lastPrice[row] * Math.exp(level);
  const ended =
    (sizes: Float64Array): Progress =>
    (needed) => ({ sizes, needed });
  const touched = (rows: Rows): Progress => {
    const { rises, falls } = extremeReturns(rows.grid, rows.positions, horizon);
    return (level) => ({ sizes: level > 0 ? rises : falls, needed: Math.abs(level) });
  };
  return {
    crps: 2 * mean(CRPS_LEVELS.map((level) => scoreQuantile(level).pinballLoss)),
    quantiles: SCORED_QUANTILES.map(scoreQuantile),
    pit: tenths(actual.map((price, row) => rankIn(distributions[row], price, row))),
    above: scoreEvent(levels, ended(pastMoves), ended(moves), (level, row) =>
      distributions[row].above(priceAt(level, row)),
    ),
    touch: scoreEvent(levels, touched(training), touched(test), (level, row) => {
      const start = { price: best.price[row], lastPrice: lastPrice[row], volatility: volatility[row] };
      return touchChance(priceAt(level, row), start, reaches, distributions[row]);
    }),
  };
}
