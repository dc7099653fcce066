// How far apart a table's times are. Gaps make sparse minutes look coarse, so the steps are weighed together.

import { DAY, HOUR, MINUTE } from '../../../base/time.js';
import { counted } from '../../../base/wording.js';
import { isInterval, WEEK } from '../../bars/interval.js';
import { commonest, shareOf, UnsuitableTable } from '../tables/table.js';

export const SECOND = 1000;
/** Stands for any step of a month or more. */
export const MONTH = 30 * DAY;

const USUAL_STEPS = [1440, 240, 60, 30, 15, 10, 5, 3, 2].map((minutes) => minutes * MINUTE);
/** Bars with a range of prices, this many in a row and evenly spaced, are not a quiet market's. */
const EVEN_RUN = 60;
const UNITS = [
  [WEEK, 'week'],
  [DAY, 'day'],
  [HOUR, 'hour'],
  [MINUTE, 'minute'],
] as const;

/** "1 hour", "5 minutes". */
export function describeStep(step: number): string {
  if (step >= 28 * DAY) return 'a month or more';
  const [length, unit] = UNITS.find(([length]) => step % length === 0) ?? [SECOND, 'second'];
  return counted(step / length, unit);
}

export function noSuchInterval(label: string, step: number): UnsuitableTable {
  return new UnsuitableTable(
    `The bars in ${label} each span ${describeStep(step)}, which is not an interval that barcast stores.`,
    'Download bars of a week, a day, or a number of minutes that divides a day.',
  );
}

export function stepsBetween(times: ArrayLike<number>): number[] {
  const steps = [];
  for (let at = 1; at < times.length; at++) steps.push(times[at] - times[at - 1]);
  return steps;
}

export const median = (values: readonly number[]) => Float64Array.from(values).sort()[values.length >> 1];

/** The step of times that come once a day at most, and at one time of day but for clock changes. */
function calendarStep(steps: number[]): number | undefined {
  const slack = steps.length < 3 ? 0 : HOUR;
  const isDays = (step: number) => step > HOUR && Math.abs(step - Math.round(step / DAY) * DAY) <= slack;
  if (shareOf(steps, isDays) < 0.75) return undefined;
  const days = steps.map((step) => Math.round(step / DAY));
  const { value: usual, count } = commonest(days);
  // A holiday moves the first or the last trading day of a week or a month.
  const isMonths = (gap: number) => gap > 25 && Math.abs(gap - median(days)) <= 6;
  if (days.length > 1 && shareOf(days, isMonths) >= 0.75) return MONTH;
  if (usual >= 7 && usual < 14 && shareOf(days, (gap) => gap % 7 === 0 || Math.abs(gap - 7) <= 2) >= 0.8)
    return WEEK;
  return count >= 5 && count >= 0.9 * days.length ? usual * DAY : DAY;
}

/** The commonest step, if bars follow each other at it. Only a session's first or last bar may be shorter. */
function evenStep(steps: number[]): number | undefined {
  const { value: usual, count } = commonest(steps);
  if (count < 5 || count < 0.4 * steps.length) return undefined;
  const isBreak = (step = Infinity) => step >= Math.max(HOUR, 2 * usual);
  const strays = shareOf(
    steps,
    (step, at) => step < usual && !isBreak(steps[at - 1]) && !isBreak(steps[at + 1]),
  );
  return strays <= 0.02 ? usual : undefined;
}

/** A step of which nearly all steps are multiples, if the odds against that by chance are at least `odds` to 1. */
function commonFactor(first: number, steps: number[], odds: number): number | undefined {
  const usual = commonest(steps).value;
  if (usual <= MINUTE) return undefined;
  return [usual, ...USUAL_STEPS]
    .sort((a, b) => b - a)
    .find((step) => {
      const multiples = steps.filter((other) => other % step === 0).length;
      // A step taken from the data fits one of them by construction.
      const coincidences = multiples + Number(first % step === 0) - Number(DAY % step !== 0);
      const onGrid = first % step === 0 || multiples >= 4;
      const isLikely = isInterval(step) || multiples >= 4;
      return onGrid && isLikely && multiples >= 0.9 * steps.length && (step / MINUTE) ** coincidences >= odds;
    });
}

/**
 * The length of the bars that start at the ascending `minutes`, which need not be an `Interval`. `hint` is
 * what the file's name or its other symbols suggest, and counts only where the bars are too few to tell.
 */
export function spacingOf(minutes: ArrayLike<number>, hint?: number): number {
  const steps = stepsBetween(minutes);
  // Nearly every file of minutes ends here.
  if (
    steps.length >= 5 &&
    steps.reduce((count, step) => count + Number(step === MINUTE), 0) > steps.length / 2
  )
    return MINUTE;
  const fitsHint = hint && hint > MINUTE && steps.every((step) => step % hint === 0);
  if (fitsHint && steps.length < 5) return hint;
  const shown =
    calendarStep(steps) ?? evenStep(steps) ?? commonFactor(minutes[0], steps, hint === MINUTE ? 1e6 : 20);
  return shown ?? (fitsHint ? hint : MINUTE);
}

/** The usual step near which nearly all `steps` lie, as when a program polls for a price. */
export function roughStep(steps: number[]): number | undefined {
  if (steps.length < 8) return undefined;
  return [...USUAL_STEPS, MINUTE].find(
    (usual) => shareOf(steps, (step) => Math.abs(step - usual) <= 0.15 * usual) >= 0.8,
  );
}

/** Where bars of another length than `interval` follow each other, as when two downloads have been joined. */
export function otherStretch(times: Float64Array, interval: number, hasRange: (index: number) => boolean) {
  let run = 0;
  for (let at = 2; at < times.length; at++) {
    const step = times[at] - times[at - 1];
    const isOther = step < interval || (step > interval && hasRange(at));
    run = isOther && step === times[at - 1] - times[at - 2] ? run + 1 : 0;
    if (run === EVEN_RUN) return { step, from: times[at - run - 1] };
  }
  return undefined;
}
