// Simulates bars directly, since years of them would take too many trades.
import { refuseUsage } from '../../base/checks.js';
import { createRandom, deriveSeed, type Random } from '../../base/random.js';
import { DAY, formatDay, MINUTE } from '../../base/time.js';
import { allocateSeries, type Bar, type BarSeries, toBars } from '../bars/bar.js';
import { Schedule } from '../bars/hours/schedule.js';
import { WEEK } from '../bars/interval.js';
import { longerBars } from '../bars/longer-bars.js';
import { meanReverting, rhythm, USUAL_VOLATILITY } from './activity.js';
import { type BarSettings, resolveBars, type SimulateBarsOptions } from './settings.js';

/** By month and day, in a market that closes. */
const HOLIDAYS = ['01-01', '07-04', '12-25'];
const HALF_DAYS = ['07-03', '12-24'];

const FIRST_PRICE = 100;
const SIGNIFICANT_DIGITS = 7;
/** In shares a minute. */
const USUAL_VOLUME = 1000;
/** Closed time adds variance as this share of its minutes would when open, up to a day of them. */
const CLOSED_SHARE = 0.1;

/** One bar to simulate. Its lengths are in minutes. */
interface BarPlan {
  time: number;
  openFor: number;
  closedBefore: number;
  /** The log of its usual volatility over the average. */
  rhythm: number;
}

/** In logs: wild after the open, calm at midday and busier towards the close. `share` of the day has passed. */
const sessionRhythm = (share: number) => 1.1 * Math.exp(-12 * share) + 0.4 * Math.exp(8 * (share - 1)) - 0.15;

function* planBars({ from, days }: BarSettings, schedule: Schedule): Generator<BarPlan> {
  const { interval, alwaysOpen } = schedule;
  let lastEnd = Number.NaN;
  for (let date = from; date < from + days * DAY; date += DAY) {
    const spans = schedule.spansOn(date);
    const day = alwaysOpen ? '' : formatDay(date).slice(5);
    if (spans.length === 0 || HOLIDAYS.includes(day)) continue;
    const [first, length] = [spans[0].open, spans[spans.length - 1].close - spans[0].open];
    const stop = first + (HALF_DAYS.includes(day) ? Math.ceil(length / (60 * MINUTE)) * 30 * MINUTE : length);
    const plan = (time: number, start: number, end: number, level: number) => {
      const closedBefore = (start - lastEnd) / MINUTE || 0;
      lastEnd = end;
      return { time, openFor: (end - start) / MINUTE, closedBefore, rhythm: level };
    };
    if (interval === DAY) yield plan(date, first, stop, 0);
    for (const span of interval === DAY ? [] : spans) {
      const close = Math.min(span.close, stop);
      for (let time = span.open; time < close; time += interval) {
        const end = Math.min(time + interval, close);
        const middle = (time + end) / 2;
        yield plan(
          time,
          time,
          end,
          length === DAY ? rhythm(middle) : sessionRhythm((middle - first) / length),
        );
      }
    }
  }
}

/** How far a Brownian path that ends at `move` rises above its start, drawn from the exact distribution. */
function drawPeak(move: number, deviation: number, random: Random): number {
  return (move + Math.sqrt(move ** 2 - 2 * deviation ** 2 * Math.log(1 - random.uniform()))) / 2;
}

export function simulateSeries(settings: BarSettings): BarSeries {
  const interval = Math.min(settings.interval, DAY);
  const schedule = new Schedule(interval, settings.hours);
  const random = createRandom(deriveSeed(settings.seed, 2));
  const barsAnHour = schedule.barsADay / 24;
  const moods = [
    meanReverting(random, 30 * schedule.barsADay, 0.3),
    meanReverting(random, 2 * schedule.barsADay, 0.2),
    meanReverting(random, barsAnHour, interval < DAY ? 0.2 : 0.1),
  ];
  let length = 0;
  for (const _ of planBars(settings, schedule)) length++;
  const bars = allocateSeries(length);
  const rounded = (price: number) => Number(price.toPrecision(SIGNIFICANT_DIGITS));
  // The correction makes the price itself a martingale, rather than its logarithm.
  const drawMove = (deviation: number) => deviation * random.normal() - deviation ** 2 / 2;
  let [row, price] = [0, FIRST_PRICE];
  for (const plan of planBars(settings, schedule)) {
    const mood = Math.exp(moods.reduce((sum, next) => sum + next(), 0));
    const heat = mood * Math.exp(plan.rhythm);
    price *= Math.exp(
      drawMove(USUAL_VOLATILITY * mood * Math.sqrt(CLOSED_SHARE * Math.min(plan.closedBefore, DAY / MINUTE))),
    );
    const deviation = USUAL_VOLATILITY * heat * Math.sqrt(plan.openFor);
    const move = drawMove(deviation);
    bars.time[row] = plan.time;
    bars.open[row] = rounded(price);
    bars.high[row] = rounded(price * Math.exp(drawPeak(move, deviation, random)));
    bars.low[row] = rounded(price / Math.exp(drawPeak(-move, deviation, random)));
    price *= Math.exp(move);
    bars.close[row] = rounded(price);
    bars.volume[row++] = Math.ceil(USUAL_VOLUME * plan.openFor * heat * Math.exp(0.3 * random.normal()));
  }
  const series = settings.interval === WEEK ? longerBars(bars, DAY, WEEK, settings) : bars;
  if (series.length > 0) return series;
  return refuseUsage('days', 'Those days hold no whole bar of this market.', 'Simulate more days.');
}

/** The bars that `simulate` writes for the same options, oldest first. The price is a random walk. */
export function simulateBars(options: SimulateBarsOptions = {}): Bar[] {
  return toBars(simulateSeries(resolveBars(options)));
}
