// The `bars` view: what `readBars` gives, frozen at one moment.
import { subtle } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import pLimit from 'p-limit';
import type { BarcastError } from '../../../base/errors.js';
import { unlessMissing } from '../../../base/files/atomic.js';
import { encodeParquet } from '../../../base/tables/parquet.js';
import { startOfNextMonth, type TimeRange } from '../../../base/time.js';
import { allocateSeries, BAR_COLUMNS } from '../../../data/bars/bar.js';
import { parseSymbol } from '../../../data/bars/symbol.js';
import { BAR_SCHEMA, barTable } from '../../../data/store/bars/files.js';
import { type StoredFile, symbolFolder } from '../../../data/store/bars/manifest.js';
import { describeSymbol, listSymbols } from '../../../data/store/bars/read.js';
import { loadMonth, monthsOf, type Snapshot, withSnapshot } from '../../../data/store/bars/snapshot.js';
import type { Home } from '../../../data/store/home.js';
import { type Database, parquetSource } from '../database/database.js';
import { instant, literal } from '../database/quote.js';

const FILES_AT_ONCE = 4;

/** The part of a home that views show. */
export interface Scope extends TimeRange {
  home: Home;
  /** In their stored form; all of them if absent. */
  symbols?: string[];
  /** With this, a damaged run is reported and left out rather than thrown. */
  onDamaged?: (error: BarcastError) => void;
}

export function parseSymbols(texts: readonly string[] = []): string[] | undefined {
  return texts.length === 0 ? undefined : [...new Set(texts.map(parseSymbol))];
}

/** What is held of each symbol in scope. An unknown symbol is refused. */
export function symbolsIn({ home, symbols }: Scope) {
  return symbols ? Promise.all(symbols.map((symbol) => describeSymbol(home, symbol))) : listSymbols(home);
}

/** A condition on the column `time`. */
export function withinRange({ from, to }: TimeRange): string {
  const bounds = [
    from !== undefined && `time >= ${instant(from)}`,
    to !== undefined && `time < ${instant(to)}`,
  ];
  return bounds.filter(Boolean).join(' AND ') || 'true';
}

/** A month's file, safe from a commit that deletes it. `undefined` if it is missing or unsound. */
async function pinFile(database: Database, folder: string, { file, sha256 }: StoredFile) {
  const pinned = await unlessMissing(database.pin(join(folder, file)));
  if (!pinned) return undefined;
  // Unlike `createHash`, this digest runs on the thread pool.
  const digest = await subtle.digest('SHA-256', await readFile(pinned));
  return Buffer.from(digest).toString('hex') === sha256 ? pinned : undefined;
}

/** The store itself merges a month with its journal, and says what is wrong with an unsound file. */
async function monthFile(database: Database, snapshot: Snapshot, month: string): Promise<string> {
  const { folder, manifest, appended } = snapshot;
  const pinned = appended.has(month) ? undefined : await pinFile(database, folder, manifest.months[month]);
  if (pinned) return pinned;
  return database.keepParquet(
    await encodeParquet(BAR_SCHEMA, barTable((await loadMonth(snapshot, month)).bars)),
  );
}

async function filesOf(database: Database, { home, from = -Infinity, to = Infinity }: Scope, symbol: string) {
  const files = await withSnapshot(symbolFolder(home, symbol), async (snapshot) => {
    const months = monthsOf(snapshot).filter(
      (month) => Date.parse(month) < to && startOfNextMonth(Date.parse(month)) > from,
    );
    const limit = pLimit(FILES_AT_ONCE);
    const pending = months.map((month) => limit(monthFile, database, snapshot, month));
    // None may still be writing when a failure removes the folder.
    await Promise.allSettled(pending);
    return Promise.all(pending);
  });
  return files ?? [];
}

/** Creates a view of the bars in scope, by symbol and then time. */
export async function createBarsView(database: Database, scope: Scope, name = 'bars'): Promise<void> {
  const select = (symbol: string, source: string) =>
    `SELECT ${literal(symbol)} AS symbol, ${Object.values(BAR_COLUMNS).join()} FROM ${source} WHERE ${withinRange(scope)}`;
  const parts = [];
  for (const { symbol } of await symbolsIn(scope)) {
    const files = await filesOf(database, scope, symbol);
    if (files.length > 0) parts.push(select(symbol, parquetSource(files)));
  }
  if (parts.length === 0)
    parts.push(select('', await database.sourceOf(BAR_SCHEMA, barTable(allocateSeries(0)))));
  await database.run(`CREATE VIEW ${name} AS ${parts.join(' UNION ALL ')}`);
}
