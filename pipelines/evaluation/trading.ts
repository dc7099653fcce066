// What trading on the forecasts would have made after fees.
import { DAY } from '../../base/time.js';
import { listed } from '../../base/wording.js';
import { indexAtOrAfter } from '../../data/bars/bar.js';
import { mean } from '../../models/metrics/accuracy.js';
import { barReturn, type Grid } from '../dataset/features/grid.js';
import type { ForecastTable, HorizonColumns, ModelColumns } from '../forecasting/forecast-table.js';
import type { ModelName } from '../runs/run.js';
import { formatBars, type SeriesKind } from '../runs/units.js';
import { finiteOrNull } from './score-forecasts.js';

const YEAR = 365.25 * DAY;
const BASIS_POINT = 1e-4;

/** Returns and the drawdown are shares of the capital, so 0.05 is 5%. */
export interface TradingScores {
  /** Compounded, after fees. */
  totalReturn: number;
  returnBeforeFees: number;
  /** The largest fall from a peak. */
  maxDrawdown: number;
  /** All that was bought and sold, in multiples of the capital. */
  turnover: number;
  /** For a year, after fees and with no interest; null if nothing was traded. */
  sharpe: number | null;
  sharpeStandardError: number | null;
}

export interface TradingResult extends TradingScores {
  horizon: number;
  /** "champion" follows whichever model each fold chose. */
  model: ModelName | 'champion';
  /** Whether it gains before fees, at the opens or on paper at the closes, but over half of that is the spread. */
  bidAskBounce: boolean;
}

export interface Trading {
  /** Paid on every purchase and sale, in basis points. */
  feeBps: number;
  /** The spread between bid and ask that the closes imply, in basis points; 0 if they show none. */
  spreadBps: number;
  results: TradingResult[];
  buyAndHold: TradingScores;
}

/** The capital after each bar, from 1, for a chart. */
export interface EquityCurves {
  time: Float64Array;
  /** In the order of `Trading.results`. */
  results: Float64Array[];
  buyAndHold: Float64Array;
}

/** For each bar from `first` to `last`, the adjusted return from its open to the next; to its close for the last. */
function openToOpen({ bars: { open, close }, adjustments }: Grid, first: number, last: number): Float64Array {
  return new Float64Array(last - first + 1).map((_, step) => {
    const at = first + step;
    return (at < last ? open[at + 1] * (adjustments?.[at + 1] ?? 1) : close[at]) / open[at] - 1;
  });
}

/** `held` is the share of the capital that is long (or short, if negative) through each bar. All is sold at the end. */
function trade(held: Float64Array, returns: Float64Array, fee: number, years: number) {
  const [net, equity] = [new Float64Array(held.length), new Float64Array(held.length)];
  let [capital, beforeFees, peak, maxDrawdown, turnover] = [1, 1, 1, 0, 0];
  for (let step = 0; step < held.length; step++) {
    const closing = step === held.length - 1 ? Math.abs(held[step]) : 0;
    const traded = Math.abs(held[step] - (held[step - 1] ?? 0)) + closing;
    net[step] = held[step] * returns[step] - fee * traded;
    capital *= Math.max(0, 1 + net[step]);
    beforeFees *= Math.max(0, 1 + held[step] * returns[step]);
    peak = Math.max(peak, capital);
    maxDrawdown = Math.max(maxDrawdown, 1 - capital / peak);
    turnover += traded;
    equity[step] = capital;
  }
  const average = mean(net);
  const ratio = average / Math.sqrt(mean(net.map((value) => (value - average) ** 2)));
  const scores: TradingScores = {
    totalReturn: capital - 1,
    returnBeforeFees: beforeFees - 1,
    maxDrawdown,
    turnover,
    sharpe: finiteOrNull(ratio * Math.sqrt(net.length / years)),
    // Lo (2002), for uncorrelated returns.
    sharpeStandardError: finiteOrNull(Math.sqrt((1 + ratio ** 2 / 2) / years)),
  };
  return { scores, equity };
}

