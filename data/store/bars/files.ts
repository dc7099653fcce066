// The files of a series: Parquet for each period's bars, and packed rows for each edge minute's trades.
import { readFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { gunzip, gzip } from 'node:zlib';
import { makeFolderDurably, sha256, unlessMissing, writeFileAtomically } from '../../../base/files/atomic.js';
import { decodeParquet, encodeParquet, type Table } from '../../../base/tables/parquet.js';
import {
  ADJUSTMENT_COLUMNS,
  ADJUSTMENT_FIELDS,
  type AdjustmentField,
  adjustmentsOf,
  allocateSeries,
  BAR_COLUMNS,
  BAR_FIELDS,
  type BarSeries,
} from '../../bars/bar.js';
import type { TradeRows } from '../../bars/trades/trade.js';
import { damagedFile } from '../damage.js';
import type { StoredFile } from './manifest.js';
import type { BarSource, Coverage, StoredBars } from './stored.js';

export const BAR_SCHEMA = {
  time: 'timestamp',
  open: 'double',
  high: 'double',
  low: 'double',
  close: 'double',
  volume: 'double',
  quote_volume: 'double',
  trades: 'int',
  taker_buy_volume: 'double',
  avg_price: 'double',
  maker_share: 'double',
} as const;

const LABEL_SCHEMA = { source: 'string', coverage: 'string' } as const;

/** `BAR_SCHEMA`, and then the columns of these adjustments. */
export function barSchema(adjustments: readonly AdjustmentField[]): typeof BAR_SCHEMA {
  const added = adjustments.map((field) => [ADJUSTMENT_COLUMNS[field], 'double']);
  return { ...BAR_SCHEMA, ...Object.fromEntries(added) };
}

const COLUMN_NAMES = { ...BAR_COLUMNS, ...ADJUSTMENT_COLUMNS };

/** The columns by their names in files. */
export function barTable(bars: BarSeries): Table<typeof BAR_SCHEMA> {
  const columns = [...BAR_FIELDS, ...adjustmentsOf(bars)].map((field) => [COLUMN_NAMES[field], bars[field]]);
  return Object.fromEntries(columns);
}

async function readStored(folder: string, stored: StoredFile): Promise<Uint8Array> {
  const path = join(folder, stored.file);
  const bytes = await unlessMissing(readFile(path));
  if (!bytes) throw damagedFile(path, 'it is missing');
  if (sha256(bytes) !== stored.sha256) throw damagedFile(path, 'it does not match its checksum');
  return bytes;
}

export async function writeMonth(
  folder: string,
  file: string,
  { bars, ...labels }: StoredBars,
): Promise<StoredFile> {
  const schema = { ...barSchema(adjustmentsOf(bars)), ...LABEL_SCHEMA };
  const bytes = await encodeParquet(schema, { ...barTable(bars), ...labels });
  // Other tools find months by a glob, and must never meet half of one.
  await writeFileAtomically(join(folder, file), bytes);
  return { file, sha256: sha256(bytes) };
}

/** The months read last, by checksum, oldest first: a server reads the same few again and again. */
const decodedMonths = new Map<string, StoredBars>();
const MONTHS_KEPT = 4;

async function decodeMonth(bytes: Uint8Array): Promise<StoredBars> {
  const { parquetMetadata } = await import('hyparquet');
  const names = parquetMetadata(new Uint8Array(bytes).buffer).schema.map(({ name }) => name);
  const adjustments = ADJUSTMENT_FIELDS.filter((field) => names.includes(COLUMN_NAMES[field]));
  const table = await decodeParquet({ ...barSchema(adjustments), ...LABEL_SCHEMA }, bytes);
  const bars = allocateSeries(table.time.length, adjustments);
  for (const [name, column] of Object.entries(barTable(bars))) {
    column.set(table[name as keyof typeof BAR_SCHEMA]);
  }
  return { bars, source: table.source as BarSource[], coverage: table.coverage as Coverage[] };
}

/** The file is checked every time. The result is shared, and must not be changed. */
export async function readMonth(folder: string, stored: StoredFile): Promise<StoredBars> {
  const bytes = await readStored(folder, stored);
  const month = decodedMonths.get(stored.sha256) ?? (await decodeMonth(bytes));
  decodedMonths.delete(stored.sha256);
  decodedMonths.set(stored.sha256, month);
  for (const checksum of [...decodedMonths.keys()].slice(0, -MONTHS_KEPT)) decodedMonths.delete(checksum);
  return month;
}

/** The rows as they are in memory (little-endian doubles), gzipped. */
export async function writeEdge(folder: string, file: string, rows: TradeRows): Promise<StoredFile> {
  const bytes = await promisify(gzip)(new Uint8Array(rows.slice().buffer), { level: 1 });
  await makeFolderDurably(dirname(join(folder, file)));
  await writeFileAtomically(join(folder, file), bytes);
  return { file, sha256: sha256(bytes) };
}

export async function readEdge(folder: string, stored: StoredFile): Promise<TradeRows> {
  return new Float64Array(new Uint8Array(await promisify(gunzip)(await readStored(folder, stored))).buffer);
}
