// Which venue a symbol belongs to, and what that venue calls it.
import { checkChoice, refuseUsage } from '../../base/checks.js';
import { BarcastError } from '../../base/errors.js';
import { didYouMean } from '../../base/suggest.js';
import { listed } from '../../base/wording.js';
import { EXCHANGES, type Exchange, MARKET_NAMES, MARKETS, type Market } from '../bars/market.js';
import type { Venue } from '../store/bars/manifest.js';
import { describeSeries } from '../store/bars/read.js';
import { readVenue } from '../store/bars/write.js';
import type { Home } from '../store/home.js';
import type { Adapter, Listing } from './adapter.js';
import { binance } from './binance/adapter.js';
import { binanceUs } from './binance-us/adapter.js';
import { binanceUsdM } from './binance-usd-m/adapter.js';
import { coinbase } from './coinbase/adapter.js';
import { kraken } from './kraken/adapter.js';

export const ADAPTERS: readonly Adapter[] = [binance, binanceUsdM, binanceUs, coinbase, kraken];

/** Only its archive can be used, unless the address of a stream is given. */
const COIN_M: Adapter = { ...binance, market: 'coin-m', title: 'Binance coin-M' };

export interface VenueOptions {
  /** By default the one that the symbol's bars are from, else Binance. */
  exchange?: Exchange;
  /** By default that of the symbol's bars; else coin-M for a `_PERP` symbol, and spot for the rest. */
  market?: Market;
}

/** A symbol in the home, and where its bars come from. */
export interface Origin {
  symbol: string;
  adapter: Adapter;
  /** The symbol without any ending that names the venue, or the one that it was fetched as. */
  listing: string;
}

/** What the venue's own addresses among `urls` say. Any other address says nothing. */
function venueOfHosts(urls: readonly (string | undefined)[]): VenueOptions[] {
  const hosts = urls.flatMap((url) => (url && URL.canParse(url) ? new URL(url).hostname : []));
  return ADAPTERS.filter((adapter) => hosts.some((host) => adapter.hosts.test(host)));
}

/** Reads a name such as BTCUSDT.USD-M or BTC-USD.COINBASE. */
function splitEnding(symbol: string): VenueOptions & { listing: string } {
  const [, listing, ending = ''] = /^(.+)\.([^.]+)$/.exec(symbol) ?? [];
  const exchange = EXCHANGES.find((name) => name === ending.toLowerCase());
  const market = MARKETS.find((name) => name === ending.toLowerCase());
  return { exchange, market, listing: exchange || market ? listing : symbol };
}

function adapterFor({ exchange = 'binance', market = 'spot' }: VenueOptions): Adapter {
  checkChoice('exchange', exchange, EXCHANGES);
  checkChoice('market', market, MARKETS);
  const adapter = [...ADAPTERS, COIN_M].find((each) => each.exchange === exchange && each.market === market);
  if (adapter) return adapter;
  return refuseUsage(
    'market',
    `barcast has no ${MARKET_NAMES[market]} from ${exchange}.`,
    'Leave out --market.',
  );
}

/** The venue of a symbol's bars. `untold` if it has bars, and nothing says whose they are. */
export async function storedVenue(home: Home, symbol: string): Promise<Venue & { untold: boolean }> {
  const venue = await readVenue(home, symbol);
  const sources = (await describeSeries(home, symbol)).flatMap((series) => series.sources);
  // Version 1.0 recorded no exchange. Trades and klines that told it a market were nearly always Binance's.
  const exchange =
    venue.exchange ?? (venue.market && sources.some((source) => source !== 'bars') ? 'binance' : undefined);
  return { ...venue, exchange, untold: !exchange && sources.length > 0 };
}

/** What to say when a venue's bars are about to join some of unknown origin. */
export const untoldWarning = ({ symbol, adapter }: Origin) =>
  `Nothing says which exchange the stored ${symbol} bars are from. From now on they are taken to be ${adapter.title}'s.`;

/**
 * Chooses by the options, the addresses, the symbol's ending and what the home holds, in that order. Throws
 * rather than let one venue's bars join another's. `apart` words the way to store under another symbol.
 */
