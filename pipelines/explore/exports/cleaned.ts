// Bars reshaped for other tools: resampled, given columns, split, sorted and rounded, in that order.
import { checkWhole, refuseOption } from '../../../base/checks.js';
import { BarcastError } from '../../../base/errors.js';
import { encodeTable, type FileChunks, type FileFormat } from '../../../base/tables/encode.js';
import { camelCase } from '../../../base/tables/table.js';
import { MINUTE, parseTimeRange, type TimeRangeInput } from '../../../base/time.js';
import { formatShare } from '../../../base/wording.js';
import { fixedZone } from '../../../base/zone.js';
import { ADJUSTMENT_COLUMNS, ADJUSTMENT_FIELDS, BAR_COLUMNS } from '../../../data/bars/bar.js';
import { isAlwaysOpen } from '../../../data/bars/hours/hours.js';
import { formatInterval, isDated, isInterval } from '../../../data/bars/interval.js';
import { parseSymbol } from '../../../data/bars/symbol.js';
import type { Home } from '../../../data/store/home.js';
import { formatPrice } from '../../reports/numbers.js';
import { defineClock, defineSteps, parseLength } from '../database/clock.js';
import { type Database, withDatabase } from '../database/database.js';
import { reasonOf } from '../database/errors.js';
import { double, identifier } from '../database/quote.js';
import { selectBars } from '../views/bars.js';
import { hoursOfSeries, type Scope, type Series, seriesIn } from '../views/scope.js';
import { chooseZone } from '../views/zone.js';

export interface CleaningOptions extends TimeRangeInput {
  interval?: string;
  /** Whose days and hours the intervals follow, and in which times are written. */
  timezone?: string;
  /** SQL expressions by name. Each may use those before it. */
  columns?: [name: string, expression: string][];
  splitByVolume?: boolean;
  sort?: 'time' | 'volume';
  /** Decimal places. */
  round?: number;
  format: FileFormat;
  signal?: AbortSignal;
  onWarning(sentence: string): void;
}

export interface ExportPart {
  /** Of a split: below the mean volume, or at or above it. */
  half?: 'low' | 'high';
  bars: number;
  chunks: FileChunks;
}

/** Rounding that can move a price by more than this share earns a warning. */
const TOLERATED_ROUNDING = 0.01;

/** A sum or mean that any of its parts lacks is absent, not too small. */
const WHOLE_SUM = 'CASE WHEN count(x) = count(*) THEN kahan_sum(x) END';
const JOINED = `
  SELECT start_of(step) AS time, arg_min(open, time) AS open, max(high) AS high, min(low) AS low,
    arg_max(close, time) AS close, whole(volume) AS volume, whole(quote_volume) AS quote_volume,
    whole(trades)::BIGINT AS trades, whole(taker_buy_volume) AS taker_buy_volume,
    whole(avg_price * trades) / sum(trades) AS avg_price, whole(maker_share * trades) / sum(trades) AS maker_share,
    arg_max_null(adj_close, time) AS adj_close, product(split) AS split
  FROM (SELECT *, step(time) AS step FROM bars) GROUP BY step`;

/**
 * The bars to read, and the length that SQL joins them into, if it does. It joins minutes, except into trading
 * dates, and other bars where the store cannot: to any length, and by a zone's clock.
 */
async function chooseBars(
  scope: Scope,
  length: number | undefined,
  { interval, timezone }: CleaningOptions,
): Promise<{ series: Series; joins?: number }> {
  const [finest] = await seriesIn(scope);
  if (!length) return { series: finest };
  const isStored = length > MINUTE && finest.source.intervals.includes(formatInterval(length));
  if (!isStored && length % finest.interval !== 0)
    refuseOption(
      'interval',
      interval,
      `${finest.symbol} has ${finest.source.interval} bars, so give a multiple of that.`,
    );
  const needsClock = timezone !== undefined && !isDated(finest.interval);
  const byTradingDate = isDated(length) && !isAlwaysOpen(await hoursOfSeries(scope.home, finest));
  const joinsMinutes = finest.interval === MINUTE && !byTradingDate;
  if (!isStored && (joinsMinutes || needsClock || !isInterval(length)))
    return { series: finest, joins: length };
  return { series: (await seriesIn({ ...scope, interval: length }))[0] };
}

/** Gives a query for the bars with the added columns. */
async function withColumns(
  database: Database,
  own: string[],
  columns: NonNullable<CleaningOptions['columns']>,
): Promise<string> {
  const taken = own.flatMap((name) => [name, camelCase(name).toLowerCase()]);
  let query = 'FROM shaped ORDER BY time';
  for (const [name, expression] of columns) {
    if (taken.includes(name.toLowerCase()))
      refuseOption('column', name, 'That name is taken; choose another.');
    taken.push(name.toLowerCase());
    // The line break ends any comment in the expression.
    query = `SELECT *, (${expression}\n) AS ${identifier(name)} FROM (${query})`;
    await database.rows(`DESCRIBE ${query}`).catch((cause) => {
      if (cause instanceof BarcastError) throw cause;
      const [reason] = reasonOf(cause).split('\n');
      throw new BarcastError('usage', `Column ${name} cannot be computed: ${reason}`, {
        cure: `Write one SQL expression over ${own.join(', ')}.`,
        field: 'column',
        cause,
      });
    });
  }
  return query;
}

