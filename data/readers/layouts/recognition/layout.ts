// Works out what a table of market data is, from its header where it has one and from its values.
import { DAY, MINUTE } from '../../../../base/time.js';
import type { Layout as BinanceLayout } from '../../scanner/layout.js';
import { type Numbers, tableNumbers } from '../../tables/numbers.js';
import { describeColumn, filledCells, shareOf, type Table, textOf } from '../../tables/table.js';
import { type Columns, type GivenColumns, isPriceRole, PRICE_ROLES, type Role } from '../roles.js';
import type { ReadSettings } from '../settings.js';
import { median, stepsBetween } from '../spacing.js';
import { type Vendor, vendorOf } from '../vendors.js';
import { type Claims, claimsByHeader, withGivenColumns } from './by-header.js';
import { claimsByValues, symbolByValues, withUnnamedRange } from './by-values.js';
import { type Clock, clockOf } from './clock.js';
import { binanceOrigin } from './origin.js';
import { areTicks, hasDayRange, type Pace, paceOf } from './pace.js';
import { choosePrices, type Prices } from './prices.js';
import {
  checkNotEmpty,
  checkNotOrderLog,
  checkNotOrders,
  checkOneLevel,
  checkOneSeries,
  checkPricesAreNumbers,
  columnArgument,
  noPrices,
} from './refusals.js';
import { type Sample, sampleOf, tracks } from './sample.js';
import { settleVolumes, type Volumes } from './volumes.js';

export interface TableLayout extends Prices, Omit<Volumes, 'columns'> {
  table: Table;
  numbers: Numbers;
  settings: ReadSettings;
  /** Quotes are read as trades are, and closes as bars. */
  kind: 'trades' | 'bars';
  clock: Clock;
  pace: Pace;
  vendor?: Vendor;
  binance?: BinanceLayout;
}

const KIND_ROLES: Record<TableLayout['kind'], Role[]> = {
  trades: [
    'price',
    'volume',
    'quote_volume',
    'side',
    'maker_side',
    'buyer_is_maker',
    'id',
    'aggregate_id',
    'first_id',
    'last_id',
  ],
  bars: [
    ...PRICE_ROLES,
    'adj_close',
    'split',
    'volume',
    'quote_volume',
    'trades',
    'taker_buy_volume',
    'avg_price',
    'maker_share',
    'close_time',
    'closed',
  ],
};
/** How a consolidated tape of American stocks names the venue of each trade. */
const TAPE_VENUE = /^(\d+|[A-Z]|NYSE.*|NASDAQ.*|NSDQ|ARCA|AMEX|BATS|B[YZ]X|EDG[AX]|IEX|MEMX|FINRA|ISLAND)$/;

const NO_RANGE = { open: undefined, high: undefined, low: undefined };
const TICKS: Pace = { fine: MINUTE, stampedAtEnd: false };

const namesPrices = ({ columns }: Claims) =>
  Object.entries(columns).some(([role, column]) => isPriceRole(role) && column !== undefined);

function namedClaims(
  table: Table,
  names: string[] | undefined,
  given?: GivenColumns,
  vendor?: Vendor,
): Claims {
  const settled = given?.places.map(([role]) => role);
  const claims: Claims =
    names && !given?.complete
      ? claimsByHeader(table, names, settled)
      : { columns: {}, times: [], amounts: [] };
  const { columns } = claims;
  if (columns.high !== undefined && columns.low !== undefined) columns.close ??= columns.price;
  // An adjusted close may lie anywhere beside a range that is not adjusted.
  if (columns.adj_close !== undefined && (columns.close ?? columns.price) === undefined)
    Object.assign(columns, NO_RANGE, { close: columns.adj_close, adj_close: undefined });
  for (const [suggested, role] of Object.entries(vendor?.roles ?? {}) as [Role, Role][]) {
    [columns[role], columns[suggested]] = [columns[suggested], undefined];
  }
  // The venues of one tape are one market, and each numbers its trades on its own.
  const venues = columns.exchange === undefined ? [] : filledCells(table, columns.exchange).map(textOf);
  if (shareOf(venues, (venue) => TAPE_VENUE.test(venue)) >= 0.5)
    Object.assign(columns, { exchange: undefined, id: undefined });
  return given ? withGivenColumns(table, claims, given) : claims;
}

/** The columns that hold neither the time nor one of `columns`. */
function freeColumns(table: Table, { place }: Clock, columns: Columns, others: number[] = []): number[] {
  const taken = new Set([place.column, place.clock, place.rough, ...Object.values(columns), ...others]);
  return [...Array(table.width).keys()].filter((column) => !taken.has(column));
}

/** Leaves the roles that a kind of table has. A lone price is a trade's price, or a bar's close. */
function columnsOfKind(kind: TableLayout['kind'], all: Columns, sample: Sample): Columns {
  const { close, price, adj_close } = all;
  const columns = { ...all, price: price ?? close, close: close ?? price };
  const moves = (column = -1) => new Set(sample.values(column)).size > 1;
  if (!moves(adj_close) && moves(close)) columns.adj_close = undefined;
  return Object.fromEntries(
    (['symbol', 'exchange', ...KIND_ROLES[kind]] as const).map((role) => [role, columns[role]]),
  );
}