export function chooseOrigin(
  symbol: string,
  held: Venue,
  options: VenueOptions & { feedUrl?: string; restUrl?: string; as?: string },
  apart = (name: string) => `under the name ${name}`,
): Origin {
  const ending = splitEnding(symbol);
  const hosts = venueOfHosts([options.feedUrl, options.restUrl]);
  const told = [options, ...hosts, ending];
  const exchange = told.find((each) => each.exchange)?.exchange ?? (held.exchange as Exchange | undefined);
  const usual = (exchange ?? 'binance') === (held.exchange ?? 'binance') ? held.market : undefined;
  const market = told.find((each) => each.market)?.market ?? usual;
  const adapter = adapterFor({ exchange, market: market ?? (symbol.endsWith('_PERP') ? 'coin-m' : 'spot') });
  if (hosts.some((host) => host !== adapter)) {
    refuseUsage(
      'feedUrl',
      `An address that was given is not ${adapter.title}'s.`,
      'Give all from one venue.',
    );
  }

  const listing = options.as ? ending.listing : (held.listing ?? ending.listing);
  const otherExchange = held.exchange && held.exchange !== adapter.exchange;
  if (otherExchange || (held.market && held.market !== adapter.market)) {
    const holds = ADAPTERS.find((each) => each.exchange === held.exchange)?.title ?? held.exchange ?? '';
    const byExchange = otherExchange && adapter.market === 'spot';
    const name = `${listing}.${(byExchange ? adapter.exchange : adapter.market).toUpperCase()}`;
    const problem = `${options.as ?? symbol} holds ${`${holds} ${MARKET_NAMES[held.market ?? 'spot']}`.trim()} bars.`;
    throw new BarcastError('conflict', problem, {
      cure: `Keep those of ${adapter.title} apart, such as ${apart(name)}.`,
      field: otherExchange ? 'exchange' : 'market',
    });
  }
  return { symbol: options.as ?? symbol, adapter, listing };
}

/** What the store records of an origin. */
export function venueOf({ symbol, adapter: { exchange, market }, listing }: Origin): Venue {
  return { exchange, market, listing: listing === splitEnding(symbol).listing ? undefined : listing };
}

const lettersOf = (name: string) => name.replace(/[-_/]/g, '');

/** The venue's name for a symbol. Without its list, a guess; with it, an unknown or halted symbol is refused. */
export function nameAtVenue(
  { adapter, listing }: Origin,
  listings?: readonly Listing[],
  mustTrade = true,
): string {
  const guess = adapter.names.guess(listing);
  if (!listings?.length) return guess;
  const found = listings.find(({ name }) => [guess, listing].map(lettersOf).includes(lettersOf(name)));
  if (found && (found.trading || !mustTrade)) return found.name;
  const trading = listings.filter(({ trading }) => trading).map(({ name }) => name);
  const problem = found
    ? `${listing} is not trading on ${adapter.title}.`
    : `${adapter.title} does not list ${listing}.`;
  const cure = didYouMean(listing, trading) || `Give both currencies, as in ${adapter.names.example}.`;
  throw new BarcastError('not-found', problem, { cure, field: 'symbol' });
}

/** What to do about HTTP 451. `command` is the one to suggest, such as "up". */
export function regionCure({ adapter, listing }: Origin, command: string): string {
  const [next, ...others] = [coinbase, kraken, binanceUs].filter((other) => other !== adapter);
  const base = /^(.{2,}?)[-_/]?(USDT|USDC|FDUSD|USD|EUR)$/.exec(listing)?.[1] ?? 'BTC';
  const line = `barcast ${command} ${base}-USD --exchange ${next.exchange}`;
  return `Trying again will not help. Use an exchange that does: in the United States, "${line}", or ${listed(
    others.map(({ exchange }) => exchange),
    'or',
  )}. "barcast doctor" says which work from here.`;
}

export const explainBlock = (cause: BarcastError, origin: Origin, command: string) =>
  new BarcastError('unavailable', cause.problem, { cure: regionCure(origin, command), cause });
