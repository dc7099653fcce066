import { BarcastError } from '../../../base/errors.js';
import type { Pair } from './pairs.js';

/** One unit of `base` is worth `rate` units of `quote`: on average over a day, or always if `day` is null. */
export interface Rate extends Pair {
  day: string | null;
  rate: number;
  source: string;
}

export interface Conversion {
  factor: number;
  via: Rate[];
}

/** By the fewest rates, and among as few, those that come first. */
export function convert(from: string, to: string, day: string, rates: readonly Rate[]): Conversion {
  const reached = new Map<string, Conversion>([[from, { factor: 1, via: [] }]]);
  // A map's iterator visits what is added on the way, which makes this a breadth-first search.
  for (const [currency, { factor, via }] of reached) {
    if (currency === to) return { factor, via };
    for (const step of rates) {
      const forward = step.base === currency;
      const next = forward ? step.quote : step.base;
      if ((!forward && step.quote !== currency) || reached.has(next)) continue;
      reached.set(next, { factor: forward ? factor * step.rate : factor / step.rate, via: [...via, step] });
    }
  }
  throw new BarcastError('too-little-data', `There is no rate from ${from} to ${to} on ${day}.`, {
    cure: `Ingest ${from}${to} or ${to}${from} for that day, add it to a --rates file, or give --fixed-rate ${from}=VALUE.`,
  });
}
