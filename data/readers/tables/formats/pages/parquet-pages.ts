// The pages of one flat column in one row group, as https://github.com/apache/parquet-format describes them.
import { readSync } from 'node:fs';
import {
  type Dictionary,
  type Page,
  type ParquetChunk,
  type StoredType,
  type Values,
  widthOf,
} from '../../columns.js';
import { after, check, DamagedPage, type Span, type Unpacker } from './unpacker.js';

const PAGE = { data: 0, dictionary: 2, dataV2: 3 };
const ENCODING = {
  plain: 0,
  oldDictionary: 2,
  runs: 3,
  deltas: 5,
  deltaLengths: 6,
  deltaTexts: 7,
  dictionary: 8,
  split: 9,
};

/** A Thrift structure, by the numbers of its fields. */
type Struct = Record<`field_${number}`, number>;

/** A header is a few dozen bytes, unless it has the statistics of long texts. */
async function readHeader(file: number, position: number, end: number) {
  const { deserializeTCompactProtocol } = await import('hyparquet/src/thrift.js');
  for (const most of [1 << 10, 1 << 20]) {
    const view = new DataView(new ArrayBuffer(Math.min(most, end - position)));
    readSync(file, view, 0, view.byteLength, position);
    const reader = { view, offset: 0 };
    try {
      const header = deserializeTCompactProtocol(reader);
      if (reader.offset < most)
        return {
          header: header as Struct & Record<'field_5' | 'field_7' | 'field_8', Struct>,
          length: reader.offset,
        };
    } catch {
      // It is longer, or else is refused below.
    }
  }
  throw new DamagedPage('the header of a page cannot be read');
}

function plainValues(type: StoredType, bytes: Buffer, count: number): Values {
  if (type.as !== 'text') {
    check(bytes.length >= count * widthOf(type), 'a page has too few values');
    return { type, bytes };
  }
  // Each text follows its length, in four bytes.
  const offsets = new Uint32Array(count + 1);
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  let at = 0;
  for (let index = 0; index < count; index++) {
    offsets[index] = at + 4;
    at += 4 + (at + 4 <= bytes.length ? view.getUint32(at, true) : 0);
  }
  check(at <= bytes.length, 'a page has too few values');
  offsets[count] = at + 4;
  return { text: bytes, offsets, gap: 4 };
}

/** The encodings that no common writer uses unless it is asked to. */
async function rareValues(encoding: number, type: StoredType, bytes: Buffer, count: number): Promise<Values> {
  const width = widthOf(type);
  if (encoding === ENCODING.split) {
    const joined = Buffer.alloc(bytes.length);
    for (let byte = 0; byte < width; byte++)
      for (let index = 0; index < count; index++) joined[index * width + byte] = bytes[byte * count + index];
    return plainValues(type, joined, count);
  }
  const delta = await import('hyparquet/src/delta.js');
  const reader = { view: new DataView(new Uint8Array(bytes).buffer), offset: 0 };
  const texts: Uint8Array[] = new Array(count);
  try {
    if (encoding === ENCODING.deltas) {
      const numbers = width === 4 ? new Int32Array(count) : new BigInt64Array(count);
      delta.deltaBinaryUnpack(reader, count, numbers);
      return plainValues(type, Buffer.from(numbers.buffer), count);
    }
    check(encoding === ENCODING.deltaLengths || encoding === ENCODING.deltaTexts, 'its encoding is unknown');
    (encoding === ENCODING.deltaLengths ? delta.deltaLengthByteArray : delta.deltaByteArray)(
      reader,
      count,
      texts,
    );
  } catch {
    throw new DamagedPage('a page cannot be decoded');
  }
  if (type.as !== 'text') return plainValues(type, Buffer.concat(texts), count);
  const offsets = new Uint32Array(count + 1);
  for (let index = 0; index < count; index++) offsets[index + 1] = offsets[index] + texts[index].length;
  return { text: Buffer.concat(texts), offsets, gap: 0 };
}

function decode(
  memory: Unpacker,
  encoding: number,
  type: StoredType,
  data: Span,
  count: number,
  dictionary?: Dictionary,
) {
  if (count === 0 || encoding === ENCODING.plain) return plainValues(type, memory.bytes(data), count);
  if (encoding === ENCODING.runs)
    return { codes: memory.words(memory.readRuns(after(data, 4), 1, count)), dictionary: FLAGS };
  if (encoding !== ENCODING.dictionary && encoding !== ENCODING.oldDictionary)
    return rareValues(encoding, type, memory.bytes(data), count);
  check(dictionary, 'a dictionary is missing');
  return { codes: memory.words(memory.readRuns(after(data, 1), memory.bytes(data)[0], count)), dictionary };
}

const FLAGS: Dictionary = { values: { cells: [false, true] }, length: 2 };

/** Each page is good only until the next is asked for. */
export async function* parquetPages(
  file: number,
  chunk: ParquetChunk,
  memory: Unpacker,
): AsyncGenerator<Page> {
  const { start, end, codec, type, optional } = chunk;
  let dictionary: Dictionary | undefined;
  for (let position = start; position < end; ) {
    const { header, length } = await readHeader(file, position, end);
    const { field_1: kind, field_2: size, field_3: packedSize } = header;
    // Damage can turn a number into a value of any other type.
    const { field_5: first, field_7: entries, field_8: second } = header;
    const sizes = [
      size,
      packedSize,
      (first ?? entries ?? second)?.field_1,
      second?.field_5 ?? 0,
      second?.field_6 ?? 0,
    ];
    check(sizes.every(Number.isInteger), 'the header of a page cannot be read');
    memory.clear();
    const packed = memory.read(file, position + length, packedSize);
    position += length + packedSize;

    let rows: number;
    let encoding: number;
    /** For each row, 1 if it has a value and 0 if it is null. */
    let levels: Span;
    let data: Span;
    if (kind === PAGE.dictionary && entries) {
      const bytes = Buffer.from(memory.bytes(await memory.unpack(codec, packed, size)));
      const count = entries.field_1;
      check(count >= 0 && count <= 8 * size, 'a dictionary has an impossible size');
      dictionary = { values: plainValues(type, bytes, count), length: count };
      continue;
    }
    if (kind === PAGE.data && first) {
      ({ field_1: rows, field_2: encoding } = first);
      const page = await memory.unpack(codec, packed, size);
      levels = optional ? after(page, 4, memory.bytes(after(page, 0, 4)).readUInt32LE(0)) : after(page, 0, 0);
      data = after(page, levels.at + levels.length - page.at);
    } else {
      check(kind === PAGE.dataV2 && second, 'a page is of an unknown kind');
      ({ field_1: rows, field_4: encoding } = second);
      const { field_5: levelBytes = 0, field_6: skipped = 0, field_7: isPacked = true } = second;
      levels = after(packed, skipped, levelBytes);
      data = await memory.unpack(
        isPacked ? codec : 'UNCOMPRESSED',
        after(packed, skipped + levelBytes),
        size - skipped - levelBytes,
      );
    }
    check(rows >= 0 && rows <= chunk.rows, 'a page has an impossible size');
    const valid = optional ? memory.readRuns(levels, 1, rows) : undefined;
    const count = valid ? memory.sumOf(valid) : rows;
    const values = await decode(memory, encoding, type, data, count, dictionary);
    yield { rows, values, valid: valid && count < rows ? memory.words(valid) : undefined, skipsNulls: true };
  }
}
