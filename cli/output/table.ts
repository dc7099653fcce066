import { alignedTables, type TextColumn as Column } from '../../base/tables/text.js';
import { colors, resultWidth } from './print.js';

export type { Column };

/** Lays rows out in aligned columns that fit the terminal. `style` may colour a whole line. */
export function formatTable<Row>(
  columns: readonly Column<Row>[],
  rows: readonly Row[],
  style: (line: string, row: Row) => string = (line) => line,
): string {
  const styled = (line: string, index: number) =>
    index === 0 ? colors.dim(line.trimEnd()) : style(line.trimEnd(), rows[index - 1]);
  return alignedTables(columns, rows, resultWidth())
    .map((lines) => lines.map(styled).join('\n'))
    .join('\n\n');
}
