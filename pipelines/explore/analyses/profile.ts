import { checkChoice, refuseOption } from '../../../base/checks.js';
import { DAY, MINUTE } from '../../../base/time.js';
import { formatInterval, WEEK } from '../../../data/bars/interval.js';
import type { Analysis } from './analysis.js';
import type { ProfileOptions } from './options.js';

/** Each period's place in its cycle, its name as `strftime` writes it, and the longest bar that it can place. */
const PERIODS = {
  hour: { place: 'hour', format: '%H:00', longestBar: DAY / 2 },
  weekday: { place: 'isodow', format: '%a', longestBar: DAY },
  month: { place: 'month', format: '%b', longestBar: WEEK },
};

export const profile: Analysis<ProfileOptions> = async ({ database, markets, warn }, options) => {
  const finest = Math.min(...markets.map(({ interval }) => interval));
  const usual = finest < DAY ? 'hour' : finest === DAY ? 'weekday' : 'month';
  const { by = usual } = options;
  checkChoice('by', by, Object.keys(PERIODS));
  const { place, format, longestBar } = PERIODS[by];
  if (finest > longestBar)
    refuseOption('by', by, `These are ${formatInterval(finest)} bars: choose ${usual}.`);
  const tooLong = markets.filter(({ interval }) => interval > longestBar);
  for (const { symbol, interval } of tooLong)
    warn(`${symbol} has ${formatInterval(interval)} bars, so it has no profile by ${by}.`);
  // The move over a night belongs to no hour of the day.
  const move = by === 'hour' ? 'if(reopens, ln(close / open), log_return)' : 'log_return';
  await database.run(`
    CREATE TABLE periods AS
    SELECT symbol, ${place}(local(time)) AS place, strftime(local(min(time)), '${format}') AS period, count(*) AS bars,
      avg(volume) AS volume,
      sum(volume) FILTER (trades IS NOT NULL) / sum(trades) AS trade_size,
      sum(maker_share * trades) / sum(trades) FILTER (maker_share IS NOT NULL) AS maker_share,
      1 - sum(taker_buy_volume) / sum(volume) FILTER (taker_buy_volume IS NOT NULL) AS maker_volume_share,
      sqrt(avg(${move} * ${move})) AS volatility
    FROM moves WHERE minutes_of(symbol) <= ${longestBar / MINUTE} GROUP BY symbol, place`);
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
