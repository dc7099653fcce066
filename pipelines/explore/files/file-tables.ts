// The tables that `--table NAME=PATH` adds.
import { writeFile } from 'node:fs/promises';
import { BarcastError } from '../../../base/errors.js';
import { quoted } from '../../../base/wording.js';
import { readHead } from '../../../data/readers/containers/lines.js';
import type { Source } from '../../../data/readers/containers/source.js';
import {
  howRead,
  parseSpelling,
  type SpellingOptions,
  sourcesAt,
} from '../../../data/readers/tables/files.js';
import { isJson } from '../../../data/readers/tables/formats/json.js';
import { openText, type Text } from '../../../data/readers/tables/formats/text.js';
import { openTables } from '../../../data/readers/tables/open.js';
import { TOTAL } from '../../../data/readers/tables/stray-rows.js';
import type { Home } from '../../../data/store/home.js';
import type { Database } from '../database/database.js';
import { reasonOf } from '../database/errors.js';
import { identifier, literal, literalList } from '../database/quote.js';
import { type CsvSpelling, plainCsv } from './plain-csv.js';

interface TableFileOptions extends SpellingOptions {
  timezone?: string;
  onWarning?: (sentence: string) => void;
}

/** Types are judged by every row, so that a late decimal or word is not forced into an early guess. */
const TEXT = `sample_size = -1, compression = 'uncompressed'`;
/** A shorter text is always rewritten. A longer one that starts plain is first tried as it stands. */
const LARGE_BYTES = 1_000_000;

/** A file that DuckDB can read, with its function and options. */
interface Readable {
  reader: 'read_parquet' | 'read_json' | 'read_csv';
  options: string;
  path: string;
  notes: string[];
  /** Of a text that is tried as it stands: which columns hold numbers or times in its first rows. */
  typed?: boolean[];
}

const csvOptions = (separator: string, header: unknown) =>
  `${TEXT}, delim = ${literal(separator)}, quote = '"', escape = '"', comment = '', skip = 0, header = ${Boolean(header)}`;

async function makeReadable(
  database: Database,
  source: Source,
  spelling: CsvSpelling,
  tryAsItStands: boolean,
): Promise<Readable> {
  // DuckDB takes every path for a glob.
  const itself = async () => (/[*?[]/.test(source.path) ? database.pin(source.path) : source.path);
  const copy = async (chunks: AsyncIterable<string>) => {
    const path = database.newPath('txt');
    await writeFile(path, chunks, { signal: database.options.signal });
    return path;
  };
  const head = await readHead(source);
  const asUtf8 = (text: Text) =>
    tryAsItStands && !source.compression && !source.expected && head.toString().startsWith(text.head)
      ? itself()
      : copy(text.chunks());
  if (head.toString('latin1', 0, 4) === 'PAR1')
    return { reader: 'read_parquet', options: 'binary_as_string = false', path: await itself(), notes: [] };

  // Whole JSON values keep their lists and objects, which a query can take apart.
  const text = await openText(source, head, spelling.encoding);
  if (/^\s*[[{]/.test(text.head) && isJson(text)) {
    const path = await asUtf8(text);
    return { reader: 'read_json', options: TEXT, path, notes: text.doubts() };
  }

  const [table, ...sheets] = await openTables(source, spelling);
  if (!table || table.width === 0) throw new BarcastError('bad-data', `${source.label} is empty.`);
  const { typed, startsPlain, lines } = await plainCsv(table, spelling);
  if (tryAsItStands && startsPlain && table.separator && source.end - source.start > LARGE_BYTES) {
    const [options, path] = [csvOptions(table.separator, table.header), await asUtf8(text)];
    return { reader: 'read_csv', options, path, typed, notes: text.doubts() };
  }
  const path = await copy(lines());
  const notes = howRead(table);
  if (sheets.length > 0)
    notes.push(`${source.label} has several sheets, and only ${quoted(table.name ?? '')} was read.`);
  return { reader: 'read_csv', options: csvOptions(',', table.header), path, notes };
}

/** Whether a table that was read as it stood has its first rows' types, and no row that may not be data. */
async function isPlainThroughout(database: Database, name: string, typed: boolean[]): Promise<boolean> {
  const columns = await database.rows<{ column_name: string; column_type: string }>(`DESCRIBE ${name}`);
  const isText = columns.map(({ column_type }) => column_type === 'VARCHAR');
  if (columns.length !== typed.length || typed.some((wanted, column) => wanted && isText[column]))
    return false;
  const names = columns.map(({ column_name }) => identifier(column_name));
  const odd = literal(`(?i)${TOTAL.source}|^[ #]| $`);
  const signs = columns.flatMap(({ column_name }, at) =>
    isText[at] ? `regexp_matches(${names[at]}, ${odd}) OR ${names[at]} = ${literal(column_name)}` : [],
  );
  signs.push(names.map((column) => `${column} IS NULL`).join(' AND '));
  // A footer may fill only the first column.
  if (names.length > 1)
    signs.push(
      `rowid = (SELECT max(rowid) FROM ${name}) AND ${names
        .slice(1)
        .map((column) => `${column} IS NULL`)
        .join(' AND ')}`,
    );
  return (await database.rows(`SELECT 1 FROM ${name} WHERE ${signs.join(' OR ')} LIMIT 1`)).length === 0;
}

/** Text is parsed once. Parquet stays on disk, and gives a query only the columns that it uses. */
function createTable(database: Database, name: string, files: Readable[]): Promise<void> {
  const groups = new Map<string, Readable[]>();
  for (const file of files) if (!groups.get(file.options)?.push(file)) groups.set(file.options, [file]);
  const parts = [...groups].map(
    ([options, group]) =>
      `FROM ${group[0].reader}(${literalList(group.map(({ path }) => path))}, union_by_name = true, ${options})`,
  );
  const kind = files.every(({ reader }) => reader === 'read_parquet') ? 'VIEW' : 'TABLE';
  return database.run(`CREATE OR REPLACE ${kind} ${name} AS ${parts.join(' UNION ALL BY NAME ')}`);
}

/** Creates the tables, and gives the files that queries of them will open. */
export async function createFileTables(
  database: Database,
  home: Home,
  tables: Record<string, string>,
  options: TableFileOptions,
): Promise<string[]> {
  const { zone, signal } = database.options;
  const spelling = { ...parseSpelling(options), zone: options.timezone === undefined ? undefined : zone };
  const opened = [];
  for (const [given, path] of Object.entries(tables)) {
    const name = identifier(given);
    const sources = await sourcesAt(path, {
      exclude: home.path,
      scratchFolder: () => database.folder,
      signal,
    });
    for (const tryAsItStands of [true, false]) {
      const files: Readable[] = [];
      for (const source of sources) files.push(await makeReadable(database, source, spelling, tryAsItStands));
      const typed = files.find((file) => file.typed)?.typed;
      try {
        await createTable(database, name, files);
      } catch (cause) {
        if (tryAsItStands && files.some(({ reader }) => reader !== 'read_parquet')) continue;
        throw new BarcastError('bad-data', `${path} cannot be read: ${reasonOf(cause)}`, { cause });
      }
      if (typed && !(await isPlainThroughout(database, name, typed))) continue;
      for (const note of files.flatMap(({ notes }) => notes)) options.onWarning?.(note);
      opened.push(...files.filter(({ reader }) => reader === 'read_parquet').map((file) => file.path));
      break;
    }
  }
  return opened;
}
