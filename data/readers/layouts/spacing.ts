// How long a table's bars are. Gaps make a sparse 1-minute file look coarse, so the steps are weighed together.

import { DAY, HOUR, MINUTE } from '../../../base/time.js';
import { counted } from '../../../base/wording.js';
import { commonest, UnsuitableTable } from '../tables/table.js';

const USUAL_MINUTES = [1440, 240, 60, 30, 15, 10, 5, 3, 2];
/** Bars with a range of prices, this many in a row and evenly spaced, are not a quiet market's. */
const EVEN_RUN = 60;
const UNITS = [
  [7 * DAY, 'week'],
  [DAY, 'day'],
  [HOUR, 'hour'],
  [MINUTE, 'minute'],
] as const;
const ADJECTIVES = new Map([
  [7 * DAY, 'weekly'],
  [DAY, 'daily'],
  [HOUR, 'hourly'],
]);

/** "1 hour", "5 minutes". */
export function describeStep(step: number): string {
  const [length, unit] = UNITS.find(([length]) => step % length === 0) ?? [1000, 'second'];
  return counted(step / length, unit);
}

export function wrongInterval(label: string, step: number, where = ''): UnsuitableTable {
  const adjective = ADJECTIVES.has(step) ? `are ${ADJECTIVES.get(step)}: they ` : '';
  return new UnsuitableTable(
    `The bars in ${label} ${adjective}each span ${describeStep(step)}${where}, not 1 minute.`,
    'They cannot be split into minutes. Download 1-minute bars, or trades.',
  );
}

export const stepsBetween = (times: Float64Array) => times.subarray(1).map((time, at) => time - times[at]);

/**
 * The interval of which nearly all steps between the ascending `minutes` are multiples, if the odds against
 * 1-minute bars falling so by chance are at least `odds` to 1.
 */
export function coarseStep(minutes: Float64Array, odds = 20): number | undefined {
  const steps = stepsBetween(minutes);
  const usual = commonest(steps).value;
  if (usual <= MINUTE) return undefined;
  const candidates = [usual, ...USUAL_MINUTES.map((count) => count * MINUTE)].sort((a, b) => b - a);
  return candidates.find((step) => {
    const multiples = steps.filter((other) => other % step === 0).length;
    // A step taken from the data fits one of them by construction.
    const coincidences = multiples + Number(minutes[0] % step === 0) - Number(DAY % step !== 0);
    const onGrid = minutes[0] % step === 0 || multiples >= 4;
    return onGrid && multiples >= 0.9 * steps.length && (step / MINUTE) ** coincidences >= odds;
  });
}

/** A stretch of coarser bars among 1-minute ones, as when two downloads have been joined. */
export function coarseStretch(minutes: Float64Array, hasRange: (index: number) => boolean) {
  let run = 0;
  for (let at = 2; at < minutes.length; at++) {
    const step = minutes[at] - minutes[at - 1];
    run = step > MINUTE && step === minutes[at - 1] - minutes[at - 2] && hasRange(at) ? run + 1 : 0;
    if (run === EVEN_RUN) return { step, from: minutes[at - run] };
  }
  return undefined;
}
