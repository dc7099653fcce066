import type { Analysis } from './analysis.js';

/** Prices of different symbols do not add up, so the grand total is of log returns. */
export const climb: Analysis = async ({ database }) => {
  await database.run(`
    CREATE TABLE days AS
    SELECT symbol, local(time)::DATE AS day,
      sum(greatest(close - previous, 0)) AS climb, sum(greatest(log_return, 0)) AS relative_climb
    FROM moves GROUP BY ALL`);
  return {
    days: { title: 'Upward moves by day', query: 'FROM days ORDER BY symbol, day' },
    symbols: {
      title: 'Best day and total of each symbol',
      query: `
        SELECT symbol, arg_max(day, (climb, day)) AS best_day, max(climb) AS best_climb, count(*) AS days,
          sum(climb) AS total_climb, sum(relative_climb) AS total_relative_climb
        FROM days GROUP BY symbol ORDER BY symbol`,
    },
    total: {
      title: 'All symbols',
      query:
        'SELECT count(DISTINCT symbol) AS symbols, sum(relative_climb) AS total_relative_climb FROM days',
    },
  };
};
