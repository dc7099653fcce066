// The symbols that a table itself tells.
import { quoted } from '../../../base/wording.js';
import { normalizeSymbol } from '../../bars/symbol.js';
import { LineProblem } from '../containers/lines.js';
import { type Cell, type Row, type Table, textOf } from '../tables/table.js';
import { symbolNamed } from './file-name.js';
import type { TableLayout } from './recognition/layout.js';

/** Yahoo's ^GSPC is GSPC, and its EURUSD=X is EURUSD_X. */
const symbolIn = (text: string) => normalizeSymbol(text.replace(/^[\^.]/, '').replace(/[= ]+/g, '_'));

/** The key of a list in JSON may as well be a date, an interval or a word such as "page1". */
function isName(key: string): boolean {
  const inCapitals = key === key.toUpperCase() && key !== key.toLowerCase();
  return (inCapitals && !/^\d{4}-|^[MHD]\d+$|^\d+[MHD]$/.test(key)) || symbolNamed(key) !== undefined;
}

/** Gives each row's symbol, or `''` in a table that has none. Throws a `LineProblem`. */
export function symbolReader({ table, columns }: TableLayout): (row: Row) => string {
  function read(text: string): string {
    if (columns.symbol === undefined && !isName(text)) return '';
    if (table.format.startsWith('Windows') && /[^ -~]/.test(text)) {
      throw new LineProblem('the symbol is in an unknown code page (save the file as UTF-8)');
    }
    const symbol = symbolIn(text);
    if (symbol === undefined) throw new LineProblem(`${quoted(text)} cannot be a symbol`);
    return symbol;
  }
  const known = new Map<Cell, string>();
  return ({ cells, group }) => {
    const cell = columns.symbol === undefined ? group : cells[columns.symbol];
    let symbol = known.get(cell);
    if (symbol === undefined) {
      symbol = read(textOf(cell));
      known.set(cell, symbol);
    }
    return symbol;
  };
}

/** Yahoo's downloads have a row of tickers beside the header, and a set of columns for each. */
export function splitByTicker(table: Table): { table: Table; ticker?: string }[] {
  const { header } = table;
  const tickers = table.titles.find(([first]) => /^(ticker|symbol)s?$/i.test(first ?? ''));
  if (!header || !tickers || tickers.filter(Boolean).length < 5) return [{ table }];
  return [...new Set(tickers.slice(1).filter(Boolean))].map((ticker) => ({
    table: { ...table, header: header.map((name, column) => (tickers[column] === ticker ? name : '')) },
    ticker: symbolIn(ticker),
  }));
}
