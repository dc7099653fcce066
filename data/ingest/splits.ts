// The splits that the user states with `--split`.
import { refuseOption } from '../../base/checks.js';
import { DAY, MINUTE, readIsoTime } from '../../base/time.js';
import { type BarSeries, columnOf, indexAtOrAfter } from '../bars/bar.js';
import { type Interval, isDated, startOfBar } from '../bars/interval.js';

export interface Split {
  /** The first trading date at the new price, at 00:00 UTC. */
  date: number;
  /** New shares for each old one. */
  ratio: number;
}

/** Reads `2014-06-09=7`, `2014-06-09=3:2` or `2011-05-09=1/10`, or several with commas between them. */
export function parseSplits(texts: string | readonly string[]): Split[] {
  return [texts]
    .flat()
    .flatMap((list) => String(list).split(','))
    .map((text) => {
      const [, day = '', shares, old = '1'] =
        /^(\d{4}-\d\d-\d\d)=([\d.]+)(?:(?:[:/]|-for-)([\d.]+))?$/.exec(text.trim()) ?? [];
      const split = { date: readIsoTime(day), ratio: Number(shares) / Number(old) };
      if (split.date > 0 && split.ratio > 0 && split.ratio < Infinity) return split;
      const cure =
        'Give the first date at the new price and the new shares for each old one, such as 2014-06-09=7 or 2011-05-09=1:10.';
      return refuseOption('split', text, cure);
    });
}

/** The first bar after a split; `undefined` if the bars do not reach its date. */
export function barAfter(
  { time, open, close }: BarSeries,
  interval: Interval,
  { date, ratio }: Split,
): number | undefined {
  const first = indexAtOrAfter(time, isDated(interval) ? startOfBar(date, interval) : date);
  if (first === time.length || (first === 0 && time[0] >= date + DAY)) return undefined;
  if (isDated(interval)) return first;
  // A market's day need not start at midnight UTC, so the bar that shows the jump is the one.
  const miss = (at: number) => Math.abs(Math.log(close[at - 1] / open[at] / ratio));
  const near = [...time.keys()].slice(
    Math.max(1, indexAtOrAfter(time, date - DAY / 2)),
    indexAtOrAfter(time, date + DAY),
  );
  return near.find((at) => miss(at) < Math.abs(Math.log(ratio)) / 2) ?? first;
}

export function withSplits(
  bars: BarSeries,
  splits: readonly Split[],
  interval: Interval = MINUTE,
): BarSeries {
  const split = columnOf(bars, 'split').slice();
  for (const one of splits) {
    const at = barAfter(bars, interval, one);
    if (at !== undefined) split[at] = one.ratio;
  }
  return split.some((ratio) => ratio > 0) ? { ...bars, split } : bars;
}
