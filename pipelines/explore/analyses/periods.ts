import { defineIntervals } from '../database/clock.js';
import type { Database } from '../database/database.js';

export const DEFAULT_INTERVAL = '15m';

/** Creates `periods`: each symbol's log return, volume and realised volatility in every interval that has a bar. */
export async function createPeriods(database: Database, interval: number): Promise<void> {
  await defineIntervals(database, interval);
  await database.run(`
    CREATE TABLE periods AS
    SELECT symbol, step(time) AS step, sum(log_return) AS return, sum(volume) AS volume,
      sqrt(sum(log_return * log_return)) AS volatility
    FROM moves GROUP BY ALL`);
}
