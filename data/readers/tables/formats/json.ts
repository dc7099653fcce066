// JSON and JSON Lines.
import type { OnBytes } from '../../containers/chunks.js';
import { LIMITS } from '../../containers/limits.js';
import { type Cell, type Grid, type Row, shareOf } from '../table.js';
import { type Piece, PieceCutter } from './json-pieces.js';
import { isFieldGroup, type JsonObject, recordsIn } from './json-records.js';
import { readLines, splitLines, type Text } from './text.js';

/** Gives the record to read in place of this one, or `undefined` to pass it over. */
export type RecordFilter = (record: JsonObject) => JsonObject | undefined;

/** Recorders often put the time of arrival before each message. */
const ARRIVAL_TIME = /^\d[\dTZ:.,+ -]{8,40}\s(?=[[{])/;
/** Blank lines and comments, and what a recorder notes of its settings, connections and requests. */
const NOT_A_RECORD = /^\s*(?:$|```|#|\/\/|(?:wss?|https?):\/\/|configuration: )/;
const BATCH_ROWS = 5000;

/** `undefined` if it is not JSON. Python's bare NaN, and a comma after the last item, are let through. */
function parse(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    try {
      return JSON.parse(text.replace(/(?<=[:,[] ?)NaN\b/g, 'null').replace(/,(?=\s*[\]}])/g, ''));
    } catch {
      return undefined;
    }
  }
}

function isJsonLines(head: string): boolean {
  const lines = splitLines(head).filter((line) => !NOT_A_RECORD.test(line));
  const isRecord = (line: string) => {
    const text = line.replace(ARRIVAL_TIME, '');
    return /^\s*[[{]/.test(text) && parse(text) !== undefined;
  };
  const isLog = lines.length === 1 && ARRIVAL_TIME.test(lines[0]);
  return (
    (lines.length > 1 || isLog) && shareOf(lines.slice(0, 20), isRecord) >= 0.5 && lines[0].trim() !== '['
  );
}

export function isJson({ head }: Text): boolean {
  return /^\s*(?:```\w*\s+|\/\/.*[\r\n]\s*)?(?:\{|\[\s*[[{\]])/.test(head) || isJsonLines(head);
}

type Numbered = Piece & Partial<Pick<Row, 'line' | 'unended'>>;

async function* linePieces(text: Text, onBytes?: OnBytes): AsyncGenerator<Numbered[]> {
  for await (const { lines, first, unended } of readLines(text, onBytes)) {
    yield lines
      .map((line, index) => ({ text: line.replace(ARRIVAL_TIME, ''), line: first + index, unended }))
      .filter((piece) => !NOT_A_RECORD.test(piece.text));
  }
}

async function* valuePieces(text: Text, onBytes?: OnBytes): AsyncGenerator<Numbered[]> {
  const cutter = new PieceCutter(text.label);
  for await (const chunk of text.chunks(onBytes)) yield cutter.cut(chunk);
  yield cutter.finish();
}

const toCell = (value: unknown) => (typeof value === 'object' && value !== null ? '{…}' : (value as Cell));

export function jsonGrid(text: Text, filter: RecordFilter = (record) => record): Grid {
  const byLine = isJsonLines(text.head);
  // Each key gets a column when it is first seen.
  const header: string[] = [];
  const columns = new Map<string, number>();
  const seen = { objects: 0, arrays: 0 };

  function columnOf(key: string): number | undefined {
    const known = columns.get(key);
    if (known !== undefined || columns.size > LIMITS.columns) return known;
    // Single letters differ by case in exchanges' messages; words do not.
    const same = !/(?:^|\.).$/.test(key)
      ? header.findIndex((name) => name.toLowerCase() === key.toLowerCase())
      : -1;
    columns.set(key, same < 0 ? header.push(key) - 1 : same);
    return columns.get(key);
  }

  /** The fields of an object within a record get columns too, such as `bid.o`. */
  function fill(cells: Cell[], record: JsonObject, prefix: string): void {
    for (const key in record) {
      const value = record[key];
      if (isFieldGroup(key, value)) {
        fill(cells, value, `${prefix}${key}.`);
        continue;
      }
      const column = value === undefined ? undefined : columnOf(prefix + key);
      if (column !== undefined) cells[column] = toCell(value);
    }
  }

  function cellsOf(found: JsonObject | unknown[]): Cell[] | undefined {
    if (Array.isArray(found)) {
      seen.arrays++;
      return found.map(toCell);
    }
    const record = filter(found);
    if (!record) return undefined;
    seen.objects++;
    const cells: Cell[] = [];
    fill(cells, record, '');
    return cells;
  }

  async function* batches(onBytes?: OnBytes): AsyncGenerator<Row[]> {
    let count = 0;
    for await (const pieces of (byLine ? linePieces : valuePieces)(text, onBytes)) {
      let rows: Row[] = [];
      for (const piece of pieces) {
        const value = piece.problem ? undefined : parse(piece.text);
        if (value === undefined) {
          const problem = piece.problem ?? 'it is not valid JSON';
          rows.push({ ...piece, line: piece.line ?? ++count, cells: [], problem });
        }
        const shown = byLine || piece.text.length < 2000 ? piece.text : undefined;
        for (const { record, group } of recordsIn(text.label, value)) {
          const cells = cellsOf(record);
          count++;
          if (cells) rows.push({ line: piece.line ?? count, cells, text: shown, group });
          if (rows.length < BATCH_ROWS) continue;
          yield rows;
          rows = [];
        }
      }
      yield rows;
    }
  }

  return {
    format: byLine ? 'JSON Lines' : 'JSON',
    unit: byLine ? 'line' : 'record',
    header: () => (seen.objects > seen.arrays ? [...header] : undefined),
    batches,
  };
}
