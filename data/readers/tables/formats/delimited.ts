// CSV and its kin.
import { createRequire } from 'node:module';
import type Papa from 'papaparse';
import { commonest, type Grid, type Row, shareOf } from '../table.js';
import { type Lines, readLines, splitLines, type Text } from './text.js';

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

interface Dialect {
  separator: Separator;
  width: number;
  /** Each whole line stands in quotes, as a spreadsheet saves a file that it read as one column. */
  wrapped?: boolean;
}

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

/** Most files have no quotation mark, and are read in little more time than it takes to load. */
const loadPapa = (): typeof Papa => createRequire(import.meta.url)('papaparse');

function splitterFor(separator: Separator): Splitter {
  let parser: Papa.Parser | undefined;
  const spaceBeforeQuote = new RegExp(`(^|[${separator}]) +"`, 'g');
  const parse = (record: string) => {
    parser ??= new (loadPapa().Parser)({ delimiter: separator, newline: '\r' });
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
function detectSeparator(lines: string[]): Dialect {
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

const WRAPPED_LINE = /^"((?:[^"]|"")*)"$/;
const unwrapLine = (line: string) => WRAPPED_LINE.exec(line)?.[1].replaceAll('""', '"') ?? line;

function detectDialect(head: string): Dialect {
  const lines = splitLines(head)
    .filter((line) => line.trim() !== '')
    .slice(0, 200);
  if (shareOf(lines, (line) => WRAPPED_LINE.test(line)) >= 0.5) {
    const inner = detectSeparator(lines.map(unwrapLine));
    // One column of quoted text has commas and spaces too, but not as many in its heading as in every row.
    const split = splitterFor(inner.separator);
    const widths = lines.slice(0, 20).map((line) => split(unwrapLine(line))?.length ?? 0);
    if (inner.separator !== ' ' && widths[0] > 1 && shareOf(widths, (width) => width === inner.width) >= 0.8)
      return { ...inner, wrapped: true };
  }
  return detectSeparator(lines);
}

async function* readRows(batches: AsyncIterable<Lines>, { separator, width, wrapped }: Dialect) {
  const split = splitterFor(separator);
  const unclosed = (row: Row) => ({ ...row, problem: 'a quotation mark is not closed' });
  /** A record whose quoted cell may go on in the next line. */
  let open: Row | undefined;
  for await (const { lines, first, unended, scanned } of batches) {
    const rows: Row[] = scanned
      ? [...(open ? [unclosed(open)] : []), { line: first, cells: [], scanned }]
      : [];
    if (scanned) open = undefined;
    for (let index = 0; index < lines.length; index++) {
      let record = wrapped ? unwrapLine(lines[index]) : lines[index];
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
  const dialect = detectDialect(text.head);
  const { separator, wrapped } = dialect;
  return {
    format: `${SEPARATORS[separator]}${wrapped ? ' in quoted lines' : ''}`,
    separator: wrapped || separator === ' ' ? undefined : separator,
    unit: 'line',
    batches: (onBytes, leftovers) => readRows(readLines(text, onBytes, leftovers), dialect),
  };
}
