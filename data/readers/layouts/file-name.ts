import { DAY, HOUR, MINUTE, readIsoTime, startOfNextMonth } from '../../../base/time.js';
import { normalizeSymbol } from '../../bars/symbol.js';

/** What a file's name says of its content. */
export interface NameFacts {
  symbol?: string;
  period?: { text: string; from: number; to: number };
  /** The length of a bar, in milliseconds. */
  step?: number;
}

const words = (text: string) => new Set(text.split(/\s+/));

/** Currencies that prices are quoted in, longest first. Those with USD in them end no ordinary word. */
const QUOTES =
  'FDUSD USDT USDC BUSD TUSD USD EUR GBP JPY CHF CAD AUD NZD TRY BRL KRW DAI BTC XBT ETH BNB'.split(' ');
const WELL_KNOWN =
  words(`${QUOTES.join(' ')} XAU XAG XRP LTC BCH EOS ADA DOT SOL TRX XLM XMR ZEC ETC DASH DOGE LINK
  AVAX MATIC ATOM UNI FIL NEO IOTA SHIB PEPE TON SUI`);
/** Words that are common in the names of data files, and are not symbols. */
const NOT_SYMBOLS =
  words(`DATA DAT FILE FILES TEST TESTS TEMP TMP NEW OLD MY ALL RAW OUT IN TO OF BY THE PER VS AND FINAL COPY
  INPUT OUTPUT EXPORT SAMPLE DEMO BOOK SHEET TABLE PART DUMP CLEAN TRAIN FULL MIXED MULTI BAD PRICE PRICES RATE RATES
  VOLUME VALUE TOTAL QUOTE QUOTES OHLC OHLCV BAR BARS TICK TICKS TRADE TRADES KLINE KLINES CANDLE CANDLES MIN MINUTE
  DAILY HOURLY WEEKLY MONTHLY INTRADAY ADJUSTED EOD HIST HISTORY HISTORICAL MARKET SPOT FUTURES PERP SWAP FX FOREX CRYPTO COIN STOCK INDEX ASCII CSV JSON UTC STDIN
  BINANCE COINBASE GDAX KRAKEN BITSTAMP BITFINEX BITMEX BITFLYER COINCHECK BYBIT OKX OKEX GEMINI KUCOIN HUOBI GATE MEXC
  POLONIEX BITTREX DERIBIT TARDIS YAHOO`);

/** After another word, as in "prices_USD" or "data_JAN", these say only which part or kind of the data it is. */
const QUALIFIERS =
  words(`${QUOTES.join(' ')} JAN FEB MAR APR MAY JUN JUNE JUL JULY AUG SEP SEPT OCT NOV DEC BID ASK MID ADJ
  GMT EST EDT CST CET JST KST RTH YTD API`);

const EXTENSIONS = /(\.(csv|tsv|txt|json|jsonl|ndjson|log|parquet|feather|arrow|xlsx|gz|zst|zip))+$/i;
/** As in Binance's archive: SYMBOL-trades-2025-04-01, SYMBOL-aggTrades-2025-04, SYMBOL-1m-2025-04. */
const ARCHIVE_NAME =
  /^([^-\s]+|\S+\.SIM)-(?:trades|aggTrades|\d+(?:s|m|h|d|w|mo))-(\d{4}-\d\d(?:-\d\d)?)(.*)$/i;
/** What may follow a pair: the mark of simulated data, or a future's kind, settlement currency or delivery date. */
const PAIR_ENDING = /^(?:\.SIM|[-_](?:PERP|SWAP|USD[TC])|[-_][23]\d(?:03|06|09|12)(?:2\d|3[01]))(?![A-Z\d])/i;
const STEP =
  /(?:^|[-_ .,])(?:(\d+)[-_ ]?(m|mins?|minutes?|h|hours?|hr|d|days?|w|wk|weeks?)|([MHDW])(\d+)|(minute|hour|daily|day|week)(?:ly)?)(?![a-z\d])/i;

function isBase(base: string, quote: string, alone: boolean): boolean {
  const capitals = base.toUpperCase();
  if (WELL_KNOWN.has(capitals)) return true;
  if (NOT_SYMBOLS.has(capitals) || !/\p{L}/u.test(base) || /^\d+[mhds]$|^[MHD]\d+$|^\d+min$/i.test(base))
    return false;
  const inCapitals = base === capitals && quote === quote.toUpperCase();
  return (inCapitals && (base.length > 1 || quote.length > 3)) || (alone ? /^usd/i : /^usd[tc]/i).test(quote);
}

