import { join } from 'node:path';
import { namesIn } from '../../../base/files/folders.js';
import { checkFile, checkLines, draftsIn, type Finding, type Part } from '../../../data/store/findings.js';
import { type Home, liveFolder } from '../../../data/store/home.js';
import { readSealedBytes } from '../../monitoring/day-files.js';
import { recordFolders } from '../../monitoring/forecast-record.js';

async function inspectFolder(folder: string, advice?: string): Promise<Finding[]> {
  const findings = await draftsIn(folder);
  for (const name of await namesIn(folder)) {
    const path = join(folder, name);
    if (/^[\w.-]+\.jsonl$/.test(name)) findings.push(...(await checkLines(path, advice)));
    if (!/^[\d-]+\.parquet$/.test(name)) continue;
    const found = await checkFile(path, () => readSealedBytes(path), {
      mend: (aside) => aside.move(path),
      effect: "sets that file's forecasts aside and keeps the rest",
      advice,
    });
    findings.push(...found);
  }
  return findings;
}

export function forecastsPart(home: Home, symbol: string): Part {
  const folder = liveFolder(home, symbol, 'forecasts');
  return {
    name: `the recorded forecasts of ${symbol}`,
    lock: join(folder, '.lock'),
    async inspect() {
      const advice = 'The service shows backfilled forecasts in place of lost ones.';
      const folders = await recordFolders(home, symbol);
      return (await Promise.all(folders.map((each) => inspectFolder(each, advice)))).flat();
    },
  };
}

export function pushedTradesPart(home: Home, symbol: string): Part {
  const folder = liveFolder(home, symbol);
  return {
    name: `the pushed trades of ${symbol}`,
    lock: join(folder, '.lock'),
    inspect: () => inspectFolder(folder, 'Push the trades of the last open minutes again.'),
  };
}

export function alertsPart(home: Home): Part {
  const folder = liveFolder(home, '_alerts');
  return { name: 'the alerts', lock: join(folder, '.lock'), inspect: () => inspectFolder(folder) };
}

/** A folder for each InfluxDB database, with a file for each symbol that says how much has been sent. */
export async function influxFolders(home: Home): Promise<string[]> {
  const names = await namesIn(liveFolder(home, '_influx'));
  return names.filter((name) => /^[\da-f]+$/.test(name)).map((name) => liveFolder(home, '_influx', name));
}
