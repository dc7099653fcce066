import { checkChoice } from '../../../base/checks.js';
import type { Analysis } from './analysis.js';
import type { ProfileOptions } from './options.js';

/** Each period's place in its cycle, and its name as `strftime` writes it. */
const PERIODS = {
  hour: { place: 'hour', format: '%H:00' },
  weekday: { place: 'isodow', format: '%a' },
  month: { place: 'month', format: '%b' },
};

export const profile: Analysis<ProfileOptions> = async ({ database }, { by = 'hour' }) => {
  checkChoice('by', by, Object.keys(PERIODS));
  const { place, format } = PERIODS[by];
  await database.run(`
    CREATE TABLE periods AS
    SELECT symbol, ${place}(local(time)) AS place, strftime(local(min(time)), '${format}') AS period, count(*) AS bars,
      avg(volume) AS volume,
      sum(volume) FILTER (trades IS NOT NULL) / sum(trades) AS trade_size,
      sum(maker_share * trades) / sum(trades) FILTER (maker_share IS NOT NULL) AS maker_share,
      1 - sum(taker_buy_volume) / sum(volume) FILTER (taker_buy_volume IS NOT NULL) AS maker_volume_share,
      sqrt(avg(log_return * log_return)) AS volatility
    FROM moves GROUP BY symbol, place`);
  return {
    periods: {
      title: `Means by ${by}`,
      query: 'SELECT * EXCLUDE (place) FROM periods ORDER BY symbol, place',
    },
    peaks: {
      title: 'Peaks',
      query: `
        SELECT symbol, measure, arg_max(period, (value, place)) AS period, max(value) AS value
        FROM periods UNPIVOT (value FOR measure IN (volume, trade_size, maker_share, maker_volume_share, volatility))
        GROUP BY ALL ORDER BY symbol, measure`,
    },
  };
};
