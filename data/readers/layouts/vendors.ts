// What is known of particular sources and cannot be told from their values. A flag overrides each fact.
import { resolve } from 'node:path';
import { normalizeSymbol } from '../../bars/symbol.js';
import { type Table, textOf } from '../tables/table.js';
import { plainName, type Role } from './roles.js';
import type { Stamp } from './settings.js';

export interface Vendor {
  name: string;
  /** Headings that its tables all have, in lower case without punctuation. */
  headings?: string[];
  /** What the whole path of its files matches, with a group for the `symbol` if that tells it. */
  path?: RegExp;
  /** What its prices are multiplied by, where they are whole numbers. */
  priceScale?: number;
  /** A scale that is asked about but not applied, since the vendor uses it for only some of its markets. */
  likelyScale?: number;
  stamped?: Stamp;
  zone?: string;
  /** A zone that is named in a warning but not applied, since only a file's name hints at it. */
  likelyZone?: string;
  /** The role that a column has in truth, by the role that its heading suggests. */
  roles?: Partial<Record<Role, Role>>;
}

const lean = (folders: string) =>
  new RegExp(
    `/(${folders})/(tick|second|minute|hour|daily)/(?<symbol>[^/_]+?)(/|(_\\w+)?\\.(zip|csv)$)`,
    'i',
  );

const VENDORS: Vendor[] = [
  { name: 'BitMEX', headings: ['open', 'homenotional', 'foreignnotional'], stamped: 'end' },
  { name: 'BitMEX', headings: ['open', 'vwap', 'lastsize', 'turnover'], stamped: 'end' },
  { name: 'Coinbase', headings: ['makerorderid'], roles: { side: 'maker_side' } },
  { name: 'Databento', headings: ['tsevent', 'rtype', 'publisherid'], priceScale: 1e9 },
  { name: 'HistData', path: /(^|\/)(DAT_(ASCII|MT|NT|XLSX|MS)|HISTDATA)_[^/]*$/i, likelyZone: '-05:00' },
  { name: 'Lean', path: lean('equity/usa'), zone: 'America/New_York', priceScale: 10_000 },
  { name: 'Lean', path: lean('equity/india'), zone: 'Asia/Kolkata', priceScale: 10_000 },
  { name: 'Lean', path: lean('(forex|cfd)/fxcm'), zone: '-05:00' },
  { name: 'Lean', path: lean('(forex|cfd)/oanda|(crypto|cryptofuture|future)/[a-z]+'), zone: 'UTC' },
  {
    name: 'Lean',
    path: /\/\d{8}_(trade|quote|(?<symbol>[^/_]+)_(tick|second|minute)_(trade|quote))\.(zip|csv)$/i,
    likelyScale: 10_000,
    likelyZone: 'America/New_York',
  },
];

/**
 * Inverse contracts, whose trades are sized in contracts of a fixed number of dollars: the exchange, as a
 * column or the file's name has it, if the symbol does not tell it; the symbol; and the dollars.
 */
const INVERSE_CONTRACTS: [exchange: RegExp, symbol: RegExp, dollars: number][] = [
  [/bitmex/i, /^XBT(USD|[FGHJKMNQUVXZ]\d\d)$/, 1],
  [/^bybit$/i, /^[A-Z]+USD([HMUZ]\d\d)?$/, 1],
  [/(?:)/, /^(BTC|ETH)-(PERPETUAL|\d\d?[A-Z]{3}\d\d)$/, 1], // Deribit
  [/(?:)/, /^[PF]I_[A-Z]+USD(_\d{6})?$/, 1], // Kraken Futures
  [/(?:)/, /^BTC(USD_(PERP|\d{6})|-USD-(SWAP|\d{6}))$/, 100], // Binance and OKX
  [/(?:)/, /^[A-Z\d]+(USD_(PERP|\d{6})|-USD-(SWAP|\d{6}))$/, 10],
  [/huobi.dm/i, /^BTC(-USD|_[CN][WQ])$/, 100],
  [/huobi.dm/i, /^[A-Z]+(-USD|_[CN][WQ])$/, 10],
];

const LEAN_EXTRAS =
  /\/equity\/\w+\/(map_files|factor_files|fundamental|shortable|universes)\/|\/symbol-properties\/|_openinterest\.zip$|\/market-hours-database\.json$/;

const wholePath = (path: string) => resolve(path).replaceAll('\\', '/');

export function vendorOf({ header = [] }: Table, path: string): Vendor | undefined {
  const names = new Set(header.map((name) => plainName(textOf(name))));
  return VENDORS.find(
    (vendor) => vendor.path?.test(wholePath(path)) ?? vendor.headings?.every((name) => names.has(name)),
  );
}

export function vendorSymbol(path: string): string | undefined {
  const name = VENDORS.map((vendor) => vendor.path?.exec(wholePath(path))?.groups?.symbol).find(Boolean);
  return name && normalizeSymbol(name);
}

/**
 * Of the files in a folder, those to read. Lean keeps a day's quotes beside its trades, and has folders of
 * other things.
 */
export function withoutSideFiles<File extends { path: string }>(files: File[], wantsQuotes: boolean): File[] {
  const paths = new Set(files.map(({ path }) => path));
  const [unwanted, wanted] = wantsQuotes ? ['_trade.zip', '_quote.zip'] : ['_quote.zip', '_trade.zip'];
  const hasTwin = (path: string) => path.endsWith(unwanted) && paths.has(path.replace(unwanted, wanted));
  return files.filter(
    ({ path }) => !hasTwin(path) && !(files.length > 1 && LEAN_EXTRAS.test(wholePath(path))),
  );
}

/** The patterns of the symbols that are inverse futures on an exchange. */
export const inverseSymbols = (exchange: string) =>
  INVERSE_CONTRACTS.flatMap(([venue, symbol]) => (venue.test(exchange) ? symbol : []));

/** The dollars that one contract of an inverse future stands for; `undefined` for any other symbol. */
export function inverseContract(exchange: string, symbol: string): number | undefined {
  return INVERSE_CONTRACTS.find(([venue, pattern]) => venue.test(exchange) && pattern.test(symbol))?.[2];
}