/** Every pair in a name, written as one word or two, with how sure it is. */
function pairsIn(stem: string): { symbol: string; sure: boolean }[] {
  const tokens = [...stem.matchAll(/[\p{L}\p{N}]+/gu)];
  return tokens.flatMap(({ 0: token, index }, at) => {
    // Digits may follow at once (EURUSD1), and Bitfinex puts a "t" first.
    const word = token.replace(/^t(?=[A-Z]{6})|(?<=\p{L}{3})\d+$/gu, '');
    const upper = word.toUpperCase();
    const [before, joint] = [tokens[at - 1]?.[0] ?? '', stem[index - 1]];
    const apart = QUOTES.includes(upper) && /[-_]/.test(joint ?? '') && isBase(before, word, false);
    const quote = QUOTES.findLast((one) => upper.endsWith(one) && upper !== one);
    const base = apart ? before : quote && word.slice(0, -quote.length);
    if (!base || !(apart || (!QUOTES.includes(upper) && isBase(base, word.slice(base.length), true))))
      return [];
    const ending = PAIR_ENDING.exec(stem.slice(index + token.length))?.[0] ?? '';
    const symbol = normalizeSymbol((apart ? before + joint + word : word) + ending);
    return symbol ? [{ symbol, sure: !apart || WELL_KNOWN.has(base.toUpperCase()) }] : [];
  });
}

/** The one pair in a name. With two, neither is the answer. */
function pairIn(stem: string): string | undefined {
  const all = pairsIn(stem).filter(({ symbol }, at, pairs) => !pairs[at - 1]?.symbol.endsWith(symbol));
  const likeliest = new Set(
    (all.some(({ sure }) => sure) ? all.filter(({ sure }) => sure) : all).map(({ symbol }) => symbol),
  );
  return likeliest.size === 1 ? [...likeliest][0] : undefined;
}

/** Tickers that no ordinary word looks like: ^DJI, RELIANCE.NS, 600000.SH, SH#600000, GC=F, and Stooq's aapl.us. */
const MARKED_TICKER =
  /^(\^[A-Za-z\d]{2,8}|[A-Z\d]{2,12}\.(?!SIM)[A-Z]{1,2}|(S[HZ]#?)?(00|30|60|68)\d{4}|[A-Z]{2,3}=[FX]|[a-z]{1,5}\.us)$/;

/** A ticker in capitals, with nothing beside it but an interval, dates or words such as "trades". */
function tickerIn(stem: string): string | undefined {
  const words = stem.replace(/ \(\d+\)$/, '').split(/[-_ ]/);
  const saysNothing = (word: string) => /^([MHDW]?\d|$)/.test(word) || NOT_SYMBOLS.has(word.toUpperCase());
  const isTicker = (word: string, at: number) =>
    MARKED_TICKER.test(word) ||
    (/^[A-Z]{2,5}$/.test(word) ? !NOT_SYMBOLS.has(word) : at === 0 && WELL_KNOWN.has(word.toUpperCase()));
  const at = words.findIndex(isTicker);
  const isAlone = at >= 0 && words.toSpliced(at, 1).every(saysNothing);
  if (!isAlone || (at > 0 && QUALIFIERS.has(words[at]))) return undefined;
  return normalizeSymbol(words[at].replace(/[#^]/, '').replace('=', '_'));
}

function stepIn(stem: string): number | undefined {
  const [, count, unit, letter, number, word] = STEP.exec(stem) ?? [];
  const length = { m: MINUTE, h: HOUR, d: DAY, w: 7 * DAY }[
    (unit ?? letter ?? word ?? '').charAt(0).toLowerCase()
  ];
  // "Daily" and "1 day" also name files that hold a day of minutes, which the bars then show.
  return length && length * Number(count ?? number ?? 1);
}

function factsIn(name: string): NameFacts {
  const stem = name.replace(EXTENSIONS, '');
  const [, first = '', text, rest] = ARCHIVE_NAME.exec(stem) ?? [];
  const inArchive =
    first === first.toUpperCase() && !NOT_SYMBOLS.has(first) ? normalizeSymbol(first) : undefined;
  const facts = { symbol: inArchive ?? pairIn(stem) ?? tickerIn(stem), step: stepIn(stem) };
  // With more after the date, such as "-part2", the file does not claim to hold all of the period.
  const from = rest === '' ? readIsoTime(text) : Number.NaN;
  if (Number.isNaN(from)) return facts;
  return {
    ...facts,
    period: { text, from, to: text.length > 'YYYY-MM'.length ? from + DAY : startOfNextMonth(from) },
  };
}

/** From the first of `names` that has a symbol, or else from the first. */
export function readNames(names: readonly string[]): NameFacts {
  // macOS may give "é" as "e" and an accent.
  const facts = names.map((name) => factsIn(name.normalize()));
  return { ...(facts.find(({ symbol }) => symbol) ?? facts[0]), step: facts[0]?.step };
}

/** The symbol of a folder or a sheet whose whole name is a pair, or is `symbol=X` as in a partitioned data set. */
export function symbolNamed(given: string): string | undefined {
  const name = given.normalize();
  const partition = /^(?:symbol|pair|ticker)=(.+)$/i.exec(name)?.[1];
  if (partition) return normalizeSymbol(partition);
  return pairIn(name) === name.toUpperCase() ? name.toUpperCase() : undefined;
}
