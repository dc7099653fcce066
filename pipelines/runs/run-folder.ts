// A run is a folder that appears whole, by one rename, and never changes. Its manifest holds a checksum of
// each other file, and of itself.
import { randomBytes } from 'node:crypto';
import { readFile, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { BarcastError } from '../../base/errors.js';
import {
  makeFolderDurably,
  renameDurably,
  sha256,
  unlessMissing,
  writeFileDurably,
} from '../../data/store/atomic.js';
import { type Home, prepareHome } from '../../data/store/home.js';
import { formatTime } from '../../data/time.js';
import type { RunManifest } from './run.js';

const FORMAT = 1;
const MANIFEST = 'manifest.json';

export const RUN_FILES = ['models.json', 'metrics.json', 'forecasts.parquet', 'report.html'] as const;
export type RunFile = (typeof RUN_FILES)[number];

interface StoredManifest extends RunManifest {
  format: number;
  checksums: Record<RunFile, string>;
}

export const runsFolder = (home: Home) => join(home.path, 'runs');
export const runFolder = (home: Home, run: string) => join(runsFolder(home), run);

/** "BTCUSDT-20250401-093000-4f2a": the symbol, the UTC time of training and a random tail. */
export function newRunId(symbol: string, createdAt: number): string {
  const stamp = formatTime(createdAt).slice(0, 19).replace(/[-:]/g, '').replace('T', '-');
  return `${symbol}-${stamp}-${randomBytes(2).toString('hex')}`;
}

/** The symbol in a run's id; `undefined` if the name is not an id. */
export function symbolOfRun(name: string): string | undefined {
  return /^([^./\\][^/\\]*)-\d{8}-\d{6}-[0-9a-f]{4}$/.exec(name)?.[1];
}

function sealed(stored: object): string {
  return `${JSON.stringify({ ...stored, checksum: sha256(JSON.stringify(stored)) }, null, 2)}\n`;
}

export async function writeRunFolder(
  home: Home,
  manifest: RunManifest,
  files: Record<RunFile, string | Uint8Array>,
): Promise<void> {
  await prepareHome(home);
  const draft = join(runsFolder(home), `.${manifest.run}.tmp`);
  try {
    await makeFolderDurably(draft);
    for (const name of RUN_FILES) await writeFileDurably(join(draft, name), files[name]);
    const checksums = Object.fromEntries(RUN_FILES.map((name) => [name, sha256(files[name])]));
    await writeFileDurably(join(draft, MANIFEST), sealed({ format: FORMAT, ...manifest, checksums }));
    await renameDurably(draft, runFolder(home, manifest.run));
  } finally {
    await rm(draft, { recursive: true, force: true });
  }
}

function damaged(run: string, file: string, fault: string): BarcastError {
  return new BarcastError('damaged', `Run ${run} is damaged: its ${file} ${fault}.`, {
    cure: 'Restore its folder from a backup, or train again with --promote.',
  });
}

function parseManifest(run: string, text: string): StoredManifest {
  let stored: StoredManifest;
  try {
    const { checksum: _, ...rest } = JSON.parse(text);
    stored = rest;
  } catch {
    throw damaged(run, MANIFEST, 'is not JSON');
  }
  if (stored.format > FORMAT) {
    throw new BarcastError(
      'conflict',
      `Run ${run} has format ${stored.format}, and this barcast reads ${FORMAT}.`,
      {
        cure: 'Upgrade barcast, or train again.',
      },
    );
  }
  if (sealed(stored) !== text) throw damaged(run, MANIFEST, 'does not match its checksum');
  if (stored.run !== run) throw damaged(run, MANIFEST, `belongs to ${stored.run}`);
  return stored;
}

export interface RunFolder {
  manifest: RunManifest;
  /** A file's bytes, checked against the manifest. */
  read(file: RunFile): Promise<Buffer>;
}

/** `run` must be a whole id, as `findRun` gives. */
export async function openRunFolder(home: Home, run: string): Promise<RunFolder> {
  const readPresent = async (file: string) => {
    const bytes = await unlessMissing(readFile(join(runFolder(home, run), file)));
    if (!bytes) throw damaged(run, file, 'is missing');
    return bytes;
  };
  const { format: _, checksums, ...manifest } = parseManifest(run, (await readPresent(MANIFEST)).toString());
  return {
    manifest,
    async read(file) {
      const bytes = await readPresent(file);
      if (sha256(bytes) !== checksums[file]) throw damaged(run, file, 'does not match its checksum');
      return bytes;
    },
  };
}
