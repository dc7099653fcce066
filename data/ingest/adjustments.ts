// Keeps the splits and adjusted closes of stored bars in step with what an ingest brings.
import type { TaskOptions } from '../../base/progress.js';
import { DAY, formatDay, formatTime } from '../../base/time.js';
import { counted, formatShare } from '../../base/wording.js';
import { type BarSeries, columnOf, indexAtOrAfter, pickBars, sliceSeries } from '../bars/bar.js';
import { LONGEST_HOLIDAY } from '../bars/hours/gaps.js';
import { formatInterval, type Interval, parseInterval, WEEK } from '../bars/interval.js';
import { findSuspectedSplits } from '../bars/splits.js';
import type { Draft } from '../store/bars/draft.js';
import { describeSymbol } from '../store/bars/read.js';
import { changeBars, openDraft } from '../store/bars/write.js';
import type { Home } from '../store/home.js';
import { barAfter, type Split } from './splits.js';
import { median, sharedBars } from './stored-prices.js';

/** Log ratios: less than `rounding` is no restatement, and more than `split` is no dividend. */
const CHANGE = { rounding: 1e-4, split: 0.1 };
const MOST_JUMPS_NAMED = 5;

const factorAt = (bars: BarSeries, index: number) =>
  (bars.adjClose?.[index] ?? Number.NaN) / bars.close[index];

function withAdjustedClose(bars: BarSeries): BarSeries {
  const adjusted = columnOf(bars, 'adjClose');
  return pickBars(
    bars,
    [...adjusted.keys()].filter((index) => adjusted[index] > 0),
  );
}

/** For each stored time, what restates its adjusted close as the file would have it, by the nearest shared bars. */
function scaleBySharedBars(stored: BarSeries, file: BarSeries): (time: number) => number {
  return (time) => {
    const at = Math.min(indexAtOrAfter(file.time, time), file.length - 1);
    // Some sources restate the closes too, after a split.
    const start = Math.max(0, at - 2);
    const level = median(
      [...file.close.subarray(start, at + 3)].map((close, index) => close / stored.close[start + index]),
    );
    return (
      (factorAt(file, at) / factorAt(stored, at)) * (Math.abs(Math.log(level)) > CHANGE.split ? level : 1)
    );
  };
}

/** The change in the adjustment from one bar to the next, if no dividend or split between them explains it. */
function falseJump(earlier: BarSeries, later: BarSeries): number {
  const last = earlier.length - 1;
  if (!(later.time[0] - earlier.time[last] <= LONGEST_HOLIDAY)) return 1;
  const change = Math.log(factorAt(later, 0) / factorAt(earlier, last));
  const move = Math.log(later.close[0] / earlier.close[last]);
  // Adjusted closes are often rounded to cents.
  const rounding = CHANGE.rounding + 0.01 / (later.close[0] * factorAt(later, 0));
  const isDividend = change > -rounding && change < CHANGE.split;
  const isSplit = Math.abs(change) > CHANGE.split && Math.abs(move + change) < Math.abs(move);
  return isDividend || isSplit ? 1 : Math.exp(change);
}

/**
 * A source restates every adjusted close after each dividend or split, so two downloads disagree by a constant
 * factor. This gives the stored adjusted closes, by time, that must change to match the file's.
 */
function restatedCloses(storedBars: BarSeries, fileBars: BarSeries): Map<number, number> {
  const [stored, file] = [storedBars, fileBars].map(withAdjustedClose);
  const restated = new Map<number, number>();
  if (stored.length === 0 || file.length === 0) return restated;
  const shared = sharedBars(stored, file);
  const start = indexAtOrAfter(stored.time, file.time[0]);
  const [before, after] = [
    falseJump(sliceSeries(stored, 0, start), file),
    falseJump(file, sliceSeries(stored, start)),
  ];
  const scaleAt =
    shared[0].length > 0
      ? scaleBySharedBars(...shared)
      : (time: number) => (time < file.time[0] ? before : 1 / after);
  columnOf(stored, 'adjClose').forEach((adjusted, index) => {
    const time = stored.time[index];
    const scale = scaleAt(time);
    if (Math.abs(Math.log(scale)) > CHANGE.rounding) restated.set(time, adjusted * scale);
  });
  return restated;
}

/** Restates the adjusted closes that are still as they were `before` the file was added to the draft. */
export async function restateStored(draft: Draft, before: BarSeries, file: BarSeries): Promise<string[]> {
  const restated = restatedCloses(before, file);
  const [now, given] = sharedBars((await draft.read({})).bars, file);
  now.time.forEach((time, index) => {
    if (now.adjClose?.[index] === given.adjClose?.[index]) restated.delete(time);
  });
  if (restated.size === 0) return [];
  await draft.amend('adjClose', restated);
  return [
    `Its adjusted closes were restated, as happens after a dividend or split. Those of ${counted(restated.size, 'stored bar')} were scaled to match, so that no false jump is left where they meet.`,
  ];
}

export function splitWarnings(bars: BarSeries, interval: Interval): string[] {
  const jumps = findSuspectedSplits(bars, interval);
  const warnings = jumps.slice(0, MOST_JUMPS_NAMED).map(({ time, ratio, change }) => {
    const [day, shares] = [formatDay(time), ratio > 1 ? `${ratio}` : `1:${Math.round(1 / ratio)}`];
    return `The price ${change < 0 ? 'falls' : 'rises'} ${formatShare(Math.abs(change), 0)} on ${day}, as in a split. If it was one, ingest again with --split ${day}=${shares}; if the move was real, with --split ${day}=1. Until then, models leave that jump out.`;
  });
  const more = jumps.length - warnings.length;
  return more > 0
    ? [...warnings, `"barcast analyze quality" lists ${counted(more, 'more such jump')}.`]
    : warnings;
}

/** A split that was given, in one series. */
export interface RecordedSplit {
  symbol: string;
  interval: string;
  date: string;
  ratio: number;
  /** The ISO time of the bar that now has it; null if the series does not reach its date. */
  time: string | null;
}

/** Puts each split on the first bar after it, in every series that the symbol has stored. */
export async function recordSplits(
  home: Home,
  symbol: string,
  splits: readonly Split[],
  options: TaskOptions & { dryRun?: boolean },
): Promise<RecordedSplit[]> {
  const recorded: RecordedSplit[] = [];
  for (const interval of (await describeSymbol(home, symbol)).intervals.map((text) => parseInterval(text))) {
    const record = async (draft: Draft) => {
      for (const { date, ratio } of splits) {
        const bars = await draft.readAround({ from: date - WEEK, to: date + 2 * DAY });
        const index = barAfter(bars, interval, { date, ratio });
        if (index !== undefined) await draft.amend('split', new Map([[bars.time[index], ratio]]));
        const time = index === undefined ? null : formatTime(bars.time[index]);
        recorded.push({ symbol, interval: formatInterval(interval), date: formatDay(date), ratio, time });
      }
    };
    await (options.dryRun
      ? record(await openDraft(home, symbol, interval))
      : changeBars(home, symbol, interval, record, options));
  }
  return recorded;
}