/** Roll's (1984) spread, as a share of the price: closes that bounce between bid and ask undo each other's moves. */
function impliedSpread(grid: Grid, first: number, last: number): number {
  const products = new Float64Array(last - first).map(
    (_, step) => barReturn(grid, first + step) * barReturn(grid, first + step + 1),
  );
  const covariance = mean(products);
  const error = Math.sqrt(mean(products.map((product) => product ** 2)) / products.length);
  // Prices also turn back a little for other reasons, so only a plain bounce counts.
  return covariance < -4 * error ? 2 * Math.sqrt(-covariance) : 0;
}

/**
 * Each forecast stakes 1 / horizon of the capital, long if it is above the last price and short if below. It enters
 * at the next bar's open and leaves `horizon` opens later. Stakes are netted, so only changes of position pay the fee.
 * `folds` are in order of time, and made from `grid`.
 */
export function tradeForecasts(grid: Grid, folds: ForecastTable[], feeBps: number) {
  const { time } = grid.bars;
  const positions = folds.map((fold) => fold.time.map((barTime) => indexAtOrAfter(time, barTime)));
  const { horizons } = folds[0];
  const first = positions[0][0] + 1;
  const lastForecast = positions[positions.length - 1].at(-1) ?? first;
  const last = Math.min(time.length - 1, lastForecast + horizons[horizons.length - 1].horizon + 1);
  const returns = openToOpen(grid, first, last);
  const years = (time[last] + grid.schedule.interval - time[first]) / YEAR;
  const spread = impliedSpread(grid, first, last);

  const follow = (index: number, model: TradingResult['model']) => {
    const { horizon } = horizons[index];
    const isFollowed = (columns: ModelColumns) =>
      model === 'champion' ? columns.champion : columns.model === model;
    const changes = new Float64Array(returns.length + horizon);
    for (const [fold, table] of folds.entries()) {
      const { models }: HorizonColumns = table.horizons[index];
      const { price } = models.find(isFollowed) ?? models[0];
      positions[fold].forEach((position, row) => {
        const side = Math.sign(price[row] - models[0].price[row]);
        changes[position + 1 - first] += side;
        changes[position + 1 - first + horizon] -= side;
      });
    }
    let stakes = 0;
    const held = returns.map((_, step) => {
      stakes += changes[step];
      return stakes / horizon;
    });
    const { scores, equity } = trade(held, returns, feeBps * BASIS_POINT, years);
    const gain = Math.log1p(scores.returnBeforeFees);
    const gainAtCloses = held.reduce((sum, share, step) => sum + share * barReturn(grid, first + step), 0);
    const bidAskBounce = spread > 0 && Math.max(gain, gainAtCloses) > 0 && gain < scores.turnover * spread;
    return { result: { horizon, model, ...scores, bidAskBounce }, equity };
  };
  const followed = horizons.flatMap(({ models }, index) =>
    ['champion' as const, ...models.slice(1).map(({ model }) => model)].map((model) => follow(index, model)),
  );
  const holding = trade(new Float64Array(returns.length).fill(1), returns, feeBps * BASIS_POINT, years);
  const trading: Trading = {
    feeBps,
    spreadBps: spread / BASIS_POINT,
    results: followed.map(({ result }) => result),
    buyAndHold: holding.scores,
  };
  const curves: EquityCurves = {
    time: time.subarray(first, last + 1),
    results: followed.map(({ equity }) => equity),
    buyAndHold: holding.equity,
  };
  return { trading, curves };
}

export function tradingNotes({ results, spreadBps }: Trading, kind: SeriesKind): string[] {
  const notes = [];
  const bouncing = results
    .filter((result) => result.bidAskBounce)
    .map(({ horizon }) => formatBars(horizon, kind));
  if (bouncing.length > 0) {
    notes.push(
      `The forecasts' gain at ${listed([...new Set(bouncing)])} looks like bid-ask bounce. The closes imply a spread of ` +
        `${spreadBps.toFixed(1)} basis points, and crossing it would cost over half of that gain.`,
    );
  }
  if (results.some(({ model, turnover }) => model === 'champion' && turnover === 0))
    notes.push('Where the champion is the last price it forecasts no move, so it does not trade.');
  return notes;
}
