// The queries that turn lines of trades into bars.

import { MINUTE } from '../../../base/time.js';
import type { Layout } from '../../readers/scanner/layout.js';
import { LINES_VIEW, parseLines, timeColumn, type Verdict } from './lines.js';

/** A row of `minutesQuery`: the lines of one file that have one verdict and, for trades, fall in one minute. */
export interface MinuteRow {
  file: string;
  verdict: Verdict;
  rows: number;
  /** Fewer than `rows` if some are repeats, or share an id. */
  distinctIds: number;
  openingId: number;
  closingId: number;
  time: number;
  open: number;
  high: number;
  low: number;
  close: number;
  volume: number;
  quoteVolume: number;
  trades: number;
  takerBuyVolume: number;
  avgPrice: number;
  makerShare: number;
}

/** With the 26 bits of a microsecond within its minute, this many bits of an id fill a signed 64-bit number. */
const ID_BITS = 37;

/**
 * Sums in two steps: first for each 64 consecutive ids of a minute, then for the minute. The first step runs
 * where the lines are read and marks its ids in a 64-bit mask. So repeats are noticed, exactly, although only
 * a sixty-fourth of the rows cross the network. `order` ranks the trades of one such group.
 */
function sumMinutes(lines: string, order: string): string {
  const pick = (by: string) =>
    `struct(${['micros', 'id', 'price', 'row_id'].map((column) => `${by}(${column}, ${order}) AS ${column}`)})`;
  const ofTrade = (value: string) => `IF(verdict = 'trade', ${value}, NULL)`;
  return `
    SELECT file, verdict, minute AS time, sum(line_count) AS \`rows\`, sum(bit_count(ids)) AS distinctIds,
      min(opening).row_id AS openingId, max(closing).row_id AS closingId,
      min(opening).price AS open, max(high) AS high, min(low) AS low, max(closing).price AS close,
      sum(volume) AS volume, sum(quote) AS quoteVolume, sum(trades) AS trades, sum(taken) AS takerBuyVolume,
      try_divide(sum(prices), sum(trades)) AS avgPrice, try_divide(sum(made), sum(trades)) AS makerShare
    FROM (
      SELECT file, verdict, ${ofTrade('minute')} AS minute, count(*) AS line_count,
        bit_or(shiftleft(1L, CAST(row_id & 63 AS INT))) AS ids, ${pick('min_by')} AS opening, ${pick('max_by')} AS closing,
        max(price) AS high, min(price) AS low, sum(quantity) AS volume, sum(price * quantity) AS quote,
        sum(CAST(trades AS DOUBLE)) AS trades, sum(quantity * (1 - maker)) AS taken, sum(price * trades) AS prices,
        sum(CAST(maker * trades AS DOUBLE)) AS made
      FROM (${lines})
      GROUP BY file, verdict, ${['minute', 'shiftright(row_id, 6)', `shiftright(id, ${ID_BITS})`].map(ofTrade)}
    )
    GROUP BY file, verdict, minute`;
}

/** Gives `MinuteRow`s, counting a repeated row each time it comes. */
export function minutesQuery(layout: Layout): string {
  // Ranking by one number rather than by a struct lets Spark sum in a hash table, without sorting.
  const order = `shiftleft(micros % ${MINUTE * 1000}, ${ID_BITS}) | (id & ${2 ** ID_BITS - 1})`;
  return sumMinutes(parseLines(layout), order);
}

/** The first digits of an epoch time, which tell it to within 100 seconds in milliseconds or microseconds. */
const PREFIX_DIGITS = 8;

/** Holds for every line of `minutes` and some near them. It costs far less than parsing a line. */
function isNear(layout: Layout, minutes: readonly number[]): string {
  const ends = minutes.flatMap((minute) => [minute, minute + MINUTE - 1]);
  const prefixes = new Set(ends.map((time) => `'${String(time).slice(0, PREFIX_DIGITS)}'`));
  const time = `substring_index(substring_index(value, ',', ${timeColumn(layout) + 1}), ',', -1)`;
  return `left(${time}, ${PREFIX_DIGITS}) IN (${[...prefixes]})`;
}

/** Past this many minutes, naming them all would make too long a query. */
const MOST_NAMED_MINUTES = 2000;

/**
 * Gives `MinuteRow`s in which each trade counts once. Only those of `minutes` are sure to be whole. It is the
 * slow way, since every trade that it reads crosses the network.
 */
export function distinctMinutesQuery(layout: Layout, minutes: readonly number[]): string {
  const lines = parseLines(layout, minutes.length <= MOST_NAMED_MINUTES ? isNear(layout, minutes) : 'true');
  const trade = 'minute, micros, id, row_id, price, quantity, maker, trades';
  return sumMinutes(`SELECT DISTINCT file, verdict, ${trade} FROM (${lines})`, 'struct(micros, id, price)');
}

export interface LineRow {
  file: string;
  value: string;
}

/** Gives `LineRow`s for every line of `minutes` and some near them. */
export function linesNearQuery(layout: Layout, minutes: readonly number[]): string {
  return `SELECT input_file_name() AS file, value FROM ${LINES_VIEW} WHERE ${isNear(layout, minutes)}`;
}

/** Lines of one block, which is a part of a file that one task reads from start to end. */
export interface BlockRow {
  file: string;
  /** Where the block starts, in bytes. */
  block: number;
  lines: number;
  /** Of the first of these lines. It rises by one a line within a block. */
  position: number;
  /** Absent if the lines have no time. */
  minute: number | null;
  /** Where the row stands for one odd line. */
  oddText: string | null;
}

/** Gives a `BlockRow` for each odd line, and one for each minute of a block's other lines. */
export function oddLinesQuery(layout: Layout): string {
  // The id's lower 33 bits count the rows of a task.
  const position = `monotonically_increasing_id() & ${2 ** 33 - 1}`;
  return `
    SELECT file, block, minute, oddText, count(*) AS lines, min(position) AS position
    FROM (
      SELECT file, block, minute, ${position} AS position, IF(verdict = 'odd', value, NULL) AS oddText
      FROM (${parseLines(layout)})
    )
    GROUP BY file, block, minute, oddText, IF(oddText IS NULL, NULL, position)`;
}
