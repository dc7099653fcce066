import { checkWhole, refuseOption } from '../../../base/checks.js';
import { DAY, HOUR, MINUTE } from '../../../base/time.js';
import { double } from '../database/quote.js';
import { type Analysis, byMarket } from './analysis.js';
import type { QualityOptions } from './options.js';

/** A longer bar moves further. */
const usualSpike = (interval: number) =>
  interval < HOUR ? 0.05 : interval < DAY ? 0.1 : interval === DAY ? 0.25 : 0.5;

export const quality: Analysis<QualityOptions> = async (
  { database, markets },
  { spike, frozen = 5, top = 10 },
) => {
  if (spike !== undefined && !(spike > 0 && spike < Infinity))
    refuseOption('spike', spike, 'Give a share above 0, such as 0.05.');
  checkWhole('frozen', frozen, 2, 1_000_000);
  const areMinutes = markets.every(({ interval }) => interval === MINUTE);
  const canSplit = !areMinutes || markets.some(({ closes }) => closes);
  await database.run(`
    -- Bars in a row at one price share the difference between their position and their rank.
    CREATE TABLE frozen AS
    WITH flat AS (
      SELECT symbol, time, close, position - row_number() OVER (PARTITION BY symbol, close ORDER BY time) AS stretch
      FROM moves WHERE high = low)
    SELECT symbol, time, true AS frozen FROM flat
    QUALIFY count(*) OVER (PARTITION BY symbol, close, stretch) >= ${frozen};

    -- A market may rightly open far from its last close.
    CREATE TABLE flagged AS
    SELECT symbol, time, missing, missing_from, split_ratio, split_move,
      greatest(high - start, start - low) / start > ${byMarket(markets, ({ interval }) => double(spike ?? usualSpike(interval)))} AS spike,
      coalesce(volume = 0, false) AS zero_volume, frozen IS NOT NULL AS frozen
    FROM (SELECT *, if(reopens, open, previous) AS start FROM moves) LEFT JOIN frozen USING (symbol, time)
    WHERE spike OR zero_volume OR frozen IS NOT NULL OR missing > 0 OR split_ratio IS NOT NULL;

    CREATE TABLE years AS
    WITH held AS (SELECT symbol, year(local(time)) AS year, count(*) AS bars FROM bars GROUP BY ALL)
    SELECT held.symbol, year::VARCHAR AS year, bars,
      count(*) FILTER (missing > 0) AS gaps, coalesce(sum(missing), 0)::BIGINT AS missing_bars,
      count(*) FILTER (spike) AS spike, count(*) FILTER (zero_volume) AS zero_volume,
      count(*) FILTER (frozen) AS frozen, count(*) FILTER (spike OR zero_volume OR frozen) AS suspect
    FROM held LEFT JOIN flagged ON held.symbol = flagged.symbol AND year = year(local(time))
    GROUP BY ALL`);
  return {
    years: {
      title: 'Gaps and suspect bars',
      query: `
        SELECT symbol, year, bars, gaps, missing_bars * minutes_of(symbol) AS missing_minutes,
          ${areMinutes ? '' : 'missing_bars,'} suspect, suspect / bars AS suspect_share
        FROM years ORDER BY ALL`,
    },
    rules: {
      title: 'Suspect bars by rule',
      query: `
        SELECT symbol, year, spike, spike / bars AS spike_share, zero_volume, zero_volume / bars AS zero_volume_share,
          frozen, frozen / bars AS frozen_share
        FROM years ORDER BY ALL`,
    },
    gaps: {
      title: 'Longest gaps',
      query: `
        SELECT symbol, missing_from AS "from", time AS "to", missing::BIGINT * minutes_of(symbol) AS minutes
        FROM flagged WHERE missing > 0
        QUALIFY row_number() OVER (PARTITION BY symbol ORDER BY missing DESC, time DESC) <= ${top}
        ORDER BY symbol, minutes DESC, time DESC`,
    },
    splits: {
      title: 'Jumps that look like a split',
      extra: canSplit ? undefined : 'long',
      query: `
        SELECT symbol, time, split_move AS move, split_ratio AS ratio FROM flagged WHERE split_ratio IS NOT NULL ORDER BY ALL`,
    },
    days: {
      title: 'Bars and suspect bars of every day',
      extra: 'charted',
      query: `
        SELECT symbol, local(time)::DATE AS day, count(*) AS bars, count(*) FILTER (spike OR zero_volume OR frozen) AS suspect
        FROM bars LEFT JOIN flagged USING (symbol, time) GROUP BY ALL ORDER BY ALL`,
    },
    suspects: {
      title: 'Every suspect bar',
      extra: 'long',
      query:
        'SELECT symbol, time, spike, zero_volume, frozen FROM flagged WHERE spike OR zero_volume OR frozen ORDER BY ALL',
    },
  };
};
