// A symbol holds a series of bars for each interval. Its minutes lie in the symbol's folder, and each other
// series in a folder inside that one, named for the interval.

import { join } from 'node:path';
import { foldersIn, namesIn } from '../../../base/files/folders.js';
import { MINUTE } from '../../../base/time.js';
import { formatInterval, type Interval, isInterval, parseInterval } from '../../bars/interval.js';
import { normalizeSymbol } from '../../bars/symbol.js';
import type { Home } from '../home.js';
import { barsFolder, symbolFolder } from './manifest.js';

export interface SeriesOptions {
  /** Such as "1h", or a length in milliseconds. By default, the finest that the symbol has. */
  interval?: string | Interval;
}

export function chosenInterval({ interval }: SeriesOptions): Interval | undefined {
  if (interval === undefined) return undefined;
  return typeof interval === 'number' && isInterval(interval) ? interval : parseInterval(String(interval));
}

/** One lock guards all of a symbol's series. */
export const symbolLock = (home: Home, symbol: string) => join(symbolFolder(home, symbol), '.lock');

export function seriesFolder(home: Home, symbol: string, interval: Interval): string {
  return join(symbolFolder(home, symbol), interval === MINUTE ? '' : formatInterval(interval));
}

/** The symbols that have a folder, in order. One whose first write was interrupted has no bars. */
export async function symbolNames(home: Home): Promise<string[]> {
  return (await foldersIn(barsFolder(home))).filter((name) => normalizeSymbol(name) === name);
}

function intervalNamed(name: string): Interval[] {
  if (!/^\d+[mhdw]$/.test(name)) return [];
  try {
    const interval = parseInterval(name);
    return interval > MINUTE && formatInterval(interval) === name ? [interval] : [];
  } catch {
    return [];
  }
}

/** The intervals at which a symbol may have bars, finest first: a minute, and those that have a folder. */
export async function folderIntervals(home: Home, symbol: string): Promise<Interval[]> {
  const names = await namesIn(symbolFolder(home, symbol));
  return [MINUTE, ...names.flatMap(intervalNamed).sort((a, b) => a - b)];
}
