import { DAY, HOUR, MINUTE } from '../../../base/time.js';
import type { Schedule } from '../../../data/bars/hours/schedule.js';
import { WEEK } from '../../../data/bars/interval.js';
import type { Feature } from './window.js';

/** Sunday is 1 and Saturday 7, as in SQL's `dayofweek`. 1 January 1970 was a Thursday. */
export function weekdayOf(time: number): number {
  return ((Math.floor(time / DAY) + 4) % 7) + 1;
}

const shorterThan = (length: number) => (schedule: Schedule) => schedule.interval < length;

/** The bar's place in the week, on the market's clock. */
export const CALENDAR_FEATURES: Feature[] = [
  { name: 'weekday', suits: shorterThan(WEEK), value: ({ clock }) => weekdayOf(clock) },
  { name: 'hour', suits: shorterThan(DAY), value: ({ clock }) => Math.floor((clock % DAY) / HOUR) },
  { name: 'minute', suits: shorterThan(HOUR), value: ({ clock }) => (clock % HOUR) / MINUTE },
];

/** Sine and cosine waves that repeat `harmonics` times in each `period`, for a linear model to weigh. */
export function waveFeatures(name: string, period: number, harmonics: readonly number[]): Feature[] {
  return harmonics.flatMap((harmonic) =>
    (['sin', 'cos'] as const).map((wave): Feature => {
      const step = (2 * Math.PI * harmonic * MINUTE) / period;
      const byMinute = Float64Array.from({ length: period / MINUTE }, (_, minute) =>
        Math[wave](minute * step),
      );
      return {
        name: `${name}_${wave}_${harmonic}`,
        value: (window) => byMinute[(window.bar('time') % period) / MINUTE],
      };
    }),
  );
}

/** 1 in the last minute before each multiple of `span` minutes, when scheduled orders and news are due. */
export function boundaryFeature(span: number): Feature {
  return {
    name: `before_boundary_${span}`,
    value: (window) => Number((window.bar('time') / MINUTE + 1) % span === 0),
  };
}
