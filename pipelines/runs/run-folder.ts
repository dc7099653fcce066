// A run is a folder that appears whole, by one rename, and never changes. Its manifest holds a checksum of
// each other file, and of itself.

import { randomBytes } from 'node:crypto';
import { readFile, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { BarcastError, explainError } from '../../base/errors.js';
import {
  clearDeadDrafts,
  draftPath,
  makeFolderDurably,
  removePath,
  renameDurably,
  sha256,
  unlessMissing,
  writeFileDurably,
} from '../../base/files/atomic.js';
import { namesIn } from '../../base/files/folders.js';
import { formatTime } from '../../base/time.js';
import { quoted } from '../../base/wording.js';
import { ALWAYS_OPEN } from '../../data/bars/hours/hours.js';
import { normalizeSymbol, parseSymbol } from '../../data/bars/symbol.js';
import { FORMAT as HOME_FORMAT, type Home, prepareHome } from '../../data/store/home.js';
import type { RunManifest } from './run.js';

const FORMAT = 2;

export const RUN_MANIFEST = 'manifest.json';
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

const RUN_ID = /^(.+)-(\d{4})(\d\d)(\d\d)-(\d\d)(\d\d)(\d\d)-[0-9a-f]{4}$/;

/** The symbol in a run's id; `undefined` if the name is not an id. An id is as safe in a path as a symbol. */
export function symbolOfRun(name: string): string | undefined {
  const symbol = RUN_ID.exec(name)?.[1];
  return symbol && normalizeSymbol(symbol) === symbol ? symbol : undefined;
}

/** When a run was made, to the second, from its id alone. */
export function timeOfRun(run: string): number {
  return Date.parse(run.replace(RUN_ID, '$2-$3-$4T$5:$6:$7Z'));
}

/** The ids of the runs in the home, by symbol and then age. */
export async function runIds(home: Home, symbol?: string): Promise<string[]> {
  const wanted = symbol === undefined ? undefined : parseSymbol(symbol);
  const names = await namesIn(runsFolder(home));
  return names.filter((name) => (wanted ? symbolOfRun(name) === wanted : symbolOfRun(name)));
}

/** Runs `task` with a hidden folder that no reader looks at, and that is gone afterwards. */
async function withDraft(home: Home, run: string, task: (draft: string) => Promise<unknown>): Promise<void> {
  await clearDeadDrafts(runsFolder(home));
  const draft = draftPath(runFolder(home, run));
  await task(draft).finally(() => removePath(draft));
}

export async function writeRunFolder(
  home: Home,
  manifest: RunManifest,
  files: Record<RunFile, string | Uint8Array>,
): Promise<void> {
  const checksums = Object.fromEntries(RUN_FILES.map((name) => [name, sha256(files[name])]));
  const stored = { format: FORMAT, ...manifest, checksums };
  const sealed = JSON.stringify({ ...stored, checksum: sha256(JSON.stringify(stored)) }, null, 2);
  await prepareHome(home, HOME_FORMAT);
  await withDraft(home, manifest.run, async (draft) => {
    await makeFolderDurably(draft);
    for (const name of RUN_FILES) await writeFileDurably(join(draft, name), files[name]);
    await writeFileDurably(join(draft, RUN_MANIFEST), `${sealed}\n`);
    await renameDurably(draft, runFolder(home, manifest.run));
  });
}

/** The run vanishes whole, as it appeared. */
export function deleteRunFolder(home: Home, run: string): Promise<void> {
  return withDraft(home, run, (draft) => unlessMissing(renameDurably(runFolder(home, run), draft)));
}

export function noSuchRun(run: string, suggestion = ''): BarcastError {
  return new BarcastError('not-found', `There is no run ${quoted(run, 70)}.`, {
    cure: `${suggestion} List the runs with "barcast runs".`.trimStart(),
    field: 'run',
  });
}

function damaged(run: string, file: string, fault: string): BarcastError {
  return new BarcastError('damaged', `Run ${run} is damaged: its ${file} ${fault}.`, {
    cure: 'Restore its folder from a backup, or set it aside with "barcast verify --repair" and train again.',
  });
}

function parseManifest(run: string, text: string): StoredManifest {
  let sealed: StoredManifest & { checksum: string };
  try {
    sealed = { ...JSON.parse(text) };
  } catch {
    throw damaged(run, RUN_MANIFEST, 'is not JSON');
  }
  const { checksum, ...stored } = sealed;
  // Every format keeps this checksum, so that a flipped bit is never taken for a newer format.
  if (checksum !== sha256(JSON.stringify(stored))) {
    throw damaged(run, RUN_MANIFEST, 'does not match its checksum');
  }
  if (!(stored.format >= 1 && stored.format <= FORMAT)) {
    const problem = `Run ${run} was made by a newer barcast: it has format ${stored.format}, and this version reads up to format ${FORMAT}.`;
    throw new BarcastError('conflict', problem, { cure: 'Upgrade barcast, or train again.' });
  }
  if (stored.run !== run) throw damaged(run, RUN_MANIFEST, `belongs to ${stored.run}`);
  return stored;
}

export interface RunFolder {
  manifest: RunManifest;
  /** A file's bytes, checked against the manifest. */
  read(file: RunFile): Promise<Buffer>;
}

/** `run` must be a whole id, as `findRun` gives. */
export async function openRunFolder(home: Home, run: string): Promise<RunFolder> {
  const folder = runFolder(home, run);
  const readPresent = async (file: string) => {
    const bytes = await unlessMissing(readFile(join(folder, file))).catch((error) => {
      throw explainError(error) ?? error;
    });
    if (bytes) return bytes;
    // A run that was removed a moment ago is not a damaged one.
    throw (await unlessMissing(stat(folder))) ? damaged(run, file, 'is missing') : noSuchRun(run);
  };
  const text = (await readPresent(RUN_MANIFEST)).toString();
  const { format, checksums, ...manifest } = parseManifest(run, text);
  return {
    // Format 1 knows only minutes of a market that never closes.
    manifest:
      format === 1
        ? {
            ...manifest,
            interval: '1m',
            hours: ALWAYS_OPEN,
            settings: { ...manifest.settings, interval: '1m', hours: 'always', adapt: false },
          }
        : manifest,
    async read(file) {
      const bytes = await readPresent(file);
      if (sha256(bytes) !== checksums[file]) throw damaged(run, file, 'does not match its checksum');
      return bytes;
    },
  };
}
