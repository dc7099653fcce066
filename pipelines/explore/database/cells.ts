// DuckDB's values as JSON can hold them, with no digit lost.
import {
  DuckDBDecimalValue,
  DuckDBTimestampTZValue,
  type DuckDBType,
  DuckDBTypeId,
  type DuckDBValueConverter,
  JsonDuckDBValueConverter,
} from '@duckdb/node-api';
import type { Cell, ColumnType } from '../../../base/tables/table.js';
import type { TimeZone } from '../../../base/zone.js';
import { shortestFloat } from '../../../data/readers/tables/numbers.js';
import { spellInstant } from '../../../data/readers/times/instants.js';

const NUMERIC = /^(?:U?(?:TINY|SMALL|BIG|HUGE)INT|U?INTEGER|FLOAT|DOUBLE|DECIMAL|BIGNUM)$/;
/** The microseconds that a `Date` can hold. */
const DATE_LIMIT = 8_600_000_000_000_000_000n;

export const columnType = ({ typeId }: DuckDBType): ColumnType =>
  NUMERIC.test(DuckDBTypeId[typeId]) ? 'double' : 'string';

function exactNumber(digits: string): Cell {
  const significant = digits.replace(/\D/g, '').replace(/^0+/, '');
  const fits = significant.length <= 15 || (!digits.includes('.') && Number.isSafeInteger(Number(digits)));
  return fits ? Number(digits) : digits;
}

/** Instants are written with the offset that `zone` had at the time. */
export function cellConverter(zone: TimeZone): DuckDBValueConverter<Cell> {
  return (value, type, convertPart) => {
    if (value === null) return null;
    if (typeof value === 'number' && Number.isFinite(value)) {
      return type.typeId === DuckDBTypeId.FLOAT ? shortestFloat(value) : value;
    }
    if (typeof value === 'bigint' || value instanceof DuckDBDecimalValue) return exactNumber(String(value));
    if (value instanceof DuckDBTimestampTZValue && value.micros > -DATE_LIMIT && value.micros < DATE_LIMIT) {
      return spellInstant(value.micros, zone);
    }
    if (type.typeId === DuckDBTypeId.INTERVAL) return String(value);
    if (DuckDBTypeId[type.typeId].startsWith('TIMESTAMP')) return String(value).replace(/ (?=\d)/, 'T');
    return JsonDuckDBValueConverter(value, type, convertPart);
  };
}
