// Which column is the volume and which its value. Headers get this wrong often, and the price tells.
import { contractSizeIn } from '../../scanner/layout.js';
import { describeColumn, shareOf, type Table } from '../../tables/table.js';
import type { Columns } from '../roles.js';
import { median, stepsBetween } from '../spacing.js';
import type { Claims } from './by-header.js';
import { columnArgument } from './refusals.js';
import { isRollingTotal, isRunningTotal, positive, type Sample, tracks } from './sample.js';

export interface Volumes {
  columns: Pick<Columns, 'volume' | 'quote_volume'>;
  /** Dollars a contract, where `quote_volume` counts contracts. */
  contractSize?: number;
  /** Each row has the total so far. */
  runningTotal?: boolean;
  notes: string[];
}

const MONEY = /^(USD[TC]?|[BFT]D?USD|EUR|GBP|JPY|KRW|TRY|DAI)$/;
/** An hour's mean price can lie this far from its close; another unit lies much further. */
const TOLERANCE = 0.05;
const MOST_CANDIDATES = 8;
const OPEN_INTEREST = /open.?interest|持仓/i;

/** It never falls, and each rise is small beside it. In a future's snapshots, a few such values are the day's total. */
function creepsUp(values: number[]): boolean {
  const steps = stepsBetween(values);
  return steps.some((step) => step > 0) && steps.every((step) => step >= 0 && step < values[0] / 10);
}

/** How far the price that two amounts imply is from the price given, as a log ratio. */
const priceError = (price: number, volume: number, value: number) =>
  Math.abs(Math.log(value / volume / price));

/** Whether a row's two amounts fit its price only the other way round. */
export function areSwapped(price: number, volume: number, value: number): boolean {
  if (!(Math.abs(value - volume * price) > TOLERANCE * value)) return false;
  return priceError(price, value, volume) < Math.min(TOLERANCE, priceError(price, volume, value) / 4);
}

/** By the names alone, in which "Volume USD" is the value if the symbol ends in USD. */
function byCurrency({ columns, amounts }: Claims, symbol = ''): Columns {
  const isQuote = (currency: string) =>
    !symbol.startsWith(currency) && (symbol.endsWith(currency) || MONEY.test(currency));
  const quote = amounts.find(({ currency }) => currency && isQuote(currency))?.column;
  const base = amounts.find(({ column, currency }) => currency && column !== quote)?.column;
  return {
    volume: columns.volume === quote ? base : columns.volume,
    quote_volume: columns.quote_volume ?? quote,
  };
}

/** The two columns whose ratio is the price. `free` are those with no known name. */
function byRatio(
  table: Table,
  sample: Sample,
  claims: Claims,
  named: Columns,
  free: number[],
): Volumes | undefined {
  const { close, price = close ?? 0 } = claims.columns;
  const prices = sample.values(price);
  const stride = Math.ceil(prices.length / 500);
  const triples = (pair: number[]) => {
    const [first, second] = pair.map(sample.values);
    return prices
      .flatMap((value, row) =>
        row % stride === 0 ? [[value, Math.abs(first[row]), Math.abs(second[row])]] : [],
      )
      .filter((values) => values.every((value) => value > 0));
  };
  const pairsOf = (columns: number[]) =>
    columns.flatMap((volume) => columns.filter((value) => value !== volume).map((value) => [volume, value]));
  const fitShare = (pair: number[]) => shareOf(triples(pair), ([a, b, c]) => priceError(a, b, c) < TOLERANCE);

  const amounts = claims.amounts.slice(0, MOST_CANDIDATES).map(({ column }) => column);
  const nameMatches = ([volume, value]: number[]) =>
    2 * Number(volume === named.volume) + Number(value === named.quote_volume);
  const pairs = pairsOf(amounts).sort((a, b) => nameMatches(b) - nameMatches(a));
  const varying = free
    .filter(
      (column) =>
        new Set(positive(sample.values(column))).size > 2 && !tracks(sample.values(column), prices, 0.5),
    )
    .slice(0, 2 * MOST_CANDIDATES);
  // A column with no known name must fit more closely, and may not displace one that has.
  const unnamed = pairsOf([...amounts, ...varying]).filter(
    (pair) => amounts.length === 0 || pair.includes(named.volume ?? named.quote_volume ?? -1),
  );
  // Counted in lots or thousands, the named volume misses its value by a power of ten. At a price near 1, 3 or 10
  // the two then also fit the other way round, or as contracts, but less closely.
  const fitsInLots = ([volume, value]: number[], error: (values: number[]) => number) => {
    const inLots = ([a, b, c]: number[]) => priceError(a * 10 ** Math.round(Math.log10(b / c / a)), c, b);
    const rows = triples([volume, value]);
    return value === named.volume && 2 * median(rows.map(inLots)) < median(rows.map(error));
  };
  const fits = (least: number) => (pair: number[]) =>
    fitShare(pair) >= least && !fitsInLots(pair, ([a, b, c]) => priceError(a, b, c));
  const fitting = pairs.find(fits(0.5)) ?? unnamed.find(fits(0.8));
  if (fitting) {
    const [volume, value] = fitting;
    const note = `Took the volume from ${describeColumn(table, volume)}, and its value from ${describeColumn(table, value)}, as only that fits the prices.`;
    const notes = table.header && named.volume !== undefined && volume !== named.volume ? [note] : [];
    return { columns: { volume, quote_volume: value }, notes };
  }
  for (const [contracts, coins] of pairs) {
    const contractSize = contractSizeIn(triples([contracts, coins]));
    const misfit = ([a, b, c]: number[]) => priceError(a, b, c * (contractSize ?? 1));
    if (contractSize && !fitsInLots([coins, contracts], misfit))
      return { columns: { volume: coins, quote_volume: contracts }, contractSize, notes: [] };
  }
  const { volume, quote_volume: value } = named;
  if (
    volume === undefined ||
    value === undefined ||
    pairs.length === 0 ||
    triples([volume, value]).length === 0
  )
    return undefined;
  const note = `Left out ${describeColumn(table, value)}, which is not ${describeColumn(table, volume)} times the price. One of them may count lots or thousands.`;
  return { columns: { volume }, notes: [note] };
}

