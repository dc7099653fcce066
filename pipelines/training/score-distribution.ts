// Scores the champion's whole distribution on the test period: its quantiles, and its chances of two kinds of event.
import { concatColumns } from '../../data/bars/bar.js';
import { mean } from '../../models/metrics/accuracy.js';
import { brierScore, pinball, reliabilityCurve, tenths } from '../../models/metrics/probability.js';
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

interface Event {
  /** For each row of a period, 1 if the event happened at a level, which is a log return from the last price. */
  inTraining(level: number): Float64Array;
  inTest(level: number): Float64Array;
  chance(level: number, row: number): number;
}

/** The constant forecasts each level's frequency in the training period. */
function scoreEvent(levels: number[], { inTraining, inTest, chance }: Event): ChanceScores {
  const outcomes = levels.map(inTest);
  const happened = concatColumns(outcomes);
  const chances = concatColumns(
    outcomes.map((rows, index) => rows.map((_, row) => chance(levels[index], row))),
  );
  const constant = concatColumns(
    outcomes.map((rows, index) => rows.slice().fill(mean(inTraining(levels[index])))),
  );
  return {
    brier: brierScore(happened, chances),
    constantBrier: brierScore(happened, constant),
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
  const quantilesAt = (level: number) => actual.map((_, row) => distributions[row].quantile(level));
  const lossOf = (quantiles: Float64Array, level: number) =>
    mean(actual.map((price, row) => pinball(price, quantiles[row], level)));

  const [pastMoves, moves] = [returnsAhead(training, horizon), logReturns(actual, lastPrice)];
  const unit = mean(pastMoves.map(Math.abs)) || test.inputs.noiseFloor;
  const levels = LEVELS.map((multiple) => multiple * unit);
  const priceAt = (level: number, row: number) => lastPrice[row] * Math.exp(level);
  const ended = (values: Float64Array) => (level: number) => values.map((move) => Number(move > level));
  const touched = (rows: Rows) => {
    const { rises, falls } = extremeReturns(rows.grid, rows.positions, horizon);
    return (level: number) => (level > 0 ? rises : falls).map((size) => Number(size >= Math.abs(level)));
  };
  return {
    crps: 2 * mean(Float64Array.from(CRPS_LEVELS, (level) => lossOf(quantilesAt(level), level))),
    quantiles: SCORED_QUANTILES.map((level) => {
      const quantiles = quantilesAt(level);
      // An outcome exactly at the quantile counts as half below it.
      const below = mean(actual.map((price, row) => (1 + Math.sign(quantiles[row] - price)) / 2));
      return { level, below, pinballLoss: lossOf(quantiles, level) };
    }),
    pit: tenths(actual.map((price, row) => rankIn(distributions[row], price, row))),
    above: scoreEvent(levels, {
      inTraining: ended(pastMoves),
      inTest: ended(moves),
      chance: (level, row) => distributions[row].above(priceAt(level, row)),
    }),
    touch: scoreEvent(levels, {
      inTraining: touched(training),
      inTest: touched(test),
      chance: (level, row) =>
        touchChance(
          priceAt(level, row),
          { lastPrice: lastPrice[row], volatility: volatility[row] },
          reaches,
          distributions[row],
        ),
    }),
  };
}
