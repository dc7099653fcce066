import { startOfNextMonth } from '../../base/time.js';
import { describeSymbol, readStoredBars } from '../../data/store/bars/read.js';
import { concatStored, type StoredBars, sliceStored } from '../../data/store/bars/stored.js';
import type { Home } from '../../data/store/home.js';

export interface BarPage {
  stored: StoredBars;
  /** The time of the first bar that did not fit. */
  next?: number;
}

/** Up to `limit` bars before `to`: the first ones at or after `from`, or without it the newest. */
export async function readBarPage(
  home: Home,
  symbol: string,
  { from, to, limit }: { from?: number; to: number; limit: number },
): Promise<BarPage> {
  if (from === undefined) return { stored: await readStoredBars(home, symbol, { to, last: limit }) };
  const held = await describeSymbol(home, symbol);
  const end = Math.min(to, held.to);
  let stored = concatStored([]);
  // A month at a time, so that a wide range costs no more than a narrow one.
  for (let start = Math.max(from, held.from); start < end && stored.bars.length <= limit; ) {
    const monthEnd = Math.min(end, startOfNextMonth(start));
    stored = concatStored([stored, await readStoredBars(home, symbol, { from: start, to: monthEnd })]);
    start = monthEnd;
  }
  return { stored: sliceStored(stored, 0, limit), next: stored.bars.time.at(limit) };
}
