import { BarcastError } from '../../base/errors.js';
import { namesIn } from '../../base/files/folders.js';
import { didYouMean } from '../../base/suggest.js';
import { MINUTE } from '../../base/time.js';
import { listed, quoted } from '../../base/wording.js';
import { formatInterval, type Interval, parseInterval } from '../../data/bars/interval.js';
import { normalizeSymbol, parseSymbol } from '../../data/bars/symbol.js';
import { barsFolder } from '../../data/store/bars/manifest.js';
import type { Home } from '../../data/store/home.js';
import { changePromotion, type Promotion, promotedRun, promotedRuns, promotionHistory } from './promotion.js';
import type { Run } from './run.js';
import { noSuchRun, openRunFolder, RUN_FILES, type RunFolder, runIds, symbolOfRun } from './run-folder.js';

const LEAST_ABBREVIATION = 4;

export interface IntervalOption {
  /** Such as "1d". By default, the finest at which the symbol has a promoted run. */
  interval?: string;
}

export const intervalOf = ({ interval }: IntervalOption) =>
  interval === undefined ? undefined : parseInterval(interval);

const symbolsOf = (ids: string[]) => ids.flatMap((id) => symbolOfRun(id) ?? []);

/** "BTCUSDT", or "BTCUSDT at 1h", and the flag that names the same. */
function naming(symbol: string, interval?: Interval): [name: string, flag: string] {
  const text = interval && formatInterval(interval);
  return text ? [`${symbol} at ${text}`, ` --interval ${text}`] : [symbol, ''];
}

async function noRuns(home: Home, symbol: string, interval?: Interval): Promise<BarcastError> {
  const others = symbolsOf(await runIds(home));
  const suggestion = others.includes(symbol) ? '' : didYouMean(symbol, others);
  const [name, flag] = naming(symbol, interval);
  return new BarcastError('not-found', `${name} has no trained run.`, {
    cure: `${suggestion} Train one with "barcast train ${symbol}${flag}".`.trimStart(),
    field: others.includes(symbol) ? 'interval' : 'symbol',
  });
}

/** The id of the run promoted at an interval, or at the finest that has one; or an error that says how to get one. */
export async function requirePromotedRun(home: Home, symbol: string, interval?: Interval): Promise<string> {
  const name = parseSymbol(symbol);
  const run = await promotedRun(home, name, interval);
  const ids = await runIds(home, name);
  if (run && ids.includes(run)) return run;
  if (run) {
    throw new BarcastError('damaged', `promoted/${name}.json promotes run ${run}, which is missing.`, {
      cure: 'Restore the run from a backup, or go back to the run before with "barcast verify --repair".',
    });
  }
  const newest = interval
    ? (await listRuns(home, { symbol, interval: formatInterval(interval), onDamaged() {} }))[0]?.run
    : ids.at(-1);
  if (!newest) throw await noRuns(home, name, interval);
  throw new BarcastError('not-found', `${naming(name, interval)[0]} has no promoted run.`, {
    cure: `Promote one, as in "barcast promote ${newest}".`,
    field: 'symbol',
  });
}

/** What `text` may be a slip for: a whole id, a symbol, or the end of an id. */
function suggestRun(text: string, ids: string[]): string {
  if (/\d{6}/.test(text)) return didYouMean(text, ids);
  const tails = ids.map((id) => id.slice(-LEAST_ABBREVIATION));
  return didYouMean(text, [...symbolsOf(ids), ...tails]);
}

/**
 * Resolves what users type for a run, in either case: its id, the start or end of one id, or a symbol for
 * its promoted run. The text is only ever compared with the ids that exist, never made into a path.
 */
async function matchRun(home: Home, text: string, interval?: Interval): Promise<string> {
  const ids = await runIds(home);
  if (ids.includes(text)) return text;
  const symbol = normalizeSymbol(text);
  if (symbol && symbolsOf(ids).includes(symbol)) return requirePromotedRun(home, symbol, interval);
  const part = text.trim().toUpperCase();
  const isPartOf = (id: string) => id.toUpperCase().startsWith(part) || id.toUpperCase().endsWith(part);
  const matches = part.length < LEAST_ABBREVIATION ? [] : ids.filter(isPartOf);
  if (matches.length === 1) return matches[0];
  if (matches.length === 0) {
    const hasBars = symbol && (await namesIn(barsFolder(home))).includes(symbol);
    throw hasBars ? await noRuns(home, symbol) : noSuchRun(text, suggestRun(text, ids));
  }
  throw new BarcastError('usage', `${quoted(text)} could be any of ${matches.length} runs.`, {
    cure: `Give more of the id, as in ${listed(matches.slice(-2), 'or')}.`,
    field: 'run',
  });
}

