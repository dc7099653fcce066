import { formatDay, monthOf, startOfNextMonth } from '../../../base/time.js';
import { formatInterval, type Interval } from '../../bars/interval.js';
import type { Market } from '../../bars/market.js';
import { daysBetween } from '../days.js';
import type { FetchKind } from '../result.js';

const SECTIONS: Record<Market, string[]> = {
  spot: ['spot'],
  'usd-m': ['futures', 'um'],
  'coin-m': ['futures', 'cm'],
};

/** One series of files in the archive. */
export interface Dataset {
  symbol: string;
  market: Market;
  kind: FetchKind;
  /** Of klines. */
  interval: Interval;
}

export interface ArchiveFile {
  name: string;
  /** Relative to the archive's base URL. */
  path: string;
  period: 'daily' | 'monthly';
  /** The start of each day that it should hold. */
  days: number[];
}

function archiveFile(dataset: Dataset, period: ArchiveFile['period'], days: number[]) {
  const { symbol, market, kind } = dataset;
  const interval = kind === 'klines' ? [formatInterval(dataset.interval)] : [];
  const date = period === 'monthly' ? monthOf(days[0]) : formatDay(days[0]);
  const name = `${symbol}-${interval[0] ?? kind}-${date}.zip`;
  const parts = ['data', ...SECTIONS[market], period, kind, symbol, ...interval, name];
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
