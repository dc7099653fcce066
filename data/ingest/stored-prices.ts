// Compares a file's prices with those already stored, before any of its bars are.
import { BarcastError } from '../../base/errors.js';
import { DAY, formatMinute, type TimeRange } from '../../base/time.js';
import { counted, formatShare } from '../../base/wording.js';
import { type BarSeries, indexAtOrAfter, pickBars, sliceSeries } from '../bars/bar.js';
import { adjustedReturn } from '../bars/splits.js';

/** Two sources of one market differ by less than this, as a log ratio. */
const OTHER_LEVEL = 0.05;
/** Fewer shared bars than these cannot show another level, or other moves. */
const LEAST_SHARED = { level: 3, moves: 30 };
/** A jump at a seam is unusual beyond this log ratio, plus so much for each square root of a day between. */
const SEAM_JUMP = { least: 0.15, perRootDay: 0.05 };

export const median = (values: number[]) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** The bars of each series at the times that both have. */
export function sharedBars(stored: BarSeries, file: BarSeries): [stored: BarSeries, file: BarSeries] {
  const shared = [...stored.time.keys()]
    .map((at) => [at, indexAtOrAfter(file.time, stored.time[at])])
    .filter(([at, index]) => stored.time[at] === file.time[index]);
  return [
    pickBars(
      stored,
      shared.map(([at]) => at),
    ),
    pickBars(
      file,
      shared.map(([, index]) => index),
    ),
  ];
}

/** The share of the moves from one close to the next in which two series go the same way. By chance it is half. */
function sameWayShare(a: Float64Array, b: Float64Array): number {
  const products = a.map((_, at) => (a[at] - a[at - 1]) * (b[at] - b[at - 1])).filter(Boolean);
  return products.filter((product) => product > 0).length / products.length;
}

/** Refuses a file whose prices plainly belong to another market or time zone than the stored ones. */
export function checkSameMarket(symbol: string, storedBars: BarSeries, fileBars: BarSeries): void {
  const [stored, file] = sharedBars(storedBars, fileBars);
  if (file.length < LEAST_SHARED.level) return;
  const distance = median([...file.close].map((close, at) => Math.abs(Math.log(close / stored.close[at]))));
  const apart = file.low.filter((low, at) => low > stored.high[at] || file.high[at] < stored.low[at]).length;
  const movesDiffer = file.length >= LEAST_SHARED.moves && sameWayShare(stored.close, file.close) < 0.6;
  if (apart * 2 <= file.length || (distance < OTHER_LEVEL && !movesDiffer)) return;
  const how =
    distance < OTHER_LEVEL
      ? 'they do not move together'
      : `they are typically ${formatShare(Math.expm1(distance), 0)} apart`;
  throw new BarcastError(
    'conflict',
    `Its prices do not match those stored for ${symbol}: over ${counted(file.length, 'shared bar')} from ${formatMinute(file.time[0])}, ${how}.`,
    {
      cure: 'It may be of another market (check --symbol), in another time zone (check --timezone), or restated after a split. If the file is right, ingest it with --replace.',
    },
  );
}

/** Where the first and last of the bars in a file's `range` meet other bars at another level. */
export function seamWarnings(bars: BarSeries, range: Required<TimeRange>): string[] {
  const seams = [range.from, range.to]
    .map((time) => indexAtOrAfter(bars.time, time))
    .filter((at) => at > 0 && at < bars.length);
  return seams.flatMap((at) => {
    const seam = sliceSeries(bars, at - 1, at + 1);
    const { time, close } = seam;
    const usual = SEAM_JUMP.least + SEAM_JUMP.perRootDay * Math.sqrt((time[1] - time[0]) / DAY);
    if (Math.abs(adjustedReturn(seam, 1)) < usual || seam.split?.[1]) return [];
    return `Where it meets the stored bars, the price jumps from ${close[0]} at ${formatMinute(time[0])} to ${close[1]} at ${formatMinute(time[1])}. If it is of another market, delete its bars with "barcast remove --from --to".`;
  });
}
