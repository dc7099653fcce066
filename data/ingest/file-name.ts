import { normalizeSymbol } from '../symbol.js';
import { DAY, readIsoTime, startOfNextMonth } from '../time.js';

/** What a file's name says of its content. */
export interface NameFacts {
  symbol?: string;
  period?: { text: string; from: number; to: number };
}

/** As in Binance's archive: SYMBOL-trades-2025-04-01, SYMBOL-aggTrades-2025-04, SYMBOL-1m-2025-04. */
const ARCHIVE_NAME = /^([^-\s]+)-(?:trades|aggTrades|\d+(?:s|m|h|d|w|mo))-(\d{4}-\d\d(?:-\d\d)?)(.*)$/i;
/** Any other name must start with an unmistakable pair, in capitals. */
const LEADING_PAIR =
  /^[A-Z\d]{2,}_?(?:USD[TC]?|[BFT]D?USD|EUR|GBP|TRY|BTC|ETH|BNB)(?:_PERP|_\d{6}(?!\d))?(?![A-Za-z\d])/;

function factsIn(name: string): NameFacts {
  const match = ARCHIVE_NAME.exec(name);
  if (!match) return { symbol: LEADING_PAIR.exec(name)?.[0] };
  const [, symbol, text, rest] = match;
  const from = readIsoTime(text);
  // With more after the date, such as "-part2", the file does not claim to hold all of the period.
  const claimsPeriod = /^(\.(csv|gz|zip))*$/i.test(rest) && !Number.isNaN(from);
  const to = text.length > 'YYYY-MM'.length ? from + DAY : startOfNextMonth(from);
  return { symbol: normalizeSymbol(symbol), period: claimsPeriod ? { text, from, to } : undefined };
}

/** From the first of `names` that has a symbol. */
export function readNames(names: readonly string[]): NameFacts {
  return names.map(factsIn).find(({ symbol }) => symbol) ?? {};
}
