import { BarcastError } from '../../../base/errors.js';
import { quoted } from '../../../base/wording.js';
import { readHead } from '../containers/lines.js';
import { isArrow, type Source } from '../containers/source.js';
import { isJson, jsonGrid, type RecordFilter } from './formats/json.js';
import { openText } from './formats/text.js';
import { outline } from './outline.js';
import { type Grid, type Table, UnsuitableTable } from './table.js';

export interface TableOptions {
  /** Tells a likely column name, which helps to pick the header out of several rows of words. */
  knows?: (name: string) => boolean;
  /** Chooses among the objects of a JSON file. */
  filter?: RecordFilter;
  /** Of text. It is detected by default. */
  encoding?: string;
}

const UNPACK = 'Unpack it, or pipe its content to "barcast ingest -".';
const CONVERT = 'Save it as CSV or Parquet.';

/** Kinds of file that people try, by their first bytes. */
const OTHER_KINDS: [start: RegExp, kind: string, cure: string][] = [
  [
    /^\xd0\xcf.\xe0/,
    'an old or password-protected Excel workbook',
    'Save it as .xlsx or CSV, with no password.',
  ],
  [
    /^FEA1/,
    'a Feather file of the old version 1',
    'Save it again with a recent pandas, or as CSV or Parquet.',
  ],
  [/^\x89HDF/, 'an HDF5 file', CONVERT],
  [/^SQLite format/, 'an SQLite database', CONVERT],
  [/^."M\cX/, 'packed with LZ4', UNPACK],
  [/^BZh\d1AY/, 'packed with bzip2', UNPACK],
  [/^\xfd7zXZ/, 'packed with xz', UNPACK],
  [/^(7z\xbc\xaf|Rar!)/, 'a 7z or RAR archive', UNPACK],
  [/^.{257}ustar/s, 'a tar archive', 'Unpack it and ingest what is inside.'],
  [/^\s*<(!doctype|html|\?xml)/i, 'a web page or XML, perhaps from a failed download', 'Download it again.'],
  [
    /^version https:\/\/git-lfs/,
    'a Git LFS pointer, not the data itself',
    'Fetch the data with "git lfs pull".',
  ],
];

async function gridsIn(source: Source, { filter, encoding }: TableOptions): Promise<Grid[]> {
  if (source.parts) return (await import('./formats/xlsx.js')).workbookGrids(source.parts);
  const head = await readHead(source);
  const start = head.toString('latin1', 0, 512);
  if (start.startsWith('PAR1')) return [(await import('./formats/parquet.js')).parquetGrid(source)];
  if (isArrow(head)) return [(await import('./formats/feather.js')).featherGrid(source)];
  const other = OTHER_KINDS.find(([pattern]) => pattern.test(start));
  if (other) throw new BarcastError('bad-data', `${source.label} is ${other[1]}.`, { cure: other[2] });

  const text = await openText(source, head, encoding);
  if (text.head.slice(0, 512).split('\0').length > 3) {
    throw new UnsuitableTable(`${source.label} is not text, Parquet, Feather or xlsx.`, CONVERT);
  }
  const grid = isJson(text)
    ? jsonGrid(text, filter)
    : (await import('./formats/delimited.js')).delimitedGrid(text);
  const format = text.encoding === 'UTF-8' ? grid.format : `${text.encoding} ${grid.format}`;
  return [{ ...grid, format, doubts: text.doubts, utf8: text.encoding === 'UTF-8' ? source : undefined }];
}

/** The tables in a source, of which only a workbook has several. Its format is known by its content. */
export async function openTables(source: Source, options: TableOptions = {}): Promise<Table[]> {
  const grids = await gridsIn(source, options);
  const tables = [];
  for (const grid of grids) {
    const label = grids.length > 1 ? `${source.label}, sheet ${quoted(grid.name ?? '')}` : source.label;
    tables.push(await outline(label, grid, options.knows));
  }
  return tables;
}
