// One flat column of one record batch, as https://arrow.apache.org/docs/format/Columnar.html describes it.
import { type ArrowColumn, NUMBER_ARRAYS, type Page, type Values, widthOf } from '../../columns.js';
import { after, check, type Span, type Unpacker } from './unpacker.js';

/** The low halves of 64-bit integers, which spares making a BigInt of each. */
function lowHalves(halves: Uint32Array): Uint32Array {
  const lows = new Uint32Array(halves.length >> 1);
  for (let at = 0; at < lows.length; at++) lows[at] = halves[2 * at];
  return lows;
}

function valuesOf(
  { rows, type, dictionary }: ArrowColumn,
  [first, ...rest]: Span[],
  memory: Unpacker,
): Values {
  const bytes = memory.bytes(first);
  if (type.as === 'text' || type.as === 'largeText') {
    const offsets = type.as === 'text' ? memory.words(first) : lowHalves(memory.words(first));
    check(offsets[rows] <= rest[0].length, 'a column has too few values');
    return { text: memory.bytes(rest[0]), offsets, gap: 0 };
  }
  check(bytes.length >= rows * widthOf(type), 'a column has too few values');
  if (type.as === 'views') return { views: bytes, texts: rest.map((span) => memory.bytes(span)) };
  if (!dictionary || type.as !== 'numbers') return { type, bytes };
  const codes = new NUMBER_ARRAYS[type.array](bytes.buffer as ArrayBuffer, first.at, rows);
  return {
    codes:
      codes instanceof BigInt64Array || codes instanceof BigUint64Array
        ? lowHalves(memory.words(first))
        : codes,
    dictionary,
  };
}

/** A packed buffer starts with its unpacked length, which is -1 if packing did not pay. */
async function readBuffer(
  file: number,
  { codec }: ArrowColumn,
  [position, length]: number[],
  memory: Unpacker,
): Promise<Span> {
  const stored = memory.read(file, position, length);
  if (codec === 'UNCOMPRESSED' || length === 0) return stored;
  const size = Number(memory.bytes(after(stored, 0, 8)).readBigInt64LE(0));
  return size === -1 ? after(stored, 8) : memory.unpack(codec, after(stored, 8), size);
}

export async function* arrowPages(file: number, column: ArrowColumn, memory: Unpacker): AsyncGenerator<Page> {
  const { rows, validity, buffers } = column;
  memory.clear();
  let valid: Uint8Array | undefined;
  if (validity) {
    const bits = memory.bytes(await readBuffer(file, column, validity, memory));
    check(8 * bits.length >= rows, 'a column has too few values');
    valid = new Uint8Array(rows);
    for (let row = 0; row < rows; row++) valid[row] = (bits[row >> 3] >> (row & 7)) & 1;
  }
  const spans = [];
  for (const buffer of buffers) spans.push(await readBuffer(file, column, buffer, memory));
  yield { rows, values: valuesOf(column, spans, memory), valid, skipsNulls: false };
}
