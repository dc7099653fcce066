// The Parquet files of a symbol: one of bars for each month, and one of trades for each edge minute.
import { readFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { allocateSeries, BAR_COLUMNS, BAR_FIELDS, type BarSeries } from '../../bar.js';
import {
  AGGREGATE_ID,
  COUNT,
  ID,
  MAKER,
  PRICE,
  QUANTITY,
  TIME,
  TRADE_WIDTH,
  type TradeRows,
} from '../../trades/trade.js';
import { makeFolderDurably, sha256, unlessMissing, writeFileAtomically } from '../atomic.js';
import { decodeParquet, encodeParquet, type TableInput } from '../parquet.js';
import { damagedFile, type StoredFile } from './manifest.js';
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

const MONTH_SCHEMA = { ...BAR_SCHEMA, source: 'string', coverage: 'string' } as const;

const EDGE_OFFSETS = {
  time: TIME,
  price: PRICE,
  quantity: QUANTITY,
  id: ID,
  buyer_is_maker: MAKER,
  aggregate_id: AGGREGATE_ID,
  count: COUNT,
};
const EDGE_SCHEMA = Object.fromEntries(Object.keys(EDGE_OFFSETS).map((name) => [name, 'double' as const]));

export function barTable(bars: BarSeries): TableInput<typeof BAR_SCHEMA> {
  const columns = BAR_FIELDS.map((field) => [BAR_COLUMNS[field], bars[field]]);
  return Object.fromEntries(columns);
}

async function writeStored(folder: string, file: string, bytes: Uint8Array): Promise<StoredFile> {
  await makeFolderDurably(dirname(join(folder, file)));
  await writeFileAtomically(join(folder, file), bytes);
  return { file, sha256: sha256(bytes) };
}

async function readStored(folder: string, stored: StoredFile): Promise<Uint8Array> {
  const bytes = await unlessMissing(readFile(join(folder, stored.file)));
  if (!bytes) throw damagedFile(folder, stored.file, 'it is missing');
  if (sha256(bytes) !== stored.sha256)
    throw damagedFile(folder, stored.file, 'it does not match its checksum');
  return bytes;
}

export async function writeMonth(
  folder: string,
  file: string,
  { bars, ...labels }: StoredBars,
): Promise<StoredFile> {
  return writeStored(folder, file, await encodeParquet(MONTH_SCHEMA, { ...barTable(bars), ...labels }));
}

export async function readMonth(folder: string, stored: StoredFile): Promise<StoredBars> {
  const table = await decodeParquet(MONTH_SCHEMA, await readStored(folder, stored));
  const bars = allocateSeries(table.time.length);
  for (const field of BAR_FIELDS) bars[field].set(table[BAR_COLUMNS[field]]);
  return { bars, source: table.source as BarSource[], coverage: table.coverage as Coverage[] };
}

export async function writeEdge(folder: string, file: string, rows: TradeRows): Promise<StoredFile> {
  const table: Record<string, Float64Array> = {};
  for (const [name, offset] of Object.entries(EDGE_OFFSETS)) {
    const column = new Float64Array(rows.length / TRADE_WIDTH);
    for (let row = 0; row < column.length; row++) column[row] = rows[row * TRADE_WIDTH + offset];
    table[name] = column;
  }
  return writeStored(folder, file, await encodeParquet(EDGE_SCHEMA, table));
}

export async function readEdge(folder: string, stored: StoredFile): Promise<TradeRows> {
  const table = await decodeParquet(EDGE_SCHEMA, await readStored(folder, stored));
  const rows = new Float64Array(table.time.length * TRADE_WIDTH);
  for (const [name, offset] of Object.entries(EDGE_OFFSETS)) {
    table[name].forEach((value, row) => {
      rows[row * TRADE_WIDTH + offset] = value;
    });
  }
  return rows;
}
