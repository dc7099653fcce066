import { DAY, formatDay, monthOf, startOfNextMonth } from '../../../../base/time.js';
import type { Market } from '../../../bars/market.js';

export const ARCHIVE_KINDS = ['klines', 'aggTrades', 'trades'] as const;
export type ArchiveKind = (typeof ARCHIVE_KINDS)[number];

const SECTIONS: Record<Market, string[]> = {
  spot: ['spot'],
  'usd-m': ['futures', 'um'],
  'coin-m': ['futures', 'cm'],
};

/** One series of files in the archive. */
export interface Dataset {
  symbol: string;
  market: Market;
  kind: ArchiveKind;
}

export interface ArchiveFile {
  name: string;
  /** Relative to the archive's base URL. */
  path: string;
  period: 'daily' | 'monthly';
  /** The start of each day that it should hold. */
  days: number[];
}

/** From the start of one day to the start of a later one. */
export interface DayRange {
  from: number;
  to: number;
}

export function daysBetween(from: number, to: number): number[] {
  return Array.from({ length: (to - from) / DAY }, (_, index) => from + index * DAY);
}

function archiveFile({ symbol, market, kind }: Dataset, period: ArchiveFile['period'], days: number[]) {
  const date = period === 'monthly' ? monthOf(days[0]) : formatDay(days[0]);
  const name = `${symbol}-${kind === 'klines' ? '1m' : kind}-${date}.zip`;
  const parts = [
    'data',
    ...SECTIONS[market],
    period,
    kind,
    symbol,
    ...(kind === 'klines' ? ['1m'] : []),
    name,
  ];
  return { name, path: parts.map(encodeURIComponent).join('/'), period, days };
}

export function dailyFile(dataset: Dataset, day: number): ArchiveFile {
  return archiveFile(dataset, 'daily', [day]);
}

/** The files that hold the ascending `days`: a monthly one where all of a month is wanted, else daily ones. */
export function planFiles(dataset: Dataset, days: readonly number[]): ArchiveFile[] {
  const files = [];
  for (let index = 0; index < days.length; ) {
    const month = daysBetween(Date.parse(monthOf(days[index])), startOfNextMonth(days[index]));
    const isWhole = days[index] === month[0] && days[index + month.length - 1] === month.at(-1);
    const file = isWhole ? archiveFile(dataset, 'monthly', month) : dailyFile(dataset, days[index]);
    files.push(file);
    index += file.days.length;
  }
  return files;
}
