// Bars grouped into periods of one length, for the analyses that compare periods.
import { refuseOption } from '../../../base/checks.js';
import { DAY, HOUR, MINUTE } from '../../../base/time.js';
import { formatInterval, WEEK } from '../../../data/bars/interval.js';
import { defineSteps, parseLength } from '../database/clock.js';
import { literalList } from '../database/quote.js';
import type { Context } from './analysis.js';

const USUAL_LENGTHS = [15 * MINUTE, HOUR, DAY, WEEK, 4 * WEEK];

/** The length that was given, or else the shortest usual one that holds `leastBars` of every symbol's bars. */
export function periodLength({ markets }: Context, given: string | undefined, leastBars: number): number {
  if (given === undefined) {
    const fits = (length: number) =>
      markets.every(({ interval }) => length % interval === 0 && length >= leastBars * interval);
    return USUAL_LENGTHS.find(fits) ?? USUAL_LENGTHS[USUAL_LENGTHS.length - 1];
  }
  const length = parseLength(given);
  const misfit = markets.find(({ interval }) => length % interval !== 0);
  if (misfit)
    refuseOption(
      'interval',
      given,
      `${misfit.symbol} has ${formatInterval(misfit.interval)} bars, so give a multiple of that.`,
    );
  return length;
}

/**
 * Creates `periods`: each symbol's log return, volume and realised volatility in every period that has a bar.
 * Also creates `calendar`, which numbers the periods of the markets that close: `place` grows by 1 over a night
 * or a holiday, and by more over an outage.
 */
export async function createPeriods({ database, markets }: Context, length: number): Promise<void> {
  const closing = markets.filter(({ closes }) => closes);
  await defineSteps(database, length);
  await database.run(`
    CREATE TABLE periods AS
    SELECT symbol, step(time) AS step, sum(log_return) AS return, sum(volume) AS volume,
      sqrt(sum(log_return * log_return)) AS volatility, ${closing.length > 0 ? 'arg_min(missing * minutes_of(symbol), time)' : '0'} AS minutes_lost
    FROM moves GROUP BY symbol, step;

    CREATE TABLE calendar AS
    SELECT symbol, step, sum(1 + coalesce(minutes_lost, 0) // ${length / MINUTE}) OVER (PARTITION BY symbol ORDER BY step) AS place
    FROM periods WHERE list_contains(${literalList(closing.map(({ symbol }) => symbol))}, symbol)`);
}
