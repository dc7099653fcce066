import { checkWhole, refuseOption, refuseUsage } from '../../base/checks.js';
import { DAY, readIsoTime } from '../../base/time.js';
import { ALWAYS_OPEN, type MarketHours, parseHours } from '../bars/hours/hours.js';
import { Schedule } from '../bars/hours/schedule.js';
import { type Interval, parseInterval, startOfBar, WEEK } from '../bars/interval.js';

export interface SimulateTradesOptions {
  /** Whole UTC days to simulate; 7 by default. */
  days?: number;
  /** The exact number of trades over all the days; 100,000 a day by default. */
  trades?: number;
  /** The same seed and options give the same trades; 1 by default. */
  seed?: number;
  /** Leave nothing to forecast in the price. Volatility still clusters. */
  randomWalk?: boolean;
  /** The first day, as ISO text, a Date or epoch milliseconds; 2025-01-06 by default. */
  from?: string | number | Date;
}

export type MarketSettings = Required<Omit<SimulateTradesOptions, 'from'>> & { from: number };

export interface SimulateBarsOptions extends Pick<SimulateTradesOptions, 'seed'> {
  /** The length of a bar, such as "5m", "1h" or "1d"; "1m" by default. */
  interval?: string;
  /** The sessions of Monday to Friday, such as "09:30-16:00"; "always" by default. */
  hours?: string;
  /** The zone of `hours`; UTC by default. */
  timezone?: string;
  /** Days to simulate, closed ones included; by default enough to train on. */
  days?: number;
  /** The first day. By default 2025-01-06, or as much earlier as keeps the last day in 2025. */
  from?: SimulateTradesOptions['from'];
}

export interface BarSettings extends Pick<MarketSettings, 'days' | 'seed' | 'from'> {
  interval: Interval;
  hours: MarketHours;
}

const MOST_DAYS = 3660;
/** A minute of trades is held in memory at once, so this bounds memory. */
const MOST_TRADES_A_DAY = 100_000_000;
/** Epoch times have their usual 13 or 16 digits from well before the first until well after the last. */
const START_YEARS = { first: 2010, last: 2099 };

function readFirstDay(from: string | number | Date): number {
  const time = typeof from === 'string' ? readIsoTime(from) : new Date(from).getTime();
  const year = new Date(time).getUTCFullYear();
  if (time % DAY === 0 && year >= START_YEARS.first && year <= START_YEARS.last) return time;
  refuseOption(
    'from',
    from,
    `Give a UTC day from ${START_YEARS.first} to ${START_YEARS.last}, such as 2025-01-06.`,
  );
}

export function resolveMarket(options: SimulateTradesOptions): MarketSettings {
  const { days = 7, trades = days * 100_000, seed = 1, randomWalk = false, from = '2025-01-06' } = options;
  checkWhole('days', days, 1, MOST_DAYS);
  checkWhole('trades', trades, 1, days * MOST_TRADES_A_DAY);
  checkWhole('seed', seed, 0, 2 ** 32 - 1);
  return { days, trades, seed, randomWalk, from: readFirstDay(from) };
}

/** The default number of days holds about this many bars, and is at least four weeks. */
const USUAL_BARS = 3000;

export function resolveBars(options: SimulateBarsOptions): BarSettings {
  const { timezone } = options;
  const interval = parseInterval(options.interval ?? '1m');
  if (timezone !== undefined && options.hours === undefined)
    refuseUsage(
      'timezone',
      '"timezone" is the zone of "hours", which is not given.',
      'Add hours such as 09:30-16:00.',
    );
  const hours =
    parseHours(options.hours ?? 'always', timezone) ??
    refuseOption('hours', options.hours, 'Use always, or times such as 09:30-16:00.');
  const weeks = Math.ceil(
    USUAL_BARS / new Schedule(interval, hours).barsADay / (hours === ALWAYS_OPEN ? 7 : 5),
  );
  const { days, seed, from } = resolveMarket({
    ...options,
    days: options.days ?? Math.min(MOST_DAYS, 7 * Math.max(4, weeks)),
  });
  // The store refuses bars from the future.
  const latestStart = startOfBar(Date.UTC(2026, 0) - days * DAY, WEEK);
  return {
    interval,
    hours,
    days,
    seed,
    from: options.from === undefined ? Math.min(from, latestStart) : from,
  };
}
