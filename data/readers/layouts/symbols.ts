// The symbols that a table itself tells.
import { quoted } from '../../../base/wording.js';
import { LineProblem } from '../containers/lines.js';
import { symbolIn } from '../scanner/words.js';
import { type Cell, type Row, textOf } from '../tables/table.js';
import { symbolNamed } from './file-name.js';
import type { TableLayout } from './recognition/layout.js';

/** A heading, or the key of a list in JSON, may as well be a date, an interval or a word such as "page1". */
export function isName(key: string): boolean {
  const inCapitals = key === key.toUpperCase() && key !== key.toLowerCase();
  return (inCapitals && !/^\d{4}-|^[MHD]\d+$|^\d+[MHD]$/.test(key)) || symbolNamed(key) !== undefined;
}

/** Gives each row's symbol, or `''` in a table that has none. Throws a `LineProblem`. */
export function symbolReader({ table, columns, settings }: TableLayout): (row: Row) => string {
  function read(text: string): string {
    if (columns.symbol === undefined && !isName(text)) return '';
    if (!settings.encoding && table.format.startsWith('Windows') && /[^ -~]/.test(text)) {
      throw new LineProblem(
        'the symbol is in an unknown code page (save the file as UTF-8, or name it with --encoding)',
      );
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

/** The symbol that a reply states before its rows, as `"2. Symbol": "IBM"`. */
export function statedSymbol(head = ''): string | undefined {
  const [, name] = /^[^[]*?"(?:\d\. )?symbol": ?"([^"]{1,40})"/i.exec(head) ?? [];
  return name && symbolIn(name);
}
