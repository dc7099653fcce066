// Parquet from any writer, through DuckDB, which knows every codec and type.
import { type DuckDBConnection, DuckDBInstance, type DuckDBValue } from '@duckdb/node-api';
import { BarcastError, errorMessage } from '../../../../base/errors.js';
import type { OnBytes } from '../../containers/chunks.js';
import type { Source } from '../../containers/source.js';
import type { Cell, Grid, Row } from '../table.js';

const SETTINGS = {
  autoinstall_known_extensions: 'false',
  autoload_known_extensions: 'false',
  memory_limit: '1GB',
  temp_directory: '',
  threads: '1',
};
const FROM_FILE = 'FROM read_parquet($1, hive_partitioning = false)';

/** SQL that gives a column as text, a number or a flag. A timestamp without a zone stays a clock reading. */
function asCell(column: string, type: string): string {
  if (type === 'TIMESTAMP WITH TIME ZONE') return `epoch_us(${column})`;
  // Through text, so that 0.1 stays 0.1.
  if (/^(FLOAT|DECIMAL\([\d,]+\))$/.test(type)) return `${column}::VARCHAR::DOUBLE`;
  return /^(DOUBLE|BOOLEAN|U?(TINY|SMALL|BIG)INT|U?INTEGER)$/.test(type) ? column : `${column}::VARCHAR`;
}

function toCell(value: DuckDBValue): Cell {
  if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
  return typeof value === 'object' ? null : value;
}

function unreadable(label: string, cause: unknown): BarcastError {
  const reason = errorMessage(cause)
    .split('\n')[0]
    .replace(/^[\w ]*Error: | (?:of |in )?file ['"].*['"]/gi, '');
  const cure = 'Download or copy it again.';
  return new BarcastError('bad-data', `${label} is a damaged or cut-off Parquet file (${reason}).`, {
    cure,
    cause,
  });
}

/** `source` must be a whole file, not packed. */
export function parquetGrid({ label, path, end: bytes }: Source): Grid {
  // DuckDB takes every path for a glob.
  const file = [path.replace(/[*?[]/g, '[$&]')];
  let header: string[] = [];

  async function* readRows(connection: DuckDBConnection, onBytes?: OnBytes): AsyncGenerator<Row[]> {
    const refuse = (error: unknown) => Promise.reject(unreadable(label, error));
    const query = async (sql: string) => (await connection.runAndReadAll(sql, file).catch(refuse)).getRows();
    const columns = await query(`DESCRIBE ${FROM_FILE}`);
    const total = Number((await query(`SELECT count(*) ${FROM_FILE}`))[0][0]);
    header = columns.map(([name]) => String(name));
    const selected = columns.map(([, type], index) => asCell(`#${index + 1}`, String(type)));
    const result = await connection.stream(`SELECT ${selected} ${FROM_FILE}`, file).catch(refuse);
    let line = 0;
    while (line < total) {
      const chunk = await result.fetchChunk().catch(refuse);
      // A stream that meets damage just ends.
      if (!chunk?.rowCount) throw unreadable(label, `row ${line + 1} cannot be read`);
      onBytes?.((bytes * chunk.rowCount) / total);
      yield chunk.getRows().map((values) => ({ line: ++line, cells: values.map(toCell) }));
    }
  }

  return {
    format: 'Parquet',
    unit: 'row',
    header: () => header,
    async *batches(onBytes) {
      const instance = await DuckDBInstance.create(':memory:', SETTINGS);
      const connection = await instance.connect();
      try {
        yield* readRows(connection, onBytes);
      } finally {
        connection.closeSync();
        instance.closeSync();
      }
    },
  };
}