/** For bars with a range but no column that is named as their open. */
function openNotes(table: Table, sample: Sample, { open, high, close }: Columns, free: number[]): string[] {
  if (open !== undefined || high === undefined || close === undefined) return [];
  const likely = free.find((column) => tracks(sample.values(column), sample.values(close), 0.2));
  const cure =
    likely === undefined
      ? ''
      : ` If ${describeColumn(table, likely)} is the open, give --columns open=${columnArgument(table, likely)}.`;
  return [`No column is named as the open, so each bar opens at its close.${cure}`];
}

async function findClaims(
  table: Table,
  numbers: Numbers,
  settings: ReadSettings,
  names?: string[],
  vendor?: Vendor,
) {
  const given = settings.columns;
  const named = namedClaims(table, names, given, vendor);
  checkPricesAreNumbers(table, named.columns);
  const clock = await clockOf(table, numbers, named, settings, vendor);
  const isNamed = namesPrices(named);
  const isLeftOut = given?.complete || given?.places.some(([role]) => role === 'symbol');
  const symbol =
    named.columns.symbol ?? (isLeftOut ? undefined : symbolByValues(table, isNamed, settings.symbol));
  named.columns.symbol = symbol;
  const sample = sampleOf(table, numbers, clock.times, symbol);
  const isBook = table.header?.some((name) => /bid|ask/i.test(name));
  const inferred =
    !isNamed && !isBook && claimsByValues(table, sample, clock, freeColumns(table, clock, { symbol }));
  if (!inferred)
    return {
      claims: given ? named : withUnnamedRange(named, sample, freeColumns(table, clock, named.columns)),
      clock,
      sample,
      notes: [],
    };
  inferred.columns.symbol = symbol;
  const notes = table.header
    ? ['Its column names are unknown, so the columns were told by their values.']
    : [];
  return { claims: given ? withGivenColumns(table, inferred, given) : inferred, clock, sample, notes };
}

export async function recognise(table: Table, settings: ReadSettings): Promise<TableLayout> {
  checkNotEmpty(table);
  const given = settings.columns;
  if (!given) checkNotOrderLog(table);
  const numbers = tableNumbers(table, settings.mark);
  const vendor = vendorOf(table, settings.path);
  const binance = given?.complete ? undefined : binanceOrigin(table, numbers, settings);
  const { claims, clock, sample, notes } = await findClaims(
    table,
    numbers,
    settings,
    binance?.names ?? table.header,
    vendor,
  );
  if (!given && hasDayRange(sample, claims.columns)) Object.assign(claims.columns, NO_RANGE);
  if (claims.columns.high === undefined && !given) checkNotOrders(table, sample, claims.columns);

  const free = freeColumns(
    table,
    clock,
    claims.columns,
    claims.amounts.map(({ column }) => column),
  );
  let volumes = settleVolumes(table, sample, claims, {
    symbol: settings.symbol,
    free: binance ? [] : free,
    isIntraday: !(median(stepsBetween(sample.times)) > DAY / 2),
    isGiven: Boolean(
      given?.complete || given?.places.some(([role]) => role === 'volume' || role === 'quote_volume'),
    ),
  });
  const quantity = volumes.columns.volume ?? volumes.columns.quote_volume;
  const hasQuantity = quantity !== undefined && sample.values(quantity).some(Boolean);
  const prices = choosePrices(table, sample, claims.columns, hasQuantity, settings, vendor);
  if (!prices) throw noPrices(table, sample, freeColumns(table, clock, { symbol: claims.columns.symbol }));
  if (prices.quoted && prices.columns.high === undefined) volumes = { columns: {}, notes: [] };
  // Binance heads contracts "volume" and coins "quote", whatever the price makes them look like.
  if (binance?.contractSize && !given)
    volumes.columns = { volume: claims.columns.quote_volume, quote_volume: claims.columns.volume };

  const all: Columns = { ...prices.columns, volume: undefined, quote_volume: undefined, ...volumes.columns };
  const contractSize = binance ? binance.contractSize || undefined : volumes.contractSize;
  if (contractSize) all.taker_buy_volume = all.taker_buy_quote_volume;
  const kind = areTicks(sample, clock, all) ? 'trades' : 'bars';
  const columns = columnsOfKind(kind, all, sample);
  const asks = columnsOfKind(kind, prices.asks, sample);
  numbers.checkCertain(Object.values(columns).filter((column) => column !== undefined));
  if (kind === 'bars' && columns.symbol === undefined && free.length > 0 && !binance)
    checkOneSeries(table, clock.times.start(), free);

  if (columns.price !== undefined && columns.symbol === undefined && !given && !binance)
    checkOneLevel(table, sample, columns.price, free);
  if (!given) notes.push(...openNotes(table, sample, columns, free));

  const { rough, column } = clock.place;
  if (rough !== undefined) {
    notes.push(
      `A spreadsheet has rounded the epochs in ${describeColumn(table, rough)}, so the times come from ${describeColumn(table, column)}.`,
    );
  }
  const pace =
    kind === 'bars' ? paceOf(table, sample, clock, columns, settings.stamped ?? vendor?.stamped) : TICKS;
  const found = { table, numbers, settings, kind, clock, pace, vendor, binance } as const;
  return {
    ...found,
    ...prices,
    ...volumes,
    columns,
    asks,
    contractSize,
    notes: [...notes, ...(binance ? [] : volumes.notes)],
  };
}
