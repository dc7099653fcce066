// Which days need no download. A day with a bar for every minute speaks for itself. One with quiet minutes
// looks like one that is partly ingested, so a ledger notes how many bars the archive gave it. The ledger
// only counts while the store still has those bars, and losing it costs nothing but a download.
import { readFile } from 'node:fs/promises';
import pLimit from 'p-limit';
import { BarcastError } from '../../../../base/errors.js';
import { unlessMissing, writeFileAtomically } from '../../../../base/files/atomic.js';
import { DAY, formatDay, MINUTE, monthOf, startOfDay, startOfNextMonth } from '../../../../base/time.js';
import { readStoredBars } from '../../../store/bars/read.js';
import type { BarSource } from '../../../store/bars/stored.js';
import type { Home } from '../../../store/home.js';
import type { ArchiveKind } from './files.js';

const MINUTES_A_DAY = DAY / MINUTE;

/** The stored bars to which each kind of file would add nothing. */
const AS_GOOD: Record<ArchiveKind, BarSource[]> = {
  klines: ['trades', 'aggTrades', 'klines'],
  aggTrades: ['trades', 'aggTrades'],
  trades: ['trades', 'aggTrades'],
};

/** Resolves to `undefined` where `action` fails because the store has no such symbol. */
export function unlessUnknown<Result>(action: Promise<Result>): Promise<Result | undefined> {
  return action.catch((error) => {
    if (error instanceof BarcastError && error.kind === 'not-found') return undefined;
    throw error;
  });
}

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
  /** Notes that the archive has no more for these days than is stored. */
  markComplete(days: readonly number[]): Promise<void>;
  /** Of a month's days, those that are empty or suspiciously short beside the others. */
  shortDays(days: readonly number[]): number[];
}

export async function openStoredDays(
  home: Home,
  { symbol, kind, ledgerPath }: { symbol: string; kind: ArchiveKind; ledgerPath: string },
): Promise<StoredDays> {
  const ledger = await readLedger(ledgerPath);
  const inOrder = pLimit(1);
  const entry = (day: number) => `${formatDay(day)} ${kind}`;
  const counts = new Map<number, { bars: number; whole: number }>();
  const barsOn = (day: number) => counts.get(day)?.bars ?? 0;

  async function countMonth(from: number): Promise<void> {
    const to = startOfNextMonth(from);
    const stored = await unlessUnknown(readStoredBars(home, symbol, { from, to }));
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
    isComplete: (day) => counts.get(day)?.whole === MINUTES_A_DAY || barsOn(day) >= ledger[entry(day)],
    async markComplete(days) {
      for (const day of days) if (barsOn(day) > 0) ledger[entry(day)] = barsOn(day);
      await inOrder(() => writeFileAtomically(ledgerPath, JSON.stringify(ledger)));
    },
    shortDays(days) {
      const sizes = days.map(barsOn).filter((bars) => bars > 0);
      const median = sizes.sort((a, b) => a - b)[sizes.length >> 1] ?? MINUTES_A_DAY;
      // Where quiet minutes are usual, only a large shortfall means anything.
      const least = median === MINUTES_A_DAY ? median : median / 2;
      return days.filter((day) => barsOn(day) < least);
    },
  };
}
