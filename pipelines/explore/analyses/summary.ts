import type { Analysis } from './analysis.js';

export const summary: Analysis = async ({ database }) => {
  await database.run(`
    CREATE TABLE months AS
    SELECT symbol, date_trunc('month', local(time)) AS start, count(*) AS bars,
      min(volume) AS min_volume, max(volume) AS max_volume, sum(volume) AS volume, count(volume) AS volumes,
      min(low) AS low, max(high) AS high, sum(close) AS closes
    FROM bars GROUP BY ALL`);
  const by = (...keys: string[]) => `
    SELECT ${['symbol', ...keys]}, sum(bars) AS bars,
      min(min_volume) AS min_volume, max(max_volume) AS max_volume, sum(volume) / sum(volumes) AS mean_volume,
      min(low) AS min_price, max(high) AS max_price, sum(closes) / sum(bars) AS mean_price
    FROM months GROUP BY ALL ORDER BY ALL`;
  return {
    months: { title: 'By month', query: by(`strftime(start, '%Y-%m') AS month`) },
    years: { title: 'By year', query: by(`strftime(start, '%Y') AS year`) },
    symbols: { title: 'In all', query: by() },
  };
};
