import { checkWhole } from '../../../base/checks.js';
import { type Analysis, TURNOVER } from './analysis.js';
import type { ActivityOptions } from './options.js';

export const activity: Analysis<ActivityOptions> = async (
  { database },
  { minBars = 1, minTrades = 0, top = 10 },
) => {
  checkWhole('minBars', minBars, 0, 1500);
  checkWhole('minTrades', minTrades, 0, Number.MAX_SAFE_INTEGER);
  await database.run(`
    CREATE TABLE days AS
    SELECT symbol, local(time)::DATE AS day, count(*) AS bars, sum(trades) AS trades, sum(${TURNOVER}) AS turnover,
      count(*) >= ${minBars} AND coalesce(sum(trades), 0) >= ${minTrades} AS active
    FROM bars GROUP BY symbol, day`);
  return {
    symbols: {
      title: 'Symbols by active days',
      query: `
        SELECT symbol, rank() OVER (ORDER BY count(*) FILTER (active) DESC) AS rank,
          count(*) FILTER (active) AS active_days, count(*) AS days, avg(turnover) AS mean_turnover
        FROM days GROUP BY symbol ORDER BY rank, symbol`,
    },
    busiest: {
      title: 'Busiest active days',
      query: `
        SELECT symbol, row_number() OVER (PARTITION BY symbol ORDER BY trades DESC, bars DESC, turnover DESC, day DESC) AS rank,
          day, bars, trades, turnover
        FROM days WHERE active QUALIFY rank <= ${top} ORDER BY symbol, rank`,
    },
    days: { title: 'Every day', extra: 'charted', query: 'FROM days ORDER BY symbol, day' },
  };
};
