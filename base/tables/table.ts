// The one shape in which tables are handed to a writer.

/**
 * A value as JSON holds it. A number that a double would alter, such as an integer past 2^53, is its digits
 * as text.
 */
export type Cell = null | boolean | number | string | Cell[] | { [key: string]: Cell };

export type Row = Record<string, Cell>;

/** A `timestamp` is epoch milliseconds or ISO text. A `string` column may also hold nested values. */
export type ColumnType = 'timestamp' | 'int' | 'double' | 'string' | 'boolean';

export interface Column {
  name: string;
  type: ColumnType;
}

/** Column names, in order, with their types. */
export type TableSchema = Readonly<Record<string, ColumnType>>;

/** Some rows, as an array for each column. NaN stands for null. */
export type Batch = ArrayLike<Cell>[];

export type Chunks<Chunk = string> = Iterable<Chunk> | AsyncIterable<Chunk>;

/** Rows that arrive a batch at a time. They may be readable only once. */
export interface TableStream {
  columns: Column[];
  batches: Chunks<Batch>;
}

const BATCH_ROWS = 50_000;

export const isNumeric = ({ type }: Column) => type === 'int' || type === 'double';

export const columnsOf = (schema: TableSchema): Column[] =>
  Object.entries(schema).map(([name, type]) => ({ name, type }));

/** A table that is held in memory, by column name. */
export function tableOfColumns(schema: TableSchema, values: Record<string, ArrayLike<Cell>>): TableStream {
  return { columns: columnsOf(schema), batches: [Object.keys(schema).map((name) => values[name])] };
}

/** A table of objects, which are read as they are needed. */
export function tableOfRows<Shape>(
  schema: TableSchema & Partial<Record<keyof Shape, ColumnType>>,
  rows: Iterable<Shape>,
): TableStream {
  const keys = Object.keys(schema) as (keyof Shape)[];
  function* batches() {
    let batch: Cell[][] = keys.map(() => []);
    for (const row of rows) {
      for (let column = 0; column < keys.length; column++) batch[column].push(row[keys[column]] as Cell);
      if (batch[0].length < BATCH_ROWS) continue;
      yield batch;
      batch = keys.map(() => []);
    }
    yield batch;
  }
  return { columns: columnsOf(schema), batches: batches() };
}

/** Turns columns into rows, or rows into columns. */
export function transpose(arrays: Batch): Cell[][] {
  return Array.from({ length: arrays[0]?.length ?? 0 }, (_, index) => arrays.map((array) => array[index]));
}

export function toRow(names: readonly string[], cells: readonly Cell[]): Row {
  return Object.fromEntries(names.map((name, index) => [name, cells[index]]));
}

export async function collectCells({ batches }: TableStream): Promise<Cell[][]> {
  const parts = [];
  for await (const batch of batches) parts.push(transpose(batch));
  return parts.flat();
}

export async function collectRows(table: TableStream): Promise<Row[]> {
  const names = table.columns.map(({ name }) => name);
  return (await collectCells(table)).map((cells) => toRow(names, cells));
}

/** The JSON key for one of barcast's own column names: `mean_volume` is `meanVolume`. */
export function camelCase(name: string): string {
  return name.replace(/_(.)/g, (_, letter: string) => letter.toUpperCase());
}
