// Works out what a table of market data is, from its header where it has one and from its values.
import { counted, listed, quoted } from '../../../../base/wording.js';
import type { Layout as BinanceLayout, LayoutHints } from '../../scanner/layout.js';
import { findTime } from '../../tables/find-time.js';
import { type DecimalMark, type Numbers, tableNumbers } from '../../tables/numbers.js';
import { describeColumn, rowText, type Table, UnsuitableTable } from '../../tables/table.js';
import { timeKind } from '../../tables/time-kinds.js';
import { type TimeColumns, type TimeSettings, type Times, tableTimes } from '../../tables/times.js';
import { type Claims, claimsByHeader, withGivenColumns } from './by-header.js';
import { claimsByValues } from './by-values.js';
import { binanceOrigin, zoneOf } from './origin.js';
import { type Columns, type GivenColumns, PRICE_ROLES } from './roles.js';
import { settleVolumes } from './volumes.js';

/** What the user, or the file's name, says of a table. */
export interface LayoutSettings extends LayoutHints, TimeSettings {
  fileName: string;
  columns?: GivenColumns;
  decimal?: DecimalMark;
}

export interface TableLayout {
  table: Table;
  numbers: Numbers;
  kind: 'trades' | 'bars';
  columns: Columns;
  time: TimeColumns;
  times: Times;
  closeTimes?: Times;
  /** Dollars a contract, where a volume counts contracts; otherwise 0. */
  contractSize: number;
  binance?: BinanceLayout;
  /** What the user should know of how it was read, as sentences. */
  notes: string[];
}

/** Columns of order books and quotes, which have prices and sizes too. */
const NOT_TRADES =
  /^(is_?snapshot|update_?type|funding_?rate|(best_?)?(bid|ask)s?([ _]?(price|px))?(\[0\].*)?)$/i;

function kindOf({ columns }: Claims): TableLayout['kind'] | undefined {
  const prices = PRICE_ROLES.filter((role) => columns[role] !== undefined);
  if (prices.length === 4) return 'bars';
  return columns.price !== undefined && prices.length < 2 ? 'trades' : undefined;
}

function unrecognised(table: Table, lack: string): UnsuitableTable {
  const start = table.header
    ? `Its columns are ${listed(table.header.slice(0, 20).map((name) => quoted(name, 30)))}.`
    : `It has no header, and starts with ${quoted(rowText(table.sample[0]), 100)}.`;
  return new UnsuitableTable(
    `${table.label} is not in a layout that barcast reads: ${lack}. ${start}`,
    'If it holds trades or 1-minute bars, name its columns, such as --columns time,price,quantity or --columns time=Date,close=Last.',
  );
}

function namedClaims(table: Table, names: string[] | undefined, given?: GivenColumns): Claims {
  const settled = given?.places.map(([role]) => role);
  const claims: Claims =
    names && !given?.complete
      ? claimsByHeader(table, names, settled)
      : { columns: {}, times: [], amounts: [] };
  const { columns } = claims;
  if ((['open', 'high', 'low'] as const).every((role) => columns[role] !== undefined))
    columns.close ??= columns.price;
  // Coinbase's "side" is that of the resting order.
  if (names?.includes('maker_order_id')) [columns.maker_side, columns.side] = [columns.side, undefined];
  return given ? withGivenColumns(table, claims, given) : claims;
}

function locateTime(table: Table, numbers: Numbers, claims: Claims): TimeColumns {
  const { price, time: _, ...roles } = claims.columns;
  const { close_time } = roles;
  // Beside bars, "Price" may be Yahoo's heading for the times.
  const taken = [...Object.values(roles), kindOf(claims) === 'bars' ? undefined : price];
  const others = [...Array(table.width).keys()].filter((column) => !taken.includes(column));
  const time =
    findTime(table, numbers, claims.times, others) ??
    (close_time === undefined ? undefined : findTime(table, numbers, [close_time], []));
  if (time?.kind === 'date') {
    throw new UnsuitableTable(
      `${table.label} has dates without a time of day, as daily bars do.`,
      'barcast needs 1-minute bars, finer ones, or trades.',
    );
  }
  if (time) return time;
  const [named] = claims.times;
  if (named === undefined) throw unrecognised(table, 'no column holds times');
  const shown = quoted(String(table.sample[0].cells[named] ?? ''));
  throw new UnsuitableTable(
    `In ${table.label}, ${describeColumn(table, named)} holds ${shown}, which is not a date and time.`,
    'Write times as 2025-04-01 09:30:00, or as epochs from 1990 on; or choose another column with --columns time=NAME.',
  );
}

