import { type Cell, type ResultStream, toRow } from './result.js';

/** What a spreadsheet would run as a formula. A plain signed number is safe. */
const FORMULA = /^(?![+-]\d+(?:\.\d+)?$)[=+\-@\t\r]/;

export function quoteCsv(text: string): string {
  return /^$|[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

const csvText = (text: string) => quoteCsv(FORMULA.test(text) ? `'${text}` : text);

function csvCell(cell: Cell, numeric: boolean): string {
  if (cell === null) return '';
  if (typeof cell === 'object') return csvText(JSON.stringify(cell));
  return typeof cell === 'string' && !numeric ? csvText(cell) : String(cell);
}

/** Null is an empty field and empty text is `""`. Nested values are JSON. */
export async function* encodeCsv({ columns, batches }: ResultStream): AsyncGenerator<string> {
  yield `${columns.map(({ name }) => csvText(name)).join()}\n`;
  for await (const rows of batches) {
    yield rows
      .map((cells) => `${cells.map((cell, index) => csvCell(cell, columns[index].numeric)).join()}\n`)
      .join('');
  }
}

/** An array of objects, one to a line. */
export async function* encodeJson(
  { columns, batches }: ResultStream,
  { omitNulls = false } = {},
): AsyncGenerator<string> {
  const names = columns.map(({ name }) => name);
  const withoutNulls = omitNulls ? (_: string, value: Cell) => value ?? undefined : undefined;
  let count = 0;
  yield '[';
  for await (const rows of batches) {
    yield rows
      .map((cells) => `${count++ > 0 ? ',' : ''}\n${JSON.stringify(toRow(names, cells), withoutNulls)}`)
      .join('');
  }
  yield '\n]\n';
}
