import { DAY, HOUR, LATEST_TIME, MINUTE } from '../../../base/time.js';

/** Starting this late leaves gaps between the units' ranges, so a digit too few or too many is noticed. */
export const EARLIEST_EPOCH = Date.UTC(1990, 0);

const EARLIEST_HISTORY = Date.UTC(1850, 0);

export const MILLISECONDS_IN = { s: 1e3, ms: 1, µs: 1e-3, ns: 1e-6 };

export type EpochUnit = keyof typeof MILLISECONDS_IN;

/** The one unit in which a number is a time from 1990 to 2099, if there is one. */
export function epochUnit(value: number): EpochUnit | undefined {
  const unit = value < 1e10 ? 's' : value < 1e13 ? 'ms' : value < 1e16 ? 'µs' : 'ns';
  const time = value * MILLISECONDS_IN[unit];
  return time >= EARLIEST_EPOCH && time < LATEST_TIME ? unit : undefined;
}

/** An epoch in any unit as milliseconds, to the microsecond; NaN if it is not one. */
export function epochTime(value: number): number {
  switch (epochUnit(value)) {
    case 's':
      return Math.round(value * 1e6) / 1000;
    case 'ms':
      return value;
    case 'µs':
      return value / 1000;
    case 'ns':
      return Math.floor(value / 1000) / 1000;
    default:
      return Number.NaN;
  }
}

/**
 * The unit of epochs that step by days, weeks or months. Such a history may reach back before 1990, where
 * the size of a value does not show its unit.
 */
export function historyUnit(values: number[]): EpochUnit | undefined {
  return (Object.keys(MILLISECONDS_IN) as EpochUnit[]).find((unit) => {
    const times = values.map((value) => Math.round(value * MILLISECONDS_IN[unit]));
    const steps = times.slice(1).map((time, at) => Math.abs(time - times[at]));
    const daily = steps.filter((step) => step >= 20 * HOUR && step % MINUTE === 0);
    const isPossible = times.every((time) => time > EARLIEST_HISTORY && time < LATEST_TIME);
    return (
      isPossible && daily.length >= Math.max(3, 0.9 * steps.length) && steps.every((step) => step < 400 * DAY)
    );
  });
}

/** The number that a spreadsheet gives 1 January 1970: it counts days from the end of 1899. */
export const SPREADSHEET_DAY_OF_1970 = 25_569;
