// Which column is the volume and which its value. Headers get this wrong often, and the price tells.
import { contractSizeIn } from '../../scanner/layout.js';
import type { Numbers } from '../../tables/numbers.js';
import { describeColumn, shareOf, type Table } from '../../tables/table.js';
import type { Claims } from './by-header.js';
import type { Columns } from './roles.js';

export interface Volumes {
  columns: Pick<Columns, 'volume' | 'quote_volume'>;
  /** Dollars a contract, where `quote_volume` counts contracts; otherwise 0. */
  contractSize: number;
  notes: string[];
}

const MONEY = /^(USD[TC]?|[BFT]D?USD|EUR|GBP|JPY|KRW|TRY|DAI)$/;
/** An hour's mean price can lie this far from its close; another unit lies much further. */
const TOLERANCE = 0.05;
const MOST_CANDIDATES = 8;

/** How far the price that two amounts imply is from the price given, as a log ratio. */
const priceError = (price: number, volume: number, value: number) =>
  Math.abs(Math.log(value / volume / price));

/** Whether a row's two amounts fit its price only the other way round. */
export function areSwapped(price: number, volume: number, value: number): boolean {
  if (!(Math.abs(value - volume * price) > TOLERANCE * value)) return false;
  return priceError(price, value, volume) < Math.min(TOLERANCE, priceError(price, volume, value) / 4);
}

/** By the names alone, in which "Volume USD" is the value if the symbol ends in USD. */
function byCurrency({ columns, amounts }: Claims, symbol = ''): Volumes['columns'] {
  const isQuote = (currency: string) =>
    !symbol.startsWith(currency) && (symbol.endsWith(currency) || MONEY.test(currency));
  const quote = amounts.find(({ currency }) => currency && isQuote(currency))?.column;
  const base = amounts.find(({ column, currency }) => currency && column !== quote)?.column;
  return {
    volume: columns.volume === quote ? base : columns.volume,
    quote_volume: columns.quote_volume ?? quote,
  };
}

export function settleVolumes(table: Table, numbers: Numbers, claims: Claims, symbol?: string): Volumes {
  const named = byCurrency(claims, symbol);
  const { close, price = close ?? 0, tick_volume } = claims.columns;
  const rows = table.sample.filter((_, row) => row % Math.ceil(table.sample.length / 500) === 0);
  const samplesOf = (...columns: number[]) =>
    rows
      .map(({ cells }) => columns.map((column) => Math.abs(numbers.read(cells, column))))
      .filter((values) => values.every((value) => value > 0));

  if (tick_volume !== undefined && (named.volume === undefined || samplesOf(named.volume).length === 0)) {
    const notes = [
      'It has no traded volume, so its tick volume (a count of price changes) is stored as the volume.',
    ];
    return { columns: { volume: tick_volume }, contractSize: 0, notes };
  }

  const candidates = claims.amounts.slice(0, MOST_CANDIDATES).map(({ column }) => column);
  const pairs = candidates.flatMap((volume) =>
    candidates.filter((value) => value !== volume).map((value) => [volume, value]),
  );
  const nameMatches = ([volume, value]: number[]) =>
    2 * Number(volume === named.volume) + Number(value === named.quote_volume);
  pairs.sort((a, b) => nameMatches(b) - nameMatches(a));
  const fitting = pairs.find(
    ([volume, value]) =>
      shareOf(samplesOf(price, volume, value), ([a, b, c]) => priceError(a, b, c) < TOLERANCE) >= 0.5,
  );
  if (fitting) {
    const [volume, value] = fitting;
    const note = `Took the volume from ${describeColumn(table, volume)}, and its value from ${describeColumn(table, value)}, as only that fits the prices.`;
    const notes = table.header && named.volume !== undefined && volume !== named.volume ? [note] : [];
    return { columns: { volume, quote_volume: value }, contractSize: 0, notes };
  }

  for (const [contracts, coins] of pairs) {
    const contractSize = contractSizeIn(samplesOf(price, contracts, coins));
    if (contractSize) return { columns: { volume: coins, quote_volume: contracts }, contractSize, notes: [] };
  }
  const { volume, quote_volume: value } = named;
  const misfits =
    volume !== undefined &&
    value !== undefined &&
    pairs.length > 0 &&
    samplesOf(price, volume, value).length > 0;
  if (!misfits) return { columns: named, contractSize: 0, notes: [] };
  const note = `Left out ${describeColumn(table, value)}, which is not ${describeColumn(table, volume)} times the price. If that volume is in the wrong unit, choose another with --columns volume=NAME.`;
  return { columns: { volume }, contractSize: 0, notes: [note] };
}
