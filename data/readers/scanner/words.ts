// What the words in a row of market data mean. The scanner and the general reader share these rules.
import { normalizeSymbol } from '../../bars/symbol.js';
import { HASH_RANGE } from '../../bars/trades/order.js';
import { type Cell, isMissing, textOf } from '../tables/table.js';

function vocabulary(yes: string, no: string): (cell: Cell) => number | undefined {
  const words = new Map<Cell, number>();
  for (const word of yes.split(' ')) words.set(word, 1);
  for (const word of no.split(' ')) words.set(word, 0);
  return (cell) => words.get(cell) ?? words.get(textOf(cell).toLowerCase());
}

/** 1 for true and 0 for false, in the words of several languages' spreadsheets. */
export const flagOf = vocabulary(
  'true t 1 1.0 yes y wahr vrai verdadero verdadeiro vero истина',
  'false f 0 0.0 no n falsch faux falso ложь',
);
/** 1 for a sale and 0 for a purchase. */
export const saleOf = vocabulary(
  'sell s sold seller a 卖盘 卖 賣 売 매도 продажа',
  'buy b bought buyer 买盘 买 買 매수 купля покупка',
);

/** NaN for a side or a flag that says it is not known, and `undefined` for any other. */
export const unknownOf = (cell: Cell) =>
  isMissing(cell) || /^(unknown|n$|中性)/i.test(textOf(cell)) ? Number.NaN : undefined;

/** Yahoo's ^GSPC is GSPC, and its EURUSD=X is EURUSD_X. */
export const symbolIn = (text: string) => normalizeSymbol(text.replace(/^[\^.]/, '').replace(/[= ]+/g, '_'));

/** FNV-1a, folded to below `HASH_RANGE`. */
export function hashOfId(cell: Cell): number {
  const text = textOf(cell);
  let hash = 0x811c9dc5;
  for (let at = 0; at < text.length; at++) hash = Math.imul(hash ^ text.charCodeAt(at), 0x01000193);
  return (hash ^ (hash >>> 24)) & (HASH_RANGE - 1);
}
