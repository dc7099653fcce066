// A fetch works in whole UTC days.
import { DAY, formatDay, formatTime } from '../../base/time.js';
import type { MissingDays } from './result.js';

/** In the archive, a day usually appears within hours of its end, but has been days late. */
export const LONGEST_DELAY = 7 * DAY;
export const WHEN_PUBLISHED =
  'A day usually appears about six hours after it ends (UTC), sometimes days later.';

/** From the start of one day to the start of a later one. */
export interface DayRange {
  from: number;
  to: number;
}

export function daysBetween(from: number, to: number): number[] {
  return Array.from({ length: (to - from) / DAY }, (_, index) => from + index * DAY);
}

/** "2025-04-01", or "2025-04-01 to 2025-04-03" with the last day included. */
export function describeDays({ from, to }: DayRange): string {
  return to - from === DAY ? formatDay(from) : `${formatDay(from)} to ${formatDay(to - DAY)}`;
}

/** Joins ascending days into runs. */
export function runsOf(days: readonly number[]): DayRange[] {
  const runs: DayRange[] = [];
  for (const day of days) {
    const last = runs.at(-1);
    if (last?.to === day) last.to += DAY;
    else runs.push({ from: day, to: day + DAY });
  }
  return runs;
}

/** Says why each run of `days` is missing from `range`. `exchange` names one that was asked without an archive. */
export function explainMissing(
  days: readonly number[],
  range: DayRange,
  today: number,
  exchange?: string,
): MissingDays[] {
  return runsOf(days).map((run) => {
    const span = describeDays(run);
    const because = (reason: MissingDays['reason'], message: string) => ({
      from: formatTime(run.from),
      to: formatTime(run.to),
      reason,
      message,
    });
    const absent = `${exchange ?? 'The archive'} has nothing for ${span}`;
    if (run.from === range.from)
      return because('before-first', `${absent}: the symbol may have been listed later.`);
    if (run.to !== range.to) return because('gap', `${absent}, which leaves a gap.`);
    if (run.from < today - LONGEST_DELAY)
      return because('after-last', `${absent}: the symbol may have been delisted.`);
    return because(
      'not-published',
      exchange ? `${absent} yet.` : `Not published yet: ${span}. ${WHEN_PUBLISHED}`,
    );
  });
}
