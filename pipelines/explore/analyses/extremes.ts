import { checkChoice } from '../../../base/checks.js';
import { literal } from '../database/quote.js';
import type { Analysis, Market } from './analysis.js';
import type { ExtremesOptions } from './options.js';

const RANKINGS = { move: 'abs(move)', volume: 'volume', 'move-per-volume': 'abs(move_per_volume)' };
/** A series of closes moves only between its bars. */
const FROM_PREVIOUS_CLOSE = '(SELECT * REPLACE (previous AS open) FROM moves)';

export const extremes: Analysis<ExtremesOptions> = async ({ markets }, { by = 'move', top = 10 }) => {
  checkChoice('by', by, Object.keys(RANKINGS));
  // With a LIMIT for each symbol, DuckDB keeps a small heap rather than sorting every bar.
  const topOf = ({ symbol, closesOnly }: Market) => `(
    SELECT symbol, time, open, close, close / open - 1 AS move, volume, move / volume AS move_per_volume
    FROM ${closesOnly ? FROM_PREVIOUS_CLOSE : 'bars'} WHERE symbol = ${literal(symbol)} AND ${RANKINGS[by]} IS NOT NULL
    ORDER BY ${RANKINGS[by]} DESC, time DESC LIMIT ${top})`;
  return {
    symbols: {
      title: 'Highest and lowest price',
      query: `
        WITH ends AS (SELECT symbol, max(high) AS highest, min(low) AS lowest FROM bars GROUP BY symbol)
        SELECT symbol, highest AS high, max(time) FILTER (bars.high = highest) AS high_time,
          lowest AS low, max(time) FILTER (bars.low = lowest) AS low_time,
          highest - lowest AS range, highest / lowest - 1 AS range_share
        FROM bars JOIN ends USING (symbol) WHERE bars.high = highest OR bars.low = lowest
        GROUP BY symbol, highest, lowest ORDER BY symbol`,
    },
    top: {
      title: `Top bars by ${by.replaceAll('-', ' ')}`,
      query: `
        SELECT symbol, row_number() OVER (PARTITION BY symbol ORDER BY ${RANKINGS[by]} DESC, time DESC) AS rank,
          * EXCLUDE (symbol)
        FROM (${markets.map(topOf).join(' UNION ALL ')}) ORDER BY symbol, rank`,
    },
    days: {
      title: 'High and low of every day',
      extra: 'charted',
      query: `
        SELECT symbol, local(time)::DATE AS day, max(high) AS high, min(low) AS low, arg_max(close, time) AS close
        FROM bars GROUP BY ALL ORDER BY ALL`,
    },
  };
};
