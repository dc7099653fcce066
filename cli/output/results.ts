// Results of queries and analyses as text for a terminal.

import { type Cell, isNumeric, type TableStream, transpose } from '../../base/tables/table.js';
import { formatCount } from '../../base/wording.js';
import type { Findings } from '../../pipelines/explore/analyze.js';
import { formatCell, readableColumns, seriesNotes } from '../../pipelines/explore/display.js';
import { colors, wrapped } from './print.js';
import { formatTable } from './table.js';

/** A long result is laid out a page at a time, each with its own headings, so that it need not fit in memory. */
const PAGE_ROWS = 2000;
/** Of a table that stands among others. */
const MOST_ROWS_SHOWN = 48;

export async function* formatResult({ columns, batches }: TableStream): AsyncGenerator<string> {
  const laidOut = columns.map((column, index) => ({
    heading: formatCell(column.name),
    numeric: isNumeric(column),
    cell: (cells: Cell[]) => formatCell(cells[index]),
  }));
  // A query plan is a drawing of many lines.
  const isPlan = columns[1]?.name === 'explain_value';
  const pending: Cell[][] = [];
  for await (const batch of batches) {
    pending.push(...transpose(batch));
    while (pending.length > PAGE_ROWS) yield `${formatTable(laidOut, pending.splice(0, PAGE_ROWS))}\n\n`;
  }
  yield `${isPlan ? pending.map(([, plan]) => plan).join('\n') : formatTable(laidOut, pending)}\n`;
}

export function formatFindings({ tables, timezone, series }: Findings): string {
  const blocks = tables.map(({ name, title, columns, rows }) => {
    const shown = tables.length > 1 ? rows.slice(0, MOST_ROWS_SHOWN) : rows;
    const rest = rows.length - shown.length;
    return [
      colors.bold(title),
      rows.length > 0 ? formatTable(readableColumns(columns, series), shown) : 'None.',
      ...(rest > 0 ? [colors.dim(`… and ${formatCount(rest)} more; --part ${name} shows them all.`)] : []),
    ].join('\n');
  });
  const notes = seriesNotes(series, timezone);
  if (timezone !== 'UTC') notes.push(`Days and times are those of ${timezone}.`);
  if (notes.length > 0) blocks.push(colors.dim(notes.join('\n')));
  return wrapped(`${blocks.join('\n\n')}\n`);
}
