import { BarcastError } from '../../../base/errors.js';

/** Currencies that exchanges quote in, each before any that ends it. */
const QUOTES = (
  'FDUSD BUSD TUSD USDT USDC USDP USD DAI EUR GBP JPY CHF CAD AUD NZD TRY BRL ARS MXN PLN RUB UAH ZAR NGN INR KRW ' +
  'IDR CNY HKD SGD SEK NOK BTC XBT ETH BNB'
).split(' ');

/** Coins whose last letter makes their dollar pair look like one in BUSD, TUSD or FDUSD. */
const DOLLAR_PAIRS =
  /^(?:DOT|USDT|XBT|BAT|GRT|VET|APT|HOT|IOT|LPT|BNT|FET|MNT|QNT|BNB|SHIB|ARB|OKB|DGB|TRB)USD$/;

export interface Pair {
  base: string;
  quote: string;
}

/** The currencies that a name such as BTCUSDT, XRP_ETH, BTC-USD or BTCUSD_PERP tells. */
export function splitPair(symbol: string): Pair | undefined {
  const [first, second] = symbol.split(/[._-]/);
  const quote = DOLLAR_PAIRS.test(first)
    ? 'USD'
    : QUOTES.find((name) => first.endsWith(name) && first.length >= name.length + (second ? 3 : 2));
  if (quote) return { base: first.slice(0, -quote.length), quote };
  return QUOTES.includes(second) ? { base: first, quote: second } : undefined;
}

export function quoteOf(symbol: string, stated: Map<string, string>): string {
  const quote = stated.get(symbol) ?? splitPair(symbol)?.quote;
  if (quote) return quote;
  throw new BarcastError('usage', `The name ${symbol} does not tell its quote currency.`, {
    cure: `State it, as in --quote ${symbol}=USD.`,
    field: 'quotes',
  });
}

export const parseCurrency = (text: string) => text.trim().toUpperCase();