async function warnOfRounding(database: Database, decimals: number, onWarning: CleaningOptions['onWarning']) {
  const [{ price, rounded, error }] = await database.rows<Record<string, number>>(`
    SELECT price, round(price, ${decimals}) AS rounded, abs(rounded / price - 1) AS error
    FROM (SELECT unnest([open, high, low, close]) AS price FROM cleaned) ORDER BY error DESC, price LIMIT 1`);
  if (error <= TOLERATED_ROUNDING) return;
  const enough = 3 - Math.floor(Math.log10(price));
  onWarning(
    `Rounding turns the price ${formatPrice(price, 4)} into ${rounded.toFixed(decimals)}, a change of ${formatShare(error, 0)}. Use --round ${enough} to keep four digits.`,
  );
}

async function halves(database: Database): Promise<{ half: ExportPart['half']; where: string }[]> {
  // The mean of equal volumes can round to just above them.
  const [{ mean, lacking }] = await database.rows<{ mean: number | null; lacking: number }>(
    'SELECT least(favg(volume), max(volume)) AS mean, count(*) - count(volume) AS lacking FROM cleaned',
  );
  if (lacking > 0) {
    throw new BarcastError('bad-data', 'Some of these bars have no volume, so they cannot be split by it.', {
      cure: 'Leave them out with --from and --to, or drop --split-by-volume.',
    });
  }
  return [
    { half: 'low', where: `volume < ${double(mean ?? 0)}` },
    { half: 'high', where: `volume >= ${double(mean ?? 0)}` },
  ];
}

/** In JSON, the `own` columns of a bar have the names of its fields. */
async function encode(
  database: Database,
  query: string,
  format: FileFormat,
  own: string[],
): Promise<FileChunks> {
  if (format === 'parquet') return database.parquetOf(query);
  const { columns, batches } = await database.stream(query);
  const isRenamed = (name: string) => format === 'json' && own.includes(name);
  const named = columns.map(({ name, type }) => ({ name: isRenamed(name) ? camelCase(name) : name, type }));
  return encodeTable({ columns: named, batches }, format, { omitNulls: true });
}

/** Hands `write` the one file's content, or each half's in turn. */
export async function exportCleaned(
  home: Home,
  symbolText: string,
  options: CleaningOptions,
  write: (part: ExportPart) => Promise<void>,
): Promise<void> {
  const { round, sort, format, signal } = options;
  if (round !== undefined) checkWhole('round', round, 0, 15);
  const length = options.interval === undefined ? undefined : parseLength(options.interval);
  const scope = { home, symbols: [parseSymbol(symbolText)], ...parseTimeRange(options) };
  const asked = await chooseZone(scope, options.timezone);
  const { series, joins } = await chooseBars(scope, length, options);
  // A trading date is the same in every zone.
  return withDatabase({ zone: isDated(series.interval) ? fixedZone(0) : asked, signal }, async (database) => {
    await database.run('SET ieee_floating_point_ops = false');
    await database.confine();
    await database.run(`CREATE VIEW bars AS ${await selectBars(database, scope, series)}`);
    await defineClock(database, series.source);
    if (joins) await defineSteps(database, joins);
    const adjustments = ADJUSTMENT_FIELDS.filter((field) => series.source.columns.includes(field)).map(
      (field) => ADJUSTMENT_COLUMNS[field],
    );
    const own = [...Object.values(BAR_COLUMNS), ...adjustments];
    await database.run(`CREATE MACRO whole(x) AS ${WHOLE_SUM};
      CREATE TABLE shaped AS SELECT ${own} FROM ${joins ? `(${JOINED})` : 'bars'}`);
    await database.run(`CREATE TABLE cleaned AS ${await withColumns(database, own, options.columns ?? [])}`);

    const count = async (where: string) =>
      (await database.rows<{ bars: number }>(`SELECT count(*) AS bars FROM cleaned WHERE ${where}`))[0].bars;
    if (round !== undefined && (await count('true')) > 0)
      await warnOfRounding(database, round, options.onWarning);
    const columns = await database.rows<{ column_name: string; column_type: string }>('DESCRIBE cleaned');
    const selected = columns.map(({ column_name, column_type }) => {
      const name = identifier(column_name);
      const rounds = round !== undefined && /^(?:DOUBLE|FLOAT|DECIMAL\(.*\))$/.test(column_type);
      return rounds ? `round(${name}, ${round}) AS ${name}` : name;
    });
    const order = sort === 'volume' ? 'cleaned.volume DESC NULLS LAST, time' : 'time';
    for (const { half, where } of options.splitByVolume
      ? await halves(database)
      : [{ half: undefined, where: 'true' }]) {
      const query = `SELECT ${selected} FROM cleaned WHERE ${where} ORDER BY ${order}`;
      await write({ half, bars: await count(where), chunks: await encode(database, query, format, own) });
    }
  });
}
