// DuckDB's vectors as the cells of a table. Its bindings give them as plain bytes, and load far sooner than its API.
import duckdb from '@duckdb/node-bindings';
import type { TimeZone } from '../../../../base/zone.js';
import { spellInstant } from '../../times/instants.js';
import { shortestFloat } from '../numbers.js';
import type { Cell } from '../table.js';

export const INSTANT = 'TIMESTAMP WITH TIME ZONE';
/** A string view holds a text of up to this many bytes itself, and otherwise points to it. */
const VIEW_TEXT = 12;

/** SQL that gives a column as text, a number or a flag. A timestamp without a zone stays a clock reading. */
export function asCell(column: string, type: string): string {
  if (type === INSTANT) return `epoch_us(${column})`;
  if (/^U?((TINY|SMALL)INT|INTEGER)$/.test(type)) return `${column}::BIGINT`;
  // Through text, so that it is rounded once.
  if (/^DECIMAL\([\d, ]+\)$/.test(type)) return `${column}::VARCHAR::DOUBLE`;
  return /^(DOUBLE|FLOAT|BOOLEAN|U?BIGINT)$/.test(type) ? column : `${column}::VARCHAR`;
}

function textAt(views: Buffer, row: number): string {
  const length = views.readUInt32LE(16 * row);
  if (length <= VIEW_TEXT) return views.toString('utf8', 16 * row + 4, 16 * row + 4 + length);
  return String(
    duckdb.get_data_from_pointer(views.buffer as ArrayBuffer, views.byteOffset + 16 * row + 8, length),
  );
}

/** An instant in a `zone` is spelled out, so that its date there shows. */
function longCell(value: bigint, zone?: TimeZone): Cell {
  if (zone) return spellInstant(value, zone);
  return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
}

/** For each type that `asCell` selects: the bytes of a value, and how it is read. */
const READERS: Partial<Record<duckdb.Type, [number, (bytes: Buffer, row: number, zone?: TimeZone) => Cell]>> =
  {
    [duckdb.Type.BOOLEAN]: [1, (bytes, row) => bytes[row] !== 0],
    [duckdb.Type.FLOAT]: [4, (bytes, row) => shortestFloat(bytes.readFloatLE(4 * row))],
    [duckdb.Type.DOUBLE]: [8, (bytes, row) => bytes.readDoubleLE(8 * row)],
    [duckdb.Type.BIGINT]: [8, (bytes, row, zone) => longCell(bytes.readBigInt64LE(8 * row), zone)],
    [duckdb.Type.UBIGINT]: [8, (bytes, row) => longCell(bytes.readBigUInt64LE(8 * row))],
  };

/** The rows of a chunk from `start` up to `end`. `zones` are those in which columns of instants are shown. */
export function cellsOf(
  chunk: duckdb.DataChunk,
  start: number,
  end: number,
  zones: (TimeZone | undefined)[] = [],
): Cell[][] {
  const rows = Array.from({ length: end - start }, (): Cell[] => []);
  for (let column = 0; column < duckdb.data_chunk_get_column_count(chunk); column++) {
    const vector = duckdb.data_chunk_get_vector(chunk, column);
    const [width, read] = READERS[duckdb.get_type_id(duckdb.vector_get_column_type(vector))] ?? [16, textAt];
    const bytes = duckdb.vector_get_data(vector, width * end) as Buffer;
    const validity: Uint8Array | null = duckdb.vector_get_validity(vector, Math.ceil(end / 8));
    for (let row = start; row < end; row++) {
      const isNull = validity && ((validity[row >> 3] >> (row & 7)) & 1) === 0;
      rows[row - start].push(isNull ? null : read(bytes, row, zones[column]));
    }
  }
  return rows;
}
