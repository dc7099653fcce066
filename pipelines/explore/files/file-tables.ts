// The tables that `--table NAME=PATH` adds.
import { writeFile } from 'node:fs/promises';
import { BarcastError } from '../../../base/errors.js';
import { readHead } from '../../../data/readers/containers/lines.js';
import type { Source } from '../../../data/readers/containers/source.js';
import { isJson } from '../../../data/readers/tables/formats/json.js';
import { openText } from '../../../data/readers/tables/formats/text.js';
import type { Home } from '../../../data/store/home.js';
import type { Database } from '../database/database.js';
import { reasonOf } from '../database/errors.js';
import { identifier, literalList } from '../database/quote.js';
import { plainCsv } from './plain-csv.js';
import { parseSpelling, type Spelling, type SpellingOptions, sourcesAt } from './sources.js';

/** Types are judged by every row, so that a late decimal or word is not forced into an early guess. */
const TEXT = `sample_size = -1, compression = 'uncompressed'`;
const CSV = `${TEXT}, delim = ',', quote = '"', escape = '"', comment = '', skip = 0`;

/** DuckDB's function and options for each kind of file. */
const READERS = {
  parquet: ['read_parquet', 'binary_as_string = false'],
  json: ['read_json', TEXT],
  csv: ['read_csv', `${CSV}, header = true`],
  headerless: ['read_csv', `${CSV}, header = false`],
};

interface Readable {
  kind: keyof typeof READERS;
  path: string;
}

async function makeReadable(database: Database, source: Source, spelling: Spelling): Promise<Readable> {
  // DuckDB takes every path for a glob.
  const itself = () => (/[*?[]/.test(source.path) ? database.pin(source.path) : source.path);
  const head = await readHead(source);
  if (head.toString('latin1', 0, 4) === 'PAR1') return { kind: 'parquet', path: await itself() };

  const text = await openText(source, head);
  if (text.head.includes('\0')) {
    throw new BarcastError('bad-data', `${source.label} is not CSV, JSON or Parquet.`, {
      cure: 'Save it as one of them.',
    });
  }
  const csv = isJson(text) ? undefined : await plainCsv(text, spelling);
  const kind = !csv ? 'json' : csv.hasHeader ? 'csv' : 'headerless';
  const bare = !source.compression && !source.expected && head.toString().startsWith(text.head);
  if (bare && !csv?.rewritten) return { kind, path: await itself() };
  const path = database.newPath('txt');
  await writeFile(path, csv?.rewritten ?? text.chunks(), { signal: database.options.signal });
  return { kind, path };
}

/** Creates the tables, and gives the files that queries of them will open. */
export async function createFileTables(
  database: Database,
  home: Home,
  tables: Record<string, string>,
  options: SpellingOptions,
): Promise<string[]> {
  const spelling = parseSpelling(options);
  const opened = [];
  for (const [name, path] of Object.entries(tables)) {
    const files: Readable[] = [];
    for (const source of await sourcesAt(path, home, database.folder)) {
      files.push(await makeReadable(database, source, spelling));
    }
    const parts = Object.entries(READERS).flatMap(([kind, [reader, settings]]) => {
      const paths = files.filter((file) => file.kind === kind).map((file) => file.path);
      return paths.length === 0
        ? []
        : `FROM ${reader}(${literalList(paths)}, union_by_name = true, ${settings})`;
    });
    // Text is parsed once. Parquet stays on disk, and gives a query only the columns that it uses.
    const staysOnDisk = files.every(({ kind }) => kind === 'parquet');
    if (staysOnDisk) opened.push(...files.map((file) => file.path));
    await database
      .run(
        `CREATE ${staysOnDisk ? 'VIEW' : 'TABLE'} ${identifier(name)} AS ${parts.join(' UNION ALL BY NAME ')}`,
      )
      .catch((cause) => {
        throw new BarcastError('bad-data', `${path} cannot be read: ${reasonOf(cause)}`, { cause });
      });
  }
  return opened;
}
