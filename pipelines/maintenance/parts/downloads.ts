import { join } from 'node:path';
import { namesIn } from '../../../base/files/folders.js';
import { MARKETS, type Market } from '../../../data/bars/market.js';
import { downloadsFolder } from '../../../data/fetch/settings.js';
import { leftover, type Part } from '../../../data/store/findings.js';
import type { Home } from '../../../data/store/home.js';

const ZIP = /^(.+)-(?:\d+[mhd]|trades|aggTrades)-[\d-]+\.zip$/;

const unfinishedFolder = (home: Home, ...parts: string[]) =>
  join(downloadsFolder(home), 'unfinished', ...parts);
export const ledgerFolder = (home: Home) => join(downloadsFolder(home), 'fetched');

export const fetchLock = (home: Home, symbol: string) => join(ledgerFolder(home), `${symbol}.lock`);

/** Names that may be those of symbols that have been fetched. */
export async function fetchedNames(home: Home): Promise<string[]> {
  const ledgers = (await namesIn(ledgerFolder(home))).map((name) => name.replace(/\.(json|lock)$/, ''));
  return [...ledgers, ...(await namesIn(unfinishedFolder(home)))];
}

/** Where `fetch` may have put things for a symbol. Zips of another market belong to another symbol. */
export async function downloadPaths(home: Home, symbol: string, market?: Market): Promise<string[]> {
  const paths = [unfinishedFolder(home, symbol), join(ledgerFolder(home), `${symbol}.json`)];
  for (const folder of (market ? [market] : MARKETS).map((name) => join(downloadsFolder(home), name))) {
    const zips = (await namesIn(folder)).filter((name) => ZIP.exec(name)?.[1] === symbol);
    paths.push(...zips.map((name) => join(folder, name)));
  }
  return paths;
}

/** Nothing here can be damaged: `fetch` checks each zip before it uses it. */
export function downloadsPart(home: Home, symbol: string): Part {
  const folder = unfinishedFolder(home, symbol);
  return {
    name: `the downloads of ${symbol}`,
    lock: fetchLock(home, symbol),
    inspect: async () =>
      (await namesIn(folder)).length > 0
        ? [leftover(folder, 'holds downloads that "fetch" did not finish')]
        : [],
  };
}
