// Which days need no download. A day with every bar is plainly complete. One with quiet minutes
// looks like one that is partly ingested, so a ledger notes how many bars the exchange gave it. The ledger
// only counts while the store still has those bars, and losing it costs nothing but a download.
import { readFile } from 'node:fs/promises';
import pLimit from 'p-limit';
import { unlessMissing, writeFileAtomically } from '../../base/files/atomic.js';
import { DAY, formatDay, MINUTE, monthOf, startOfDay, startOfNextMonth } from '../../base/time.js';
import { formatInterval } from '../bars/interval.js';
import { seriesFolder } from '../store/bars/series.js';
import { readRange, withSnapshot } from '../store/bars/snapshot.js';
import type { BarSource } from '../store/bars/stored.js';
import type { FetchKind } from './result.js';
import type { FetchJob } from './settings.js';

/** The stored bars to which each kind of file would add nothing. */
const AS_GOOD: Record<FetchKind, BarSource[]> = {
  klines: ['trades', 'aggTrades', 'klines'],
  aggTrades: ['trades', 'aggTrades'],
  trades: ['trades', 'aggTrades'],
};

async function readLedger(path: string): Promise<Record<string, number>> {
  const text = await unlessMissing(readFile(path, 'utf8'));
  try {
    return { ...JSON.parse(text ?? '{}') };
  } catch {
    return {};
  }
}

export interface StoredDays {
  /** Reads these days' months from the store. The other methods answer from that reading. */
  refresh(days: readonly number[]): Promise<void>;
  barsOn(day: number): number;
  isComplete(day: number): boolean;
  /** Notes that the exchange has no more for these days than is stored. */
  markComplete(days: readonly number[]): Promise<void>;
  /** Of a month's days, those that are empty or suspiciously short beside the others. */
  shortDays(days: readonly number[]): number[];
}

export async function openStoredDays(job: FetchJob, ledgerPath: string): Promise<StoredDays> {
  const { home, origin, kind, interval } = job;
  const barsADay = DAY / interval;
  const ledger = await readLedger(ledgerPath);
  const inOrder = pLimit(1);
  const entry = (day: number) => `${formatDay(day)} ${interval === MINUTE ? kind : formatInterval(interval)}`;
  const counts = new Map<number, { bars: number; whole: number }>();
  const barsOn = (day: number) => counts.get(day)?.bars ?? 0;

  async function countMonth(from: number): Promise<void> {
    const to = startOfNextMonth(from);
    // Only the series itself counts, and not the bars that could be built from a finer one.
    const folder = seriesFolder(home, origin.symbol, interval);
    const stored = await withSnapshot(folder, (snapshot) => readRange(snapshot, { from, to }));
    for (let day = from; day < to; day += DAY) counts.set(day, { bars: 0, whole: 0 });
    stored?.bars.time.forEach((time, index) => {
      const day = startOfDay(time);
      const tally = counts.get(day);
      if (!tally || !AS_GOOD[kind].includes(stored.source[index])) return;
      const coverage = stored.coverage[index];
      // A daily file of trades begins and ends with an edge.
      const isDayEdge = coverage === 'edge' && (time === day || time === day + DAY - MINUTE);
      tally.bars++;
      if (coverage === 'whole' || isDayEdge) tally.whole++;
    });
  }

  return {
    barsOn,
    async refresh(days) {
      // A month at a time, so that memory does not grow with the range.
      for (const month of new Set(days.map(monthOf))) await countMonth(Date.parse(month));
    },
    isComplete: (day) => counts.get(day)?.whole === barsADay || barsOn(day) >= ledger[entry(day)],
    async markComplete(days) {
      for (const day of days) if (barsOn(day) > 0) ledger[entry(day)] = barsOn(day);
      await inOrder(() => writeFileAtomically(ledgerPath, JSON.stringify(ledger)));
    },
    shortDays(days) {
      const sizes = days.map(barsOn).filter((bars) => bars > 0);
      const median = sizes.sort((a, b) => a - b)[sizes.length >> 1] ?? barsADay;
      // Where quiet minutes are usual, only a large shortfall means anything.
      const least = median === barsADay ? median : median / 2;
      return days.filter((day) => barsOn(day) < least);
    },
  };
}
