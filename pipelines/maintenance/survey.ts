// The walk through a home that verifying, repairing and pruning share.

import { existsSync } from 'node:fs';
import { lstat } from 'node:fs/promises';
import { join, relative, sep } from 'node:path';
import { BarcastError } from '../../base/errors.js';
import { unlessMissing } from '../../base/files/atomic.js';
import { foldersIn, namesIn } from '../../base/files/folders.js';
import { isLocked, withLock } from '../../base/files/lock.js';
import type { TaskOptions } from '../../base/progress.js';
import { didYouMean } from '../../base/suggest.js';
import { normalizeSymbol, parseSymbol } from '../../data/bars/symbol.js';
import { barsFolder } from '../../data/store/bars/manifest.js';
import { barsPart } from '../../data/store/bars/verify.js';
import {
  type Aside,
  checkFile,
  deadLock,
  draftsIn,
  type Finding,
  type Part,
  unreadable,
} from '../../data/store/findings.js';
import {
  checkFormat,
  FORMAT,
  formatLock,
  type Home,
  liveFolder,
  writeFormat,
} from '../../data/store/home.js';
import { outsideSeriesNames } from '../../data/store/outside/read.js';
import { outsideSeriesPart } from '../../data/store/outside/write.js';
import { promotedFolder } from '../runs/promotion.js';
import { runIds, runsFolder, symbolOfRun } from '../runs/run-folder.js';
import { downloadsPart, fetchedNames, ledgerFolder } from './parts/downloads.js';
import { alertsPart, forecastsPart, influxFolders, pushedTradesPart } from './parts/live.js';
import { promotionsPart, runPart } from './parts/runs.js';

/** A path as reports give it: from the home, and with "/" on every system. */
export function pathInHome(home: Home, path: string): string {
  return relative(home.path, path).replaceAll(sep, '/');
}

/** The bytes of these files, and of all the files in these folders. Links are not followed. */
export async function bytesIn(paths: readonly string[]): Promise<number> {
  let bytes = 0;
  for (const path of paths) {
    const status = await unlessMissing(lstat(path));
    if (!status?.isDirectory()) bytes += status?.size ?? 0;
    else bytes += await bytesIn((await namesIn(path)).map((name) => join(path, name)));
  }
  return bytes;
}

/** Every symbol that has anything at all in the home, sound or not. */
export async function heldSymbols(home: Home): Promise<string[]> {
  const names = [
    ...(await foldersIn(barsFolder(home))),
    ...(await runIds(home)).flatMap((run) => symbolOfRun(run) ?? []),
    ...(await namesIn(promotedFolder(home))).flatMap(
      (name) => /^(.+)\.json$|^\.(.+)\.lock$/.exec(name)?.slice(1) ?? [],
    ),
    ...(await foldersIn(liveFolder(home))),
    ...(await fetchedNames(home)),
  ];
  return [...new Set(names)].filter((name) => name && normalizeSymbol(name) === name).sort();
}

export async function requireHeldSymbol(home: Home, text: string): Promise<string> {
  const symbol = parseSymbol(text);
  const held = await heldSymbols(home);
  if (held.includes(symbol)) return symbol;
  const isSeries = (await outsideSeriesNames(home)).includes(symbol.toLowerCase());
  const hint = isSeries
    ? `${symbol.toLowerCase()} is an outside series, not a symbol.`
    : didYouMean(symbol, held);
  throw new BarcastError('not-found', `There is nothing of ${symbol} in ${home.path}.`, {
    cure: `${hint} List the symbols with "barcast status".`.trimStart(),
    field: 'symbol',
  });
}

function formatPart(home: Home): Part {
  const path = join(home.path, 'barcast.json');
  const inspect = () =>
    checkFile(path, () => checkFormat(home), {
      mend: (aside) => aside.copy(path).then(() => writeFormat(home, FORMAT)),
      effect: "writes it again with this version's format",
    });
  return { name: 'the format', lock: formatLock(home), inspect };
}

/** The folders that symbols share. Each draft names its process, so they need no lock. */
function sharedPart(home: Home): Part {
  const folders = [
    home.path,
    runsFolder(home),
    promotedFolder(home),
    ledgerFolder(home),
    join(home.path, 'rejected'),
  ];
  return {
    name: 'the shared folders',
    inspect: async () => draftsIn(...folders, ...(await influxFolders(home))),
  };
}

const SYMBOL_PARTS = [barsPart, promotionsPart, forecastsPart, pushedTradesPart, downloadsPart];

/** In the order of mending: the format first, and a run before the promotion that names it. */
export function partsOf(home: Home, symbols: string[], runs: string[] = [], series: string[] = []): Part[] {
  return [
    formatPart(home),
    ...symbols.flatMap((symbol) => [
      ...runs.filter((run) => symbolOfRun(run) === symbol).map((run) => runPart(home, symbol, run)),
      ...SYMBOL_PARTS.map((part) => part(home, symbol)),
    ]),
    ...series.map((name) => outsideSeriesPart(home, name)),
    alertsPart(home),
    sharedPart(home),
  ];
}

/** Visits each part in turn, with progress. */
export async function eachPart(
  parts: Part[],
  { onProgress, signal }: TaskOptions,
  visit: (part: Part) => Promise<Finding[]>,
): Promise<Finding[]> {
  const findings = [];
  for (const [index, part] of parts.entries()) {
    signal?.throwIfAborted();
    onProgress?.({ stage: `Checking ${part.name}`, done: index / parts.length });
    findings.push(...(await visit(part)));
  }
  // The parts that share a lock all find it.
  return [...new Map(findings.map((finding) => [finding.problem, finding])).values()];
}

/**
 * What is wrong with a part, without taking its lock. A writer's passing states are told apart by looking
 * twice, and by counting nothing as left over while the lock is held.
 */
export async function examine({ inspect, lock }: Part, { signal }: TaskOptions): Promise<Finding[]> {
  const look = async () => {
    try {
      return [...(await inspect(signal)), ...(lock ? await deadLock(lock) : [])];
    } catch (error) {
      // A folder that cannot be listed must not hide what is wrong elsewhere.
      return unreadable((error as NodeJS.ErrnoException).path ?? '', error);
    }
  };
  const first = await look();
  if (first.length === 0) return first;
  const isBusy = async () => lock !== undefined && (await isLocked(lock).catch(() => false));
  const wasBusy = await isBusy();
  const lasting = (await look()).filter(({ path }) => first.some((finding) => finding.path === path));
  const isIdle = !wasBusy && !(await isBusy());
  return lasting.filter(({ path, kind }) => kind === 'damage' || (isIdle && existsSync(path)));
}

/** Mends the part's findings of one kind, as its only writer, and returns those that it mended. */
export async function mend(
  part: Part,
  kind: Finding['kind'],
  aside: Aside,
  options: TaskOptions,
): Promise<Finding[]> {
  const isWanted = (finding: Finding) => finding.kind === kind && finding.mend !== undefined;
  const found = (await examine(part, options)).filter(isWanted);
  if (found.length === 0) return [];
  const mendAll = async () => {
    const findings = (await part.inspect(options.signal)).filter(isWanted);
    for (const finding of findings) await finding.mend?.(aside);
    return [...findings, ...found.filter(({ path }) => path === part.lock)];
  };
  return part.lock ? withLock(part.lock, mendAll, options) : mendAll();
}
