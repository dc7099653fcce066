import { checkWhole, refuseOption } from '../../../base/checks.js';
import { double } from '../database/quote.js';
import type { Analysis } from './analysis.js';
import type { QualityOptions } from './options.js';

export const quality: Analysis<QualityOptions> = async (
  { database },
  { spike = 0.05, frozen = 5, top = 10 },
) => {
  if (!(spike > 0 && spike < Infinity)) refuseOption('spike', spike, 'Give a share above 0, such as 0.05.');
  checkWhole('frozen', frozen, 2, 1_000_000);
  await database.run(`
    -- Minutes in a row at one price share the difference between their time and their rank.
    CREATE TABLE frozen AS
    WITH flat AS (
      SELECT symbol, time, close,
        epoch_ms(time) - 60000 * row_number() OVER (PARTITION BY symbol, close ORDER BY time) AS stretch
      FROM bars WHERE high = low)
    SELECT symbol, time, true AS frozen FROM flat
    QUALIFY count(*) OVER (PARTITION BY symbol, close, stretch) >= ${frozen};

    CREATE TABLE flagged AS
    SELECT symbol, time, missing, greatest(high - previous, previous - low) / previous > ${double(spike)} AS spike,
      coalesce(volume = 0, false) AS zero_volume, frozen IS NOT NULL AS frozen
    FROM moves LEFT JOIN frozen USING (symbol, time)
    WHERE spike OR zero_volume OR frozen IS NOT NULL OR missing > 0;

    CREATE TABLE years AS
    WITH held AS (SELECT symbol, year(local(time)) AS year, count(*) AS bars FROM bars GROUP BY ALL)
    SELECT held.symbol, year::VARCHAR AS year, bars,
      count(*) FILTER (missing > 0) AS gaps, coalesce(sum(missing), 0) AS missing_minutes,
      count(*) FILTER (spike) AS spike, count(*) FILTER (zero_volume) AS zero_volume,
      count(*) FILTER (frozen) AS frozen, count(*) FILTER (spike OR zero_volume OR frozen) AS suspect
    FROM held LEFT JOIN flagged ON held.symbol = flagged.symbol AND year = year(local(time))
    GROUP BY ALL`);
  return {
    years: {
      title: 'Gaps and suspect bars',
      query: `
        SELECT symbol, year, bars, gaps, missing_minutes, suspect, suspect / bars AS suspect_share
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
        SELECT symbol, to_timestamp(epoch(time) - 60 * missing) AS "from", time AS "to", missing AS minutes
        FROM flagged WHERE missing > 0
        QUALIFY row_number() OVER (PARTITION BY symbol ORDER BY missing DESC, time DESC) <= ${top}
        ORDER BY symbol, minutes DESC, time DESC`,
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
      query: 'SELECT * EXCLUDE (missing) FROM flagged WHERE spike OR zero_volume OR frozen ORDER BY ALL',
    },
  };
};