/** Why a column that is named or placed as a volume cannot be one. */
function doubtAbout(
  table: Table,
  sample: Sample,
  { close, price = close ?? 0, high }: Columns,
  column: number,
  isIntraday: boolean,
) {
  const values = sample.values(column);
  if (values.length >= 5 && new Set(values).size > 2 && tracks(values, sample.values(price)))
    return 'follows the price';
  if (!isIntraday || isRunningTotal(values)) return undefined;
  const besideMarketCap = table.header?.some((name) => /market.?cap/i.test(name));
  const isDayTotal =
    /24.?h/i.test(table.header?.[column] ?? '') ||
    besideMarketCap ||
    (high === undefined && isRollingTotal(values));
  return isDayTotal ? 'is a total over the last day' : undefined;
}

export interface VolumeContext {
  symbol?: string;
  /** The columns that have no role. */
  free: number[];
  isIntraday: boolean;
  /** The user has named the volume's column. */
  isGiven: boolean;
}

export function settleVolumes(table: Table, sample: Sample, claims: Claims, context: VolumeContext): Volumes {
  const named = byCurrency(claims, context.symbol);
  const isTotal = (column: number) =>
    /vol/i.test(table.header?.[column] ?? '') && isRunningTotal(sample.values(column));
  if (claims.amounts.length === 0 && !context.isGiven) named.volume ??= context.free.find(isTotal);
  const { tick_volume } = claims.columns;
  if (
    tick_volume !== undefined &&
    (named.volume === undefined || positive(sample.values(named.volume)).length === 0)
  ) {
    const notes = [
      'It has no traded volume, so its tick volume (a count of price changes) is stored as the volume.',
    ];
    return { columns: { volume: tick_volume }, notes };
  }
  const found = (context.isGiven ? undefined : byRatio(table, sample, claims, named, context.free)) ?? {
    columns: named,
    notes: [],
  };
  const column = found.columns.volume ?? found.columns.quote_volume;
  if (column === undefined || context.isGiven) return found;

  const role = found.columns.volume === undefined ? 'quote_volume' : 'volume';
  const override = `To store it as it is, give --columns ${role}=${columnArgument(table, column)}.`;
  const doubt = doubtAbout(table, sample, claims.columns, column, context.isIntraday);
  if (doubt)
    return { columns: {}, notes: [`Left out ${describeColumn(table, column)}, which ${doubt}. ${override}`] };
  const areSnapshots =
    context.isIntraday &&
    claims.columns.high === undefined &&
    table.header?.some((name) => OPEN_INTEREST.test(name));
  if (!isRunningTotal(sample.values(column)) && !(areSnapshots && creepsUp(sample.values(column))))
    return found;
  const note = `Took the differences of ${describeColumn(table, column)}, which is a running total. ${override}`;
  return { ...found, runningTotal: true, notes: [...found.notes, note] };
}
