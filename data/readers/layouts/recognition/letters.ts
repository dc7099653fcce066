// One-letter keys, which mean different things to different sources.
import { type Meaning, meaningOf, type Role } from '../roles.js';

/** Binance's keys, in which a letter's case matters. */
const TRADE_LETTERS = {
  T: 'time',
  s: 'symbol',
  p: 'price',
  q: 'volume',
  m: 'buyer_is_maker',
  t: 'id',
  a: 'aggregate_id',
  f: 'first_id',
  l: 'last_id',
} as const;
const BAR_LETTERS = {
  t: 'time',
  T: 'close_time',
  s: 'symbol',
  S: 'symbol',
  v: 'volume',
  q: 'quote_volume',
  V: 'taker_buy_volume',
  Q: 'taker_buy_quote_volume',
  x: 'closed',
  L: undefined,
} as const;
/** Other exchanges' one-letter keys. */
const OTHER_LETTERS = { t: 'time', T: 'time', s: 'symbol', S: 'side', i: 'id', L: undefined } as const;

/** Of American stock brokers and feeds, whose `c` lists a trade's conditions. */
const TAPE_LETTERS = { t: 'time', s: 'volume', S: 'symbol', x: 'exchange', i: 'id', c: undefined } as const;

/** What each name in a header stands for, if anything. */
export function headerMeanings(header: readonly string[]): (Meaning | undefined)[] {
  const keys = header.map((name) => name.replace(/^(?!bid|ask|mid).*\./, ''));
  const has = (letters: string) => [...letters].every((letter) => keys.includes(letter));
  const letters: Record<string, Role | undefined> = has('tohlc')
    ? BAR_LETTERS
    : has('Tpq')
      ? TRADE_LETTERS
      : has('O') || has('o')
        ? { t: 'time', T: 'time' }
        : has('tps') && !has('v') && !has('q')
          ? TAPE_LETTERS
          : OTHER_LETTERS;
  return header.map((name, column) => {
    if (!Object.hasOwn(letters, keys[column])) return meaningOf(name);
    const role = letters[keys[column]];
    return role && { role, rank: 0 };
  });
}
