import { readdir } from 'node:fs/promises';
import { BarcastError } from '../../base/errors.js';
import { listed, quoted } from '../../base/wording.js';
import { unlessMissing } from '../../data/store/atomic.js';
import type { Home } from '../../data/store/home.js';
import { normalizeSymbol, parseSymbol } from '../../data/symbol.js';
import { changePromotion, type Promotion, promotedRun, promotionHistory } from './promotion.js';
import type { Run } from './run.js';
import { openRunFolder, RUN_FILES, type RunFolder, runsFolder, symbolOfRun } from './run-folder.js';

const LEAST_ABBREVIATION = 4;

/** The ids of the runs in the home, by symbol and then age. */
export async function runIds(home: Home, symbol?: string): Promise<string[]> {
  const wanted = symbol === undefined ? undefined : parseSymbol(symbol);
  const names = (await unlessMissing(readdir(runsFolder(home)))) ?? [];
  return names.filter((name) => (wanted ? symbolOfRun(name) === wanted : symbolOfRun(name))).sort();
}

/** The promoted run's id, or an error that says how to get one. */
export async function requirePromotedRun(home: Home, symbol: string): Promise<string> {
  const run = await promotedRun(home, symbol);
  if (run) return run;
  const name = parseSymbol(symbol);
  const newest = (await runIds(home, name)).at(-1);
  throw new BarcastError('not-found', `${name} has no ${newest ? 'promoted' : 'trained'} run.`, {
    cure: newest
      ? `Promote one, as in "barcast promote ${newest}".`
      : `Train one with "barcast train ${name}".`,
    field: 'symbol',
  });
}

/** Resolves what users type for a run: its id, the start or end of one id, or a symbol for its promoted run. */
export async function findRun(home: Home, text: string): Promise<string> {
  const ids = await runIds(home);
  if (ids.includes(text)) return text;
  const symbol = normalizeSymbol(text);
  if (symbol && ids.some((id) => symbolOfRun(id) === symbol)) return requirePromotedRun(home, symbol);
  const matches =
    text.length < LEAST_ABBREVIATION ? [] : ids.filter((id) => id.startsWith(text) || id.endsWith(text));
  if (matches.length === 1) return matches[0];
  if (matches.length > 1) {
    throw new BarcastError('usage', `${quoted(text)} could be any of ${matches.length} runs.`, {
      cure: `Give more of the id, as in ${listed(matches.slice(-2), 'or')}.`,
      field: 'run',
    });
  }
  throw new BarcastError('not-found', `There is no run ${quoted(text)}.`, {
    cure: 'List the runs with "barcast runs".',
    field: 'run',
  });
}

export async function readRun({ manifest, read }: RunFolder): Promise<Run> {
  return { manifest, metrics: JSON.parse((await read('metrics.json')).toString()) };
}

/** Opens a run, as `findRun` reads its name, after checking every one of its files. */
export async function openRun(home: Home, run: string): Promise<RunFolder> {
  const folder = await openRunFolder(home, await findRun(home, run));
  for (const file of RUN_FILES) await folder.read(file);
  return folder;
}

export interface ListedRun extends Run {
  promoted: boolean;
}

/** A run's manifest and scores. A damaged run is refused. */
export async function loadRun(home: Home, name: string): Promise<ListedRun> {
  const run = await readRun(await openRun(home, name));
  return { ...run, promoted: (await promotedRun(home, run.manifest.symbol)) === run.manifest.run };
}

export interface ListRunsOptions {
  symbol?: string;
  /** With this, a damaged run is reported and left out rather than thrown. */
  onDamaged?: (error: BarcastError) => void;
}

/** Runs, newest first. Only their manifests and scores are checked. */
export async function listRuns(
  home: Home,
  { symbol, onDamaged }: ListRunsOptions = {},
): Promise<ListedRun[]> {
  const runs = [];
  const promoted = new Map<string, string | undefined>();
  for (const id of await runIds(home, symbol)) {
    try {
      const run = await readRun(await openRunFolder(home, id));
      const owner = run.manifest.symbol;
      if (!promoted.has(owner)) promoted.set(owner, await promotedRun(home, owner));
      runs.push({ ...run, promoted: promoted.get(owner) === id });
    } catch (error) {
      if (!onDamaged || !(error instanceof BarcastError)) throw error;
      onDamaged(error);
    }
  }
  return runs.sort((a, b) => Date.parse(b.manifest.createdAt) - Date.parse(a.manifest.createdAt));
}

/** Makes a run the one that serves its symbol. A damaged run is refused. */
export async function promote(home: Home, run: string): Promise<Promotion> {
  const { manifest } = await openRun(home, run);
  return changePromotion(home, manifest.symbol, (history) =>
    history.at(-1) === manifest.run ? history : [...history, manifest.run],
  );
}

/** Undoes the symbol's last promotion. */
export async function rollback(home: Home, symbol: string): Promise<Promotion> {
  const name = parseSymbol(symbol);
  const undone = async (history: string[]) => {
    const earlier = history.at(-2);
    if (!earlier) {
      throw new BarcastError('conflict', `${name} has no earlier promotion to go back to.`, {
        cure: `Choose a run from "barcast runs ${name}" and promote it.`,
      });
    }
    await openRun(home, earlier);
    return history.slice(0, -1);
  };
  // Fail before the lock creates anything.
  await undone(await promotionHistory(home, name));
  return changePromotion(home, name, undone);
}
