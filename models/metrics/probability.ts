/** The pinball loss of a forecast of the quantile at `level`. */
export const pinball = (actual: number, quantile: number, level: number) =>
  (actual - quantile) * (level - Number(actual < quantile));

/** A point of a reliability curve: forecasts of about the same chance, and how often the event followed. */
export interface Reliability {
  chance: number;
  observed: number;
  count: number;
}

const BINS = 10;

const binOf = (share: number) => Math.min(BINS - 1, Math.floor(share * BINS));

/** A point for each tenth of the chances that has any forecast. */
export function reliabilityCurve(happened: Float64Array, chances: Float64Array): Reliability[] {
  const bins = Array.from({ length: BINS }, () => ({ chance: 0, observed: 0, count: 0 }));
  chances.forEach((chance, index) => {
    const bin = bins[binOf(chance)];
    bin.chance += chance;
    bin.observed += happened[index];
    bin.count++;
  });
  return bins
    .filter(({ count }) => count > 0)
    .map(({ chance, observed, count }) => ({ chance: chance / count, observed: observed / count, count }));
}

/** The share of the values, which lie from 0 to 1, in each tenth of that range. */
export function tenths(values: Float64Array): number[] {
  const counts = new Array<number>(BINS).fill(0);
  for (const value of values) counts[binOf(value)]++;
  return counts.map((count) => count / values.length);
}
