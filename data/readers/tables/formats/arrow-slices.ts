// An Arrow column as the scanner takes it.
import { type Data, DataType } from 'apache-arrow';
import type { ColumnSlice } from '../columns.js';

/** The low halves of 64-bit integers, which spares making a BigInt of each. */
function lowHalves(longs: BigInt64Array, length: number): Uint32Array {
  const halves = new Uint32Array(longs.buffer, longs.byteOffset, 2 * length);
  const lows = new Uint32Array(length);
  for (let row = 0; row < length; row++) lows[row] = halves[2 * row];
  return lows;
}

function bitsOf({ values, offset, length }: Data): Uint8Array {
  const bits = new Uint8Array(length);
  for (let row = 0; row < length; row++)
    bits[row] = (values[(offset + row) >> 3] >> ((offset + row) & 7)) & 1;
  return bits;
}

export function sliceOf(data: Data, cellAt: ColumnSlice['cellAt']): ColumnSlice {
  const { type, length, values, valueOffsets } = data;
  if (data.nullCount > 0) return { cellAt, other: true };
  if (DataType.isTimestamp(type)) return { cellAt, stamps: values };
  if (DataType.isBool(type)) return { cellAt, codes: bitsOf(data) };
  if (DataType.isDictionary(type))
    return { cellAt, codes: values.BYTES_PER_ELEMENT === 8 ? lowHalves(values, length) : values };
  if (DataType.isUtf8(type)) return { cellAt, bytes: values, offsets: valueOffsets };
  if (DataType.isLargeUtf8(type))
    return { cellAt, bytes: values, offsets: lowHalves(valueOffsets, length + 1) };
  if (DataType.isUtf8View(type)) return { cellAt, bytes: values };
  const isWide =
    values instanceof Float64Array || values instanceof BigInt64Array || values instanceof Int32Array;
  return isWide && (DataType.isInt(type) || DataType.isFloat(type))
    ? { cellAt, numbers: values }
    : { cellAt, other: true };
}
