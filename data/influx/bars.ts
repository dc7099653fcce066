// The `bars` measurement, in both directions.
import { BarcastError, errorMessage } from '../../base/errors.js';
import { EARLIEST_TIME, formatTime, LATEST_TIME, type TimeRange } from '../../base/time.js';
import {
  ADJUSTMENT_COLUMNS,
  ADJUSTMENT_FIELDS,
  BAR_COLUMNS,
  BAR_FIELDS,
  type Bar,
  barProblem,
} from '../bars/bar.js';
import { formatInterval, type Interval } from '../bars/interval.js';
import type { StoredBar } from '../store/bars/stored.js';
import type { InfluxClient, Row } from './client.js';
import { exceedsFileLimit } from './refusals.js';
import { type Point, stringLiteral } from './syntax.js';

const VALUE_FIELDS = BAR_FIELDS.filter((field) => field !== 'time');
const PAGE_BARS = 10_000;

/** Other intervals have measurements of their own, such as `bars_1h`, so that no query mixes them with minutes. */
export const measurementOf = (name: string, interval: string) =>
  interval === '1m' ? name : `${name}_${interval}`;

export function barPoint(
  symbol: string,
  { bar, coverage }: Omit<StoredBar, 'source'>,
  interval = '1m',
): Point {
  const fields: Point['fields'] = {};
  const absent = [];
  for (const field of VALUE_FIELDS) {
    const value = bar[field];
    if (value === undefined) absent.push(BAR_COLUMNS[field]);
    else fields[BAR_COLUMNS[field]] = field === 'trades' ? BigInt(value) : value;
  }
  for (const field of ADJUSTMENT_FIELDS)
    if (bar[field] !== undefined) fields[ADJUSTMENT_COLUMNS[field]] = bar[field];
  fields.incomplete = coverage === 'incomplete';
  // A point that is written again keeps the fields that the newer version lacks. This disowns them.
  fields.absent = absent.join();
  return { measurement: measurementOf('bars', interval), tags: { symbol }, fields, time: bar.time };
}

function readRow(symbol: string, interval: Interval, row: Row): { bar: Bar; incomplete: boolean } {
  const absent = String(row.absent).split(',');
  const values = Object.entries({ ...BAR_COLUMNS, ...ADJUSTMENT_COLUMNS })
    .filter(([, column]) => !absent.includes(column))
    .map(([field, column]) => [field, row[column] ?? undefined])
    .filter(([, value]) => value !== undefined);
  const bar: Bar = Object.fromEntries(values);
  const [mistyped] = values.find(([, value]) => typeof value !== 'number') ?? [];
  const problem = mistyped ? `${mistyped} is not a number` : barProblem(bar, interval);
  if (!problem) return { bar, incomplete: row.incomplete === true };
  throw new BarcastError(
    'bad-data',
    `InfluxDB's ${symbol} bar at ${formatTime(bar.time)} is unsound: ${problem}.`,
    {
      cure: 'Delete that point, or leave it out with --from and --to.',
    },
  );
}

/** A symbol's bars, oldest first, a page at a time, in windows of time that are as long as the server allows. */
export async function* readInfluxBars(
  client: InfluxClient,
  symbol: string,
  interval: Interval,
  { from = EARLIEST_TIME, to = LATEST_TIME }: TimeRange,
): AsyncGenerator<ReturnType<typeof readRow>[]> {
  // A short page is not the end: servers have row limits of their own.
  for (let start = from, window = to - from; start < to; ) {
    const end = Math.min(to, start + window);
    const span = `time >= '${formatTime(start)}' AND time < '${formatTime(end)}'`;
    const rows = await client
      .query(
        `SELECT * FROM "${measurementOf('bars', formatInterval(interval))}" WHERE "symbol" = ${stringLiteral(symbol)} AND ${span} ORDER BY time LIMIT ${PAGE_BARS}`,
      )
      .catch((error) => {
        if (end - start > interval && exceedsFileLimit(errorMessage(error))) return undefined;
        throw error;
      });
    if (!rows?.length) {
      [start, window] = rows ? [end, 2 * window] : [start, Math.ceil((end - start) / 2)];
      continue;
    }
    const page = rows.map((row) => readRow(symbol, interval, row));
    const doubled = page.find(({ bar }, index) => bar.time === page[index - 1]?.bar.time);
    if (doubled) {
      throw new BarcastError(
        'bad-data',
        `InfluxDB has two ${symbol} bars at ${formatTime(doubled.bar.time)}.`,
        {
          cure: 'They differ in a tag that barcast does not write. Drop one of the two series.',
        },
      );
    }
    yield page;
    start = page[page.length - 1].bar.time + 1;
  }
}
