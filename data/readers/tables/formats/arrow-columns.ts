// An Arrow column as a `ColumnReader` gives it.
import { type Data, DataType, TimeUnit } from 'apache-arrow';
import type { ColumnRequest } from '../columns.js';
import { plainValues } from './arrow-values.js';

const MICROSECONDS_IN = {
  [TimeUnit.SECOND]: 1e6,
  [TimeUnit.MILLISECOND]: 1e3,
  [TimeUnit.MICROSECOND]: 1,
  [TimeUnit.NANOSECOND]: 1,
};

/** 64-bit integers over `divisor`, rounded down. Their halves are read apart, since a BigInt is slow to make. */
function fromLongs(longs: BigInt64Array, length: number, divisor: number, factor: number): Float64Array {
  const halves = new Int32Array(longs.buffer, longs.byteOffset, 2 * length);
  const numbers = new Float64Array(length);
  for (let row = 0; row < length; row++) {
    const high = Math.floor(halves[2 * row + 1] / divisor);
    const rest = (halves[2 * row + 1] - high * divisor) * 2 ** 32 + (halves[2 * row] >>> 0);
    numbers[row] = (high * 2 ** 32 + Math.floor(rest / divisor)) * factor;
  }
  return numbers;
}

function placesOf(data: Data, words: string[]): Float64Array {
  const { type, length, values, valueOffsets, dictionary } = data;
  const places = new Float64Array(length).fill(Number.NaN);
  const placeOf = (value: unknown) =>
    words.includes(String(value)) ? words.indexOf(String(value)) : Number.NaN;
  if (DataType.isDictionary(type) && dictionary) {
    const known = Array.from(dictionary, placeOf);
    for (let row = 0; row < length; row++) places[row] = known[Number(values[row])];
  } else if (DataType.isUtf8(type) || DataType.isLargeUtf8(type)) {
    const starts = DataType.isUtf8(type) ? valueOffsets : fromLongs(valueOffsets, length + 1, 1, 1);
    for (const [place, word] of words.map((text) => Buffer.from(text)).entries()) {
      for (let row = 0; row < length; row++) {
        let at = starts[row + 1] - starts[row] === word.length ? 0 : Infinity;
        while (at < word.length && values[starts[row] + at] === word[at]) at++;
        if (at === word.length) places[row] = place;
      }
    }
  } else places.set(plainValues(data).map(placeOf));
  return places;
}

export function numbersOf(data: Data, { as, words = [] }: ColumnRequest): Float64Array {
  const { type, length, values } = data;
  if (data.nullCount > 0) return new Float64Array(length).fill(Number.NaN);
  if (as === 'word') return placesOf(data, words);
  if (DataType.isTimestamp(type))
    return fromLongs(
      values,
      length,
      type.unit === TimeUnit.NANOSECOND ? 1000 : 1,
      MICROSECONDS_IN[type.unit],
    );
  if (DataType.isInt(type) && values instanceof BigInt64Array)
    return fromLongs(values, length, as === 'nanoseconds' ? 1000 : 1, 1);
  if (values instanceof Float64Array) return values.subarray(0, length);
  return Float64Array.from(plainValues(data), (value) => (typeof value === 'number' ? value : Number.NaN));
}
