import { checkWhole, refuseOption } from '../../base/checks.js';
import { DAY, readIsoTime } from '../../base/time.js';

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
