import { BarcastError } from '../../base/errors.js';
import { adjustmentsOf, allocateSeries, type BarSeries } from './bar.js';
import { ALWAYS_OPEN, type MarketHours } from './hours/hours.js';
import { Schedule } from './hours/schedule.js';
import { withinHours } from './hours/within.js';
import { formatInterval, type Interval, isDated, startOfBar } from './interval.js';
import { adjustmentAt } from './splits.js';

export interface LongerBarsOptions {
  /** Decides the trading dates, and when the last bar is complete. */
  hours?: MarketHours;
  /** A moment before which no further bar will start. By default, the end of the last bar. */
  until?: number;
}

/** Whether whole bars of one interval make up the bars of another. */
export const canBuild = (finer: Interval, longer: Interval) => longer % finer === 0;

/** A smaller adjustment is a dividend, which leaves the prices of a bar as they traded. */
const LEAST_SPLIT = 0.1;

/** Writes the bars from `start` up to `end` as one. A value that any of them lacks is absent. */
function combine(bars: BarSeries, start: number, end: number, longer: BarSeries, row: number): void {
  const adjusts = adjustmentsOf(bars).length > 0;
  let [open, high, low] = [bars.open[start], 0, Infinity];
  let [volume, quoteVolume, trades, takerBuyVolume, prices, makers, split] = [0, 0, 0, 0, 0, 0, Number.NaN];
  for (let index = start; index < end; index++) {
    const stated = bars.split?.[index];
    if (stated) split = (split || 1) * stated;
    const ratio = adjusts && index > start ? adjustmentAt(bars, index) : 1;
    // What traded before a split is restated in the level of the close.
    if (ratio !== 1 && (stated || Math.abs(Math.log(ratio)) > LEAST_SPLIT)) {
      [open, high, low, prices] = [open / ratio, high / ratio, low / ratio, prices / ratio];
      [volume, takerBuyVolume] = [volume * ratio, takerBuyVolume * ratio];
    }
    high = Math.max(high, bars.high[index]);
    low = Math.min(low, bars.low[index]);
    volume += bars.volume[index];
    quoteVolume += bars.quoteVolume[index];
    trades += bars.trades[index];
    takerBuyVolume += bars.takerBuyVolume[index];
    if (bars.trades[index] === 0) continue;
    prices += bars.avgPrice[index] * bars.trades[index];
    makers += bars.makerShare[index] * bars.trades[index];
  }
  longer.open[row] = open;
  longer.high[row] = high;
  longer.low[row] = low;
  longer.close[row] = bars.close[end - 1];
  longer.volume[row] = volume;
  longer.quoteVolume[row] = quoteVolume;
  longer.trades[row] = trades < 2 ** 31 ? trades : Number.NaN;
  longer.takerBuyVolume[row] = takerBuyVolume;
  longer.avgPrice[row] = prices / trades;
  longer.makerShare[row] = makers / trades;
  if (longer.adjClose && bars.adjClose) longer.adjClose[row] = bars.adjClose[end - 1];
  if (longer.split) longer.split[row] = split;
}

/**
 * Bars of the interval `longer`, from bars of the interval `finer`. Those shorter than a day lie on the UTC grid,
 * a day is a trading date, and a week starts on Monday. A last bar that is still forming is left out.
 */
export function longerBars(
  all: BarSeries,
  finer: Interval,
  longer: Interval,
  { hours = ALWAYS_OPEN, until }: LongerBarsOptions = {},
): BarSeries {
  if (!canBuild(finer, longer)) {
    const [from, to] = [finer, longer].map(formatInterval);
    throw new BarcastError('usage', `${to} bars cannot be built from ${from} bars.`, {
      cure: `Choose an interval that is a multiple of ${from}.`,
      field: 'interval',
    });
  }
  if (finer === longer) return all;
  const schedule = new Schedule(finer, hours);
  const bars = withinHours(all, schedule);
  if (bars.length === 0) return bars;
  const times: number[] = [];
  const starts: number[] = [];
  for (let index = 0; index < bars.length; index++) {
    const time = startOfBar(isDated(longer) ? schedule.dateOf(bars.time[index]) : bars.time[index], longer);
    if (time <= times[times.length - 1]) continue;
    times.push(time);
    starts.push(index);
  }
  starts.push(bars.length);
  const known = Math.max(until ?? 0, schedule.endOf(all.time[all.length - 1]));
  if (known < new Schedule(longer, hours).endOf(times[times.length - 1])) times.pop();
  const built = allocateSeries(times.length, adjustmentsOf(bars));
  built.time.set(times);
  for (let row = 0; row < times.length; row++) combine(bars, starts[row], starts[row + 1], built, row);
  return built;
}
