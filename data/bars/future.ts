import { BarcastError } from '../../base/errors.js';
import { DAY, formatMinute, MINUTE } from '../../base/time.js';
import { type Interval, isDated } from './interval.js';

/** How far another clock may be ahead of this machine's. It is less than any mistaken time zone adds. */
const CLOCK_SKEW = 15 * MINUTE;

/** Trades and bars from this time on are in the future. A trading date may begin up to a day before UTC's. */
export const futureFrom = (interval: Interval = MINUTE) =>
  Date.now() + (isDated(interval) ? DAY : CLOCK_SKEW);

/** Refuses a trade or bar from the future. One such bar would stay the newest, and stop the forecasts. */
export function checkNotFuture(time: number, interval: Interval = MINUTE, field?: string): void {
  if (!(time >= futureFrom(interval))) return;
  const problem = `${field ?? 'The last bar'} is in the future: ${formatMinute(time)} UTC, when it is now ${formatMinute(Date.now())}.`;
  throw new BarcastError('bad-data', problem, {
    cure: `The likely cause is a local time taken as UTC, so ${field ? 'convert it from its time zone' : 'give its time zone with --timezone'}. Otherwise check the date, and this machine's clock.`,
    field,
  });
}
