// CSV and its kin.
import Papa from 'papaparse';
import type { OnBytes } from '../../containers/chunks.js';
import { commonest, type Grid, type Row } from '../table.js';
import { readLines, splitLines, type Text } from './text.js';

/** In order of preference: a file of semicolons is often full of commas too. */
const SEPARATORS = {
  '\t': 'TSV',
  ';': 'CSV with semicolons',
  '|': 'text with bars',
  ',': 'CSV',
  ' ': 'text with spaces',
};
const MOST_LINES_IN_A_CELL = 50;

type Separator = keyof typeof SEPARATORS;

/** Gives a record's cells, or `undefined` if it ends inside quotes. */
type Splitter = (record: string) => string[] | undefined;

/** Quicker than `String.split` on short lines. */
function splitPlain(line: string, separator: string): string[] {
  const cells = [];
  let start = 0;
  for (let end = line.indexOf(separator); end >= 0; end = line.indexOf(separator, start)) {
    cells.push(line.slice(start, end));
    start = end + 1;
  }
  cells.push(line.slice(start));
  return cells;
}

function splitterFor(separator: Separator): Splitter {
  const parser = new Papa.Parser({ delimiter: separator, newline: '\r' });
  const spaceBeforeQuote = new RegExp(`(^|[${separator}]) +"`, 'g');
  const parse = (record: string) => {
    const { data, errors }: Papa.ParseResult<string[]> = parser.parse(
      record.replace(/" {1,99}$/, '"'),
      0,
      false,
    );
    return errors.length > 0 ? undefined : data[0];
  };
  return (line) => {
    const record = separator === ' ' ? line.trim().replace(/\s+/g, ' ') : line;
    if (!record.includes('"')) return splitPlain(record, separator);
    const cells = parse(record);
    // A quotation mark opens a cell only at its very start, but people put a space first.
    return cells?.some((cell) => /^ +"/.test(cell)) ? parse(record.replace(spaceBeforeQuote, '$1"')) : cells;
  };
}

/** The separator that cuts most lines into the same number of cells, and that number. */
function detectSeparator(head: string): { separator: Separator; width: number } {
  const lines = splitLines(head)
    .filter((line) => line.trim() !== '')
    .slice(0, 200);
  const tried = (Object.keys(SEPARATORS) as Separator[]).map((separator) => {
    const split = splitterFor(separator);
    const { value, count } = commonest(
      lines.map((line) => split(line)?.length ?? 0).filter((width) => width > 1),
    );
    return { separator, width: value, count };
  });
  const most = Math.max(...tried.map(({ separator, count }) => (separator === ' ' ? count / 3 : count)));
  const likely = tried.filter(({ count }) => count > 0 && count >= 0.6 * most);
  const wide = likely.find(({ separator, width }) => width > 2 && separator !== ' ');
  return wide ?? likely[0] ?? { separator: ',', width: 1 };
}

async function* readRows(text: Text, separator: Separator, width: number, onBytes?: OnBytes) {
  const split = splitterFor(separator);
  const unclosed = (row: Row) => ({ ...row, problem: 'a quotation mark is not closed' });
  /** A record whose quoted cell may go on in the next line. */
  let open: Row | undefined;
  for await (const { lines, first, unended } of readLines(text, onBytes)) {
    const rows: Row[] = [];
    for (let index = 0; index < lines.length; index++) {
      let record = lines[index];
      let line = first + index;
      let cells = split(record);
      if (open) {
        // A stray quotation mark must not swallow the rows after it.
        if ((cells?.length ?? 0) >= width || line - open.line > MOST_LINES_IN_A_CELL) {
          rows.push(unclosed(open));
        } else {
          record = `${open.text}\n${record}`;
          line = open.line;
          cells = split(record);
        }
        open = undefined;
      }
      if (cells) rows.push({ line, cells, text: record, unended });
      else open = { line, cells: splitPlain(record, separator), text: record, unended };
    }
    yield rows;
  }
  if (open) yield [unclosed(open)];
}

export function delimitedGrid(text: Text): Grid {
  const { separator, width } = detectSeparator(text.head);
  return {
    format: SEPARATORS[separator],
    unit: 'line',
    batches: (onBytes) => readRows(text, separator, width, onBytes),
  };
}
