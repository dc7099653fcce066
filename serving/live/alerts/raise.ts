import { formatTime, startOfMinute } from '../../../base/time.js';
import type { Finding } from '../../../pipelines/monitoring/finding.js';
import { withoutHomePath } from '../../answers/home-path.js';
import type { Context } from '../../context.js';

/** For each service, the time that the last alert on each subject was about. */
const lastRaised = new WeakMap<Context, Map<string, number>>();

/** Sends an alert to the log and to all that listen, unless one on the same subject lies within `quietMs`. */
export function raiseAlert(context: Context, finding: Finding, quietMs = 0): void {
  const { home, events, log, metrics } = context;
  const { symbol, interval, horizon, kind, measure, message, time } = finding;
  const times = lastRaised.get(context) ?? new Map<string, number>();
  const subject = [symbol, interval, horizon, measure].join();
  if (Math.abs(time - (times.get(subject) ?? -Infinity)) < quietMs) return;
  lastRaised.set(context, times.set(subject, time));
  metrics.alerts.inc({ symbol, kind });
  log.warn({ symbol, alert: kind, measure }, message);
  events.emit('alert', {
    ...finding,
    message: withoutHomePath(home, message),
    time: formatTime(startOfMinute(time)),
    raisedAt: formatTime(Date.now()),
  });
}
