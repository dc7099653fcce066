// The cluster's part of reading a line. Like the local scanner it takes only lines as the archive writes them,
// and leaves the last word on any other to the general reader.

import { LATEST_TIME, MINUTE } from '../../../base/time.js';
import { hasBestMatch, type Layout } from '../../readers/scanner/layout.js';

/** The files being resampled: a row for each line, in the column `value`. */
export const LINES_VIEW = 'barcast_lines';

/** `empty` is a header or a blank line, and `odd` one that the cluster does not judge. */
export type Verdict = 'trade' | 'voided' | 'empty' | 'odd';

/** A string constant that no setting of the SQL parser can read as anything but text. */
function sqlText(text: string): string {
  return `CAST(X'${Buffer.from(text).toString('hex')}' AS STRING)`;
}

// Few enough digits that every amount is finite, and every id below 2^53.
const AMOUNT = String.raw`\d{1,30}+(?:\.\d{1,30}+)?+(?:[eE][+-]?+\d\d?+)?+`;
const WHOLE = String.raw`\d{1,15}+`;
const EPOCH = String.raw`[1-9]\d{12}(?:\d{3})?+`;
const FLAG = '(?i:true|false)';

/** Counted from 0. */
export const timeColumn = ({ kind }: Layout) => (kind === 'aggTrades' ? 5 : 4);

const amount = (column: number) => `CAST(fields[${column}] AS DOUBLE)`;
const whole = (column: number) => `CAST(fields[${column}] AS BIGINT)`;

/** What differs between the layouts: the columns between quantity and time, and what follows from them. */
function specifics({ kind, contractSize }: Layout) {
  if (kind === 'trades')
    return { middle: AMOUNT, id: whole(0), trades: '1L', coins: amount(contractSize ? 3 : 2) };
  return {
    middle: `(?:${WHOLE},${WHOLE}|-1,-1)`,
    id: whole(3),
    trades: `${whole(4)} - ${whole(3)} + 1`,
    coins: contractSize ? `try_divide(${amount(2)} * ${contractSize}, ${amount(1)})` : amount(2),
  };
}

/** A row with a `Verdict` for each line that meets `where`. The numbers mean something only for a trade. */
export function parseLines(layout: Layout, where = 'true'): string {
  const { middle, id, trades, coins } = specifics(layout);
  const columns = [WHOLE, AMOUNT, AMOUNT, middle, EPOCH, FLAG, ...(hasBestMatch(layout) ? [FLAG] : [])];
  const ordinary = String.raw`\A${columns.join()}\r?\z`;
  const empty = ['', layout.header ?? ''].flatMap((line) => [line, `${line}\r`]);
  const time = timeColumn(layout);
  // Each step is a query of its own, so that Spark matches and splits a line only once.
  return `
    WITH cut AS (
      SELECT input_file_name() AS file, input_file_block_start() AS block, value,
        IF(value RLIKE ${sqlText(ordinary)}, split(value, ','), NULL) AS fields
      FROM ${LINES_VIEW} WHERE ${where}
    ), numbers AS (
      SELECT *, ${whole(0)} AS row_id, ${id} AS id, ${trades} AS trades, ${amount(1)} AS price, ${coins} AS quantity,
        ${whole(time)} * IF(octet_length(fields[${time}]) = 13, 1000, 1) AS micros,
        IF(ascii(fields[${time + 1}]) IN (ascii('t'), ascii('T')), 1, 0) AS maker
      FROM cut
    )
    SELECT file, block, value, row_id, id, trades, price, quantity, maker, micros,
      micros DIV ${MINUTE * 1000} * ${MINUTE} AS minute,
      CASE
        WHEN fields IS NULL THEN IF(value IN (${empty.map(sqlText)}), 'empty', 'odd')
        WHEN micros >= ${LATEST_TIME * 1000} THEN 'odd'
        WHEN price = 0 THEN IF(${amount(2)} = 0 OR id < 0, 'voided', 'odd')
        ELSE IF(id >= 0 AND trades >= 1, 'trade', 'odd')
      END AS verdict
    FROM numbers`;
}
