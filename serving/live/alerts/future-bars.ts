import { formatMinute, formatTime, LATEST_TIME } from '../../../base/time.js';
import { futureFrom } from '../../../data/bars/future.js';
import type { Interval } from '../../../data/bars/interval.js';
import { readBars } from '../../../data/store/bars/read.js';
import type { Context } from '../../context.js';
import { raiseAlert } from './raise.js';

const raised = new WeakMap<Context, Set<string>>();

/** Points, once, at stored bars from the future, which version 1.0 took. They are passed over until their time. */
export async function alertOfFutureBars(context: Context, symbol: string, interval: Interval): Promise<void> {
  const range = { interval, from: futureFrom(interval), to: LATEST_TIME };
  const time = (await readBars(context.home, symbol, range).catch(() => undefined))?.time[0];
  if (time === undefined) return;
  const message = `${symbol} has bars from the future, starting at ${formatMinute(time)} UTC, which are not forecast from. The likely cause is a wrong time zone. Delete them with "barcast remove ${symbol} --from ${formatTime(time)}".`;
  const known = raised.get(context) ?? new Set();
  if (known.has(message)) return;
  raised.set(context, known.add(message));
  raiseAlert(context, { symbol, kind: 'feed', measure: 'future', time, message });
}