function checkKind(table: Table, claims: Claims, given?: GivenColumns): TableLayout['kind'] {
  const kind = kindOf(claims);
  const other = table.header?.find((name) => NOT_TRADES.test(name));
  const isBook =
    other && !given && (/snapshot|update|funding/i.test(other) || claims.columns.volume === undefined);
  if (kind === 'bars' || (kind && !isBook)) return kind;
  const missing = PRICE_ROLES.filter((role) => claims.columns[role] === undefined);
  if (other) throw unrecognised(table, `${quoted(other)} suggests quotes or an order book, not trades`);
  throw unrecognised(
    table,
    missing.length < 4 ? `it has no ${listed(missing, 'or')}` : 'its prices cannot be told',
  );
}

function checkNotEmpty({ label, format, sample, header, titles }: Table): void {
  if (sample.length > 0) return;
  throw new UnsuitableTable(
    `${label} ${header || titles.length > 0 || format.includes('JSON') ? 'has no trades or bars in it' : 'is empty'}.`,
    'Check the download or the command that wrote it.',
  );
}

/** `undefined` if there is no such column, or it cannot place a bar's end to the second. */
function readCloseTimes(table: Table, numbers: Numbers, column: number | undefined, settings: TimeSettings) {
  if (column === undefined) return undefined;
  const kind = timeKind(table, numbers, column, true);
  if (!kind || ['rounded', 'clock', 'date'].includes(kind)) return undefined;
  return tableTimes(table, numbers, { column, kind }, settings);
}

export async function recognise(table: Table, settings: LayoutSettings): Promise<TableLayout> {
  checkNotEmpty(table);
  const given = settings.columns;
  const numbers = tableNumbers(table, settings.decimal);
  const binance = given?.complete ? undefined : binanceOrigin(table, numbers, settings);
  let claims = namedClaims(table, binance?.names ?? table.header, given);

  const time = locateTime(table, numbers, claims);
  const { order } = settings;
  let times = await tableTimes(table, numbers, time, settings);
  const guessed = times.local && !settings.zone ? zoneOf(table, time, settings.fileName) : {};
  const zone = settings.zone ?? guessed.zone;
  if (guessed.zone) times = await tableTimes(table, numbers, time, { zone, order });
  const notes = guessed.note ? [guessed.note] : [];

  const namesAPrice = (['price', ...PRICE_ROLES] as const).some((role) => claims.columns[role] !== undefined);
  const inferred =
    !namesAPrice &&
    !table.header?.some((name) => NOT_TRADES.test(name)) &&
    claimsByValues(table, numbers, time, times.newestFirst);
  if (inferred) {
    claims = given ? withGivenColumns(table, inferred, given) : inferred;
    if (table.header)
      notes.push(
        'Its column names are unknown, so the columns were told by their values. --dry-run shows how.',
      );
  }
  const kind = checkKind(table, claims, given);

  const volumes = settleVolumes(table, numbers, claims, settings.symbol);
  const columns = {
    ...claims.columns,
    volume: undefined,
    quote_volume: undefined,
    ...volumes.columns,
    time: time.column,
  };
  numbers.checkCertain(Object.values(columns).filter((column) => column !== undefined));
  if (time.rough !== undefined) {
    notes.push(
      `A spreadsheet has rounded the epochs in ${describeColumn(table, time.rough)}, so the times come from ${describeColumn(table, time.column)}.`,
    );
  }
  const closeTimes = await readCloseTimes(table, numbers, columns.close_time, { zone, order: times.order });
  const contractSize = binance?.contractSize ?? volumes.contractSize;
  // Binance heads contracts "volume" and coins "quote", whatever the price makes them look like.
  if (binance?.contractSize && !given)
    Object.assign(columns, { volume: claims.columns.quote_volume, quote_volume: claims.columns.volume });
  if (contractSize) columns.taker_buy_volume = columns.taker_buy_quote_volume;
  return {
    table,
    numbers,
    kind,
    columns,
    time,
    times,
    closeTimes,
    contractSize,
    binance,
    notes: [...notes, ...(binance ? [] : volumes.notes)],
  };
}

/** Such as "CSV, epoch ms, no header, newest first". */
export function describeTable({ table, times, numbers, kind, columns }: TableLayout): string[] {
  const priceOrder = PRICE_ROLES.toSorted((a, b) => (columns[a] ?? 0) - (columns[b] ?? 0));
  return [
    table.format,
    table.titles.length > 0 && `${counted(table.titles.length, 'title row')} skipped`,
    !table.header && 'no header',
    !table.header && kind === 'bars' && priceOrder.join('-'),
    numbers.mark === 'comma' && 'decimal commas',
    times.description,
    times.newestFirst && 'newest first',
  ].filter((detail) => detail !== false);
}