/** As `matchRun`, and a run of another interval than the one asked for is refused. */
export async function findRun(home: Home, text: string, options: IntervalOption = {}): Promise<string> {
  const interval = intervalOf(options);
  const run = await matchRun(home, text, interval);
  const own = interval && (await openRunFolder(home, run)).manifest.interval;
  if (!own || own === formatInterval(interval)) return run;
  throw new BarcastError('usage', `Run ${run} was trained on ${own} bars, not ${formatInterval(interval)}.`, {
    cure: 'Leave out the interval, or choose another run.',
    field: 'interval',
  });
}

/** As `findRun`, for a run that must be one of the symbol's. */
export async function findRunOf(
  home: Home,
  symbol: string,
  text: string,
  options?: IntervalOption,
): Promise<string> {
  const name = parseSymbol(symbol);
  const run = await findRun(home, text, options);
  if (symbolOfRun(run) === name) return run;
  throw new BarcastError('usage', `Run ${run} was trained on ${symbolOfRun(run)}, not ${name}.`, {
    cure: `Choose one from "barcast runs ${name}".`,
    field: 'run',
  });
}

export async function readRun({ manifest, read }: RunFolder): Promise<Run> {
  return { ...JSON.parse((await read('metrics.json')).toString()), ...manifest };
}

/** Opens a run, as `findRun` reads its name, after checking every one of its files. */
export async function openRun(home: Home, run: string, options?: IntervalOption): Promise<RunFolder> {
  const folder = await openRunFolder(home, await findRun(home, run, options));
  for (const file of RUN_FILES) await folder.read(file);
  return folder;
}

export interface ListedRun extends Run {
  promoted: boolean;
}

/** A run's manifest and scores. A damaged run is refused. */
export async function loadRun(home: Home, name: string, options?: IntervalOption): Promise<ListedRun> {
  const run = await readRun(await openRun(home, name, options));
  return { ...run, promoted: (await promotedRun(home, run.symbol, intervalOf(run))) === run.run };
}

export interface ListRunsOptions {
  symbol?: string;
  /** Only the runs of this interval, such as "1d". */
  interval?: string;
  /** With this, damage is reported rather than thrown, and a damaged run is left out. */
  onDamaged?: (error: BarcastError) => void;
}

/** Runs, newest first. Only their manifests and scores are checked. */
export async function listRuns(
  home: Home,
  { symbol, interval, onDamaged }: ListRunsOptions = {},
): Promise<ListedRun[]> {
  const report = (error: unknown): undefined => {
    // Removed since it was listed.
    if (error instanceof BarcastError && error.kind === 'not-found') return;
    if (!onDamaged || !(error instanceof BarcastError)) throw error;
    onDamaged(error);
  };
  const ids = await runIds(home, symbol);
  const wanted = intervalOf({ interval });
  const promoted = new Set<string>();
  for (const owner of new Set(symbolsOf(ids))) {
    for (const run of (await promotedRuns(home, owner).catch(report))?.values() ?? []) promoted.add(run);
  }
  const runs = [];
  for (const id of ids) {
    const run = await openRunFolder(home, id).then(readRun).catch(report);
    if (run && (!wanted || intervalOf(run) === wanted)) runs.push({ ...run, promoted: promoted.has(id) });
  }
  return runs.sort((a, b) => Date.parse(b.createdAt) - Date.parse(a.createdAt));
}

/** Makes a run the one that serves its symbol at its interval. A damaged run is refused. */
export async function promote(home: Home, run: string, options?: IntervalOption): Promise<Promotion> {
  const { manifest } = await openRun(home, run, options);
  return changePromotion(home, manifest.symbol, parseInterval(manifest.interval), (history) => [
    ...history,
    manifest.run,
  ]);
}

/** Goes back to the run that served the symbol before its last promotion, skipping any that are gone. */
export async function rollback(home: Home, symbol: string, options: IntervalOption = {}): Promise<Promotion> {
  const name = parseSymbol(symbol);
  const [interval = MINUTE] =
    options.interval === undefined ? (await promotedRuns(home, name)).keys() : [intervalOf(options)];
  const undone = async (history: string[]) => {
    const ids = await runIds(home, name);
    if (ids.length === 0) throw await noRuns(home, name);
    const earlier = history.findLastIndex((run) => run !== history.at(-1) && ids.includes(run));
    if (earlier < 0) {
      throw new BarcastError(
        'conflict',
        `${naming(name, intervalOf(options))[0]} has no earlier promotion to go back to.`,
        {
          cure: `Choose a run from "barcast runs ${name}" and promote it.`,
        },
      );
    }
    await openRun(home, history[earlier]);
    return history.slice(0, earlier + 1);
  };
  // Fail before the lock creates anything.
  await undone(await promotionHistory(home, name, interval));
  return changePromotion(home, name, interval, undone);
}
