/**
 * A value as JSON holds it. Times are ISO text. A number that a double would alter, such as an integer past
 * 2^53, is its digits as text.
 */
export type Cell = null | boolean | number | string | Cell[] | { [key: string]: Cell };

export type Row = Record<string, Cell>;

export interface ResultColumn {
  name: string;
  numeric: boolean;
}

/** Rows that arrive a batch at a time, and can be read once. */
export interface ResultStream {
  columns: ResultColumn[];
  batches: AsyncIterable<Cell[][]> | Iterable<Cell[][]>;
}

export function toRow(names: readonly string[], cells: readonly Cell[]): Row {
  return Object.fromEntries(names.map((name, index) => [name, cells[index]]));
}

export async function collectCells({ batches }: ResultStream): Promise<Cell[][]> {
  const rows = [];
  for await (const batch of batches) rows.push(...batch);
  return rows;
}

export async function collectRows(result: ResultStream): Promise<Row[]> {
  const names = result.columns.map(({ name }) => name);
  return (await collectCells(result)).map((cells) => toRow(names, cells));
}

/** The JSON key for one of barcast's own column names: `mean_volume` is `meanVolume`. */
export function camelCase(name: string): string {
  return name.replace(/_(.)/g, (_, letter: string) => letter.toUpperCase());
}
