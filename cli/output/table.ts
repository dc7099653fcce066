import { colors } from './print.js';

export interface Column<Row> {
  heading: string;
  cell: (row: Row) => string;
  /** Numbers align right. */
  numeric?: boolean;
}

/** Lays rows out in aligned columns. `style` may colour a whole line. */
export function formatTable<Row>(
  columns: readonly Column<Row>[],
  rows: readonly Row[],
  style: (line: string, row: Row) => string = (line) => line,
): string {
  const body = rows.map((row) => columns.map(({ cell }) => cell(row)));
  const widths = columns.map(({ heading }, index) =>
    body.reduce((widest, cells) => Math.max(widest, cells[index].length), heading.length),
  );
  const layOut = (cells: string[]) =>
    cells
      .map((cell, index) =>
        columns[index].numeric ? cell.padStart(widths[index]) : cell.padEnd(widths[index]),
      )
      .join('  ')
      .trimEnd();
  const headings = colors.dim(layOut(columns.map(({ heading }) => heading)));
  return [headings, ...body.map((cells, index) => style(layOut(cells), rows[index]))].join('\n');
}
