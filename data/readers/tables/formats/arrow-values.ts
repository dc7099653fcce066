// Turns Arrow's values, as Feather files and Spark's answers hold them, into plain ones.
import {
  type Data,
  DataType,
  IntervalUnit,
  makeVector,
  type RecordBatch,
  type Timestamp,
  TimeUnit,
} from 'apache-arrow';
import { type Cell, transpose } from '../../../../base/tables/table.js';
import { formatTime } from '../../../../base/time.js';
import { fixedZone } from '../../../../base/zone.js';
import { spellInstant } from '../../times/instants.js';
import { shortestFloat } from '../numbers.js';

const UTC = fixedZone(0);

/** A number if that loses no digit, and otherwise the digits. */
function exactNumber(unscaled: bigint, scale = 0): number | string {
  const digits = String(unscaled < 0n ? -unscaled : unscaled).padStart(scale + 1, '0');
  const whole = digits.length - scale;
  const text = `${unscaled < 0n ? '-' : ''}${digits.slice(0, whole)}${scale > 0 ? '.' : ''}${digits.slice(whole)}`;
  const fits = Math.abs(Number(text)) <= Number.MAX_SAFE_INTEGER;
  // A double keeps any 15 digits.
  return fits && (scale === 0 || digits.replace(/^0+|0+$/g, '').length <= 15) ? Number(text) : text;
}

const NANOSECONDS_IN = {
  [TimeUnit.SECOND]: 1_000_000_000n,
  [TimeUnit.MILLISECOND]: 1_000_000n,
  [TimeUnit.MICROSECOND]: 1000n,
  [TimeUnit.NANOSECOND]: 1n,
};

/** Of a timestamp, a time of day or a duration. */
export function microsecondsOf({ type, values }: Data, index: number): bigint {
  return (BigInt(values[index]) * NANOSECONDS_IN[(type as Timestamp).unit]) / 1000n;
}

/** The plain value of row `index`, which is not null. */
function readerOf(data: Data): (index: number) => Cell {
  const { type, values, valueOffsets, children } = data;
  // A time without a zone gets no Z.
  const iso = (index: number) => spellInstant(microsecondsOf(data, index), UTC);
  if (DataType.isTimestamp(type)) return type.timezone ? iso : (index) => iso(index).slice(0, -1);
  if (DataType.isTime(type)) return (index) => iso(index).slice('1970-01-01T'.length, -1);
  if (DataType.isDuration(type)) return (index) => `PT${exactNumber(microsecondsOf(data, index), 6)}S`;
  if (DataType.isInterval(type)) {
    if (type.unit === IntervalUnit.YEAR_MONTH) return (index) => `P${values[index]}M`;
    return (index) => {
      const [months, days, low, high] = values.subarray(4 * index);
      return `P${months}M${days}DT${exactNumber((BigInt(high) << 32n) + BigInt(low >>> 0), 9)}S`;
    };
  }
  if (DataType.isStruct(type)) {
    const fields = children.map(plainValues);
    return (index) =>
      Object.fromEntries(type.children.map(({ name }, field) => [name, fields[field][index]]));
  }
  if (DataType.isList(type)) {
    const items = plainValues(children[0]);
    return (index) => items.slice(valueOffsets[index], valueOffsets[index + 1]);
  }
  if (DataType.isMap(type)) {
    const [keys, items] = children[0].children.map(plainValues);
    const entries = keys.map((key, at) => [typeof key === 'string' ? key : JSON.stringify(key), items[at]]);
    return (index) => Object.fromEntries(entries.slice(valueOffsets[index], valueOffsets[index + 1]));
  }

  if (values instanceof Float64Array) return (index) => values[index];

  const vector = makeVector(data);
  if (DataType.isDecimal(type)) return (index) => exactNumber(BigInt(String(vector.get(index))), type.scale);
  if (DataType.isDate(type)) return (index) => formatTime(vector.get(index)).split('T')[0];
  if (values instanceof Float32Array) return (index) => shortestFloat(values[index]);
  return (index) => {
    const value = vector.get(index);
    if (typeof value === 'bigint') return exactNumber(value);
    if (value instanceof Uint8Array) return Buffer.from(value).toString('hex');
    return value;
  };
}

export function plainValues(data: Data): Cell[] {
  if (DataType.isNull(data.type)) return new Array(data.length).fill(null);
  const read = readerOf(data);
  return Array.from({ length: data.length }, (_, index) => (data.getValid(index) ? read(index) : null));
}

export const plainRows = ({ data }: RecordBatch) => transpose(data.children.map(plainValues));
