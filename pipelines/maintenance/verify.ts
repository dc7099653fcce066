import { stat } from 'node:fs/promises';
import { sep } from 'node:path';
import { BarcastError } from '../../base/errors.js';
import { isDraft, unlessMissing } from '../../base/files/atomic.js';
import { namesIn } from '../../base/files/folders.js';
import type { TaskOptions } from '../../base/progress.js';
import { ifDamaged } from '../../data/store/damage.js';
import type { Finding } from '../../data/store/findings.js';
import { checkFormat, type Home } from '../../data/store/home.js';
import { outsideSeriesNames } from '../../data/store/outside/read.js';
import { runIds } from '../runs/run-folder.js';
import { openAside } from './aside.js';
import { eachPart, examine, heldSymbols, mend, partsOf, pathInHome, requireHeldSymbol } from './survey.js';

export interface VerifyOptions extends TaskOptions {
  /** Every symbol by default. */
  symbol?: string;
  /** Set damaged files aside, so that the rest can be used. Without it nothing is written. */
  repair?: boolean;
}

export interface HomeProblem {
  /** Relative to the home. */
  path: string;
  problem: string;
  /** What to do about it. */
  cure: string;
}

export interface VerifyResult {
  /** What was checked. */
  symbols: string[];
  runs: string[];
  series: string[];
  /** The home is healthy when this is empty. */
  damage: HomeProblem[];
  /** Harmless remains of interrupted commands. */
  leftovers: HomeProblem[];
  /** The damage that `repair` dealt with; each `cure` says what it did, and what is left to do. */
  repaired: HomeProblem[];
  /** The folder, relative to the home, in which `repair` put the damaged files; null if there were none. */
  setAside: string | null;
}

function cureFor({ kind, effect, cure, advice }: Finding): string {
  if (kind === 'leftover') return 'It is harmless. "barcast prune" clears it.';
  const repair = effect && `Restore it from a backup, or run "barcast verify --repair", which ${effect}.`;
  return [cure ?? repair, advice].filter(Boolean).join(' ');
}

const whatWasDone = ({ effect, advice = '' }: Finding) => `The repair ${effect}. ${advice}`.trimEnd();

/** A damaged format file is one more finding, but a newer home is not this version's to judge. */
async function requireHome(home: Home): Promise<void> {
  const isMarked = await checkFormat(home).catch(ifDamaged(() => true));
  if (isMarked || (await heldSymbols(home)).length > 0) return;
  // An empty folder is a home that nothing has written to. One of other things is a wrong path.
  const isUnused = (await namesIn(home.path)).every((name) => isDraft(name) || name.endsWith('.lock'));
  if (isUnused && (await unlessMissing(stat(home.path)))) return;
  throw new BarcastError('not-found', `There is no home at ${home.path}.`, {
    cure: 'Give its folder with --home.',
    field: 'home',
  });
}

/** Checks every stored file against its checksum, and reports all that is wrong. Safe beside writers. */
export async function verifyHome(home: Home, options: VerifyOptions = {}): Promise<VerifyResult> {
  await requireHome(home);
  const symbols =
    options.symbol === undefined ? await heldSymbols(home) : [await requireHeldSymbol(home, options.symbol)];
  const runs = await runIds(home, options.symbol);
  const series = options.symbol === undefined ? await outsideSeriesNames(home) : [];
  const aside = openAside(home);
  const repaired: Finding[] = [];
  const findings = await eachPart(partsOf(home, symbols, runs, series), options, async (part) => {
    const found = await examine(part, options);
    if (!options.repair || !found.some(({ kind }) => kind === 'damage')) return found;
    repaired.push(...(await mend(part, 'damage', aside, options)));
    return examine(part, options);
  });

  const describe = (cure: (finding: Finding) => string) => (finding: Finding) => ({
    path: pathInHome(home, finding.path),
    problem: finding.problem
      .replace(finding.path, () => pathInHome(home, finding.path))
      .replaceAll(home.path + sep, ''),
    cure: cure(finding),
  });
  return {
    symbols,
    runs,
    series,
    damage: findings.filter(({ kind }) => kind === 'damage').map(describe(cureFor)),
    leftovers: findings.filter(({ kind }) => kind === 'leftover').map(describe(cureFor)),
    repaired: repaired.map(describe(whatWasDone)),
    setAside: (await unlessMissing(stat(aside.folder))) ? pathInHome(home, aside.folder) : null,
  };
}
