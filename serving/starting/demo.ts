// All that the demo does before it serves: simulate a market, store its first days and train on them.

import { mkdtemp, readFile, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { removePath } from '../../base/files/atomic.js';
import { namesIn } from '../../base/files/folders.js';
import type { TaskOptions } from '../../base/progress.js';
import { DAY } from '../../base/time.js';
import { ingest } from '../../data/ingest/ingest.js';
import { simulate } from '../../data/simulate/simulate.js';
import { type Home, openHome } from '../../data/store/home.js';
import { train } from '../../pipelines/training/train.js';

/** The simulated files are kept in the home, where they also mark it as a demo's. */
const FILES_FOLDER = 'demo-trades';
const DAYS = { stored: 5, replayed: 3 };
const TRADES_A_DAY = 100_000;
/** A few minutes into the replay. */
const WHALE = { line: 200, quantity: 60 };

export interface DemoHome extends Home {
  /** Whether it was made for this run alone. */
  temporary: boolean;
  /** Removes it if it is temporary. */
  discard(): Promise<void>;
}

/** `path` if it is empty or an earlier demo's; otherwise a temporary folder, so no real data is touched. */
export async function chooseDemoHome(path: string | undefined): Promise<DemoHome> {
  const held = path ? await namesIn(path) : undefined;
  const temporary = !held || (held.length > 0 && !held.includes(FILES_FOLDER));
  const home = await openHome(temporary ? await mkdtemp(join(tmpdir(), 'barcast-demo-')) : path);
  const discard = async () => (temporary ? removePath(home.path) : undefined);
  return { ...home, temporary, discard };
}

/** Makes one trade of a file huge, so that the replay has an anomaly to raise an alert about. */
async function plantWhale(file: string): Promise<void> {
  const lines = (await readFile(file, 'utf8')).split('\n');
  const [id, price, , , ...rest] = lines[WHALE.line].split(',');
  lines[WHALE.line] = [
    id,
    price,
    WHALE.quantity,
    (WHALE.quantity * Number(price)).toFixed(8),
    ...rest,
  ].join();
  await writeFile(file, lines.join('\n'));
}

/** The later days are held back, so that the replay shows the models bars that they have never seen. */
export async function simulateDemo(home: Home, options: TaskOptions) {
  const days = DAYS.stored + DAYS.replayed;
  const out = join(home.path, FILES_FOLDER);
  const { symbol, trades, files, from } = await simulate({
    ...options,
    out,
    days,
    trades: days * TRADES_A_DAY,
  });
  await plantWhale(files[DAYS.stored]);
  return {
    symbol,
    trades,
    days,
    stored: files.slice(0, DAYS.stored),
    replayed: files.slice(DAYS.stored),
    storedUntil: Date.parse(from) + DAYS.stored * DAY,
  };
}

export type DemoMarket = Awaited<ReturnType<typeof simulateDemo>>;

/** Resolves to the number of bars. */
export async function ingestDemo(home: Home, { stored }: DemoMarket, options: TaskOptions): Promise<number> {
  const { files, failures } = await ingest(home, stored, options);
  if (failures.length > 0) throw failures[0].error;
  return files.reduce((sum, { bars }) => sum + bars, 0);
}

export function trainDemo(home: Home, { symbol, storedUntil }: DemoMarket, options: TaskOptions) {
  return train(home, symbol, { ...options, to: storedUntil, promote: true });
}
