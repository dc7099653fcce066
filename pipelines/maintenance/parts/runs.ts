import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { parseInterval } from '../../../data/bars/interval.js';
import { type Aside, checkFile, type Finding, type Part } from '../../../data/store/findings.js';
import type { Home } from '../../../data/store/home.js';
import { loadForecaster } from '../../forecasting/load-forecaster.js';
import {
  filterHistories,
  type Histories,
  historyPath,
  promotionHistories,
  promotionLock,
  writeHistories,
} from '../../runs/promotion.js';
import { openRunFolder, RUN_FILES, RUN_MANIFEST, runFolder, runIds } from '../../runs/run-folder.js';

async function inspectRun(home: Home, symbol: string, run: string): Promise<Finding[]> {
  const path = runFolder(home, run);
  const folder = await openRunFolder(home, run).catch(() => undefined);
  const repair = {
    mend: (aside: Aside) => aside.move(path),
    effect: 'sets the run aside',
    advice: `To replace the run: "${folder?.manifest.command ?? `barcast train ${symbol}`}".`,
  };
  if (!folder) return checkFile(join(path, RUN_MANIFEST), () => openRunFolder(home, run), repair);
  const findings = [];
  for (const file of RUN_FILES)
    findings.push(...(await checkFile(join(path, file), () => folder.read(file), repair)));
  if (findings.length > 0) return findings;
  // Whole files may still hold models or features that this version does not know.
  return checkFile(join(path, 'models.json'), () => loadForecaster(home, symbol, run), repair);
}

export function runPart(home: Home, symbol: string, run: string): Part {
  return {
    name: `run ${run}`,
    lock: promotionLock(home, symbol),
    inspect: () => inspectRun(home, symbol, run),
  };
}

/** Keeps the ids that can still be read in a damaged history. */
async function salvageHistory(home: Home, symbol: string, aside: Aside): Promise<void> {
  const path = historyPath(home, symbol);
  const ids = await runIds(home, symbol);
  const readable = (await readFile(path, 'utf8')).split('"').filter((text) => ids.includes(text));
  const histories: Histories = new Map();
  for (const run of readable) {
    const folder = await openRunFolder(home, run).catch(() => undefined);
    if (!folder) continue;
    const interval = parseInterval(folder.manifest.interval);
    histories.set(interval, [...(histories.get(interval) ?? []), run]);
  }
  await aside.move(path);
  await writeHistories(home, symbol, histories);
}

async function inspectHistory(home: Home, symbol: string): Promise<Finding[]> {
  const path = historyPath(home, symbol);
  let histories: Histories = new Map();
  const read = async () => {
    histories = await promotionHistories(home, symbol);
  };
  const unreadable = await checkFile(path, read, {
    mend: (aside) => salvageHistory(home, symbol, aside),
    effect: 'sets it aside and keeps the promotions that can be read',
    advice: `See which run is promoted with "barcast runs ${symbol}", and promote another if need be.`,
  });
  const ids = await runIds(home, symbol);
  const history = [...histories.values()].find((runs) => runs.some((run) => !ids.includes(run))) ?? [];
  const missing = history.findLast((run) => !ids.includes(run));
  if (!missing) return unreadable;

  const kept = history.filter((run) => ids.includes(run));
  const next = ids.length > 0 ? `barcast promote ${ids.at(-1)}` : `barcast train ${symbol}`;
  const finding: Finding = {
    kind: 'damage',
    path,
    problem: `${path} names run ${missing}, which is missing.`,
    mend: (aside) =>
      aside.copy(path).then(() =>
        writeHistories(
          home,
          symbol,
          filterHistories(histories, (run) => ids.includes(run)),
        ),
      ),
    effect: `forgets that run, leaving ${kept.at(-1) ?? 'none'} promoted`,
    advice: kept.length > 0 ? undefined : `To serve ${symbol} again: "${next}".`,
  };
  return [finding];
}

export function promotionsPart(home: Home, symbol: string): Part {
  return {
    name: `the promotions of ${symbol}`,
    lock: promotionLock(home, symbol),
    inspect: () => inspectHistory(home, symbol),
  };
}
