import { startOfNextMonth } from '../../base/time.js';
import type { Schedule } from '../../data/bars/hours/schedule.js';
import { describeSeries, readStoredBars } from '../../data/store/bars/read.js';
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
  { interval, hours }: Schedule,
  { from, to, limit }: { from?: number; to: number; limit: number },
): Promise<BarPage> {
  const read = (range: object) => readStoredBars(home, symbol, { interval, hours, ...range });
  if (from === undefined) return { stored: await read({ to, last: limit }) };
  const held = await describeSeries(home, symbol);
  // A built bar may start before the first of its parts.
  const first = Math.min(...held.map((series) => series.from)) - interval;
  const end = Math.min(to, Math.max(...held.map((series) => series.to)) + interval);
  let stored = concatStored([]);
  // A page's worth of time at once, so that a wide range costs no more than a narrow one.
  for (let start = Math.max(from, first); start < end && stored.bars.length <= limit; ) {
    const stop = Math.min(end, startOfNextMonth(start + limit * interval));
    stored = concatStored([stored, await read({ from: start, to: stop })]);
    start = stop;
  }
  return { stored: sliceStored(stored, 0, limit), next: stored.bars.time.at(limit) };
}
