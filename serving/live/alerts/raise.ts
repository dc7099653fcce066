import { formatTime, startOfMinute } from '../../../base/time.js';
import type { Context } from '../../context.js';
import type { Alert } from '../../http/schemas/answers.js';
import { withoutHomePath } from '../../http/schemas/home-path.js';

/** An alert before it is raised. `time` is epoch milliseconds. */
export type Finding = Omit<Alert, 'time' | 'raisedAt'> & { time: number };

/** Sends an alert to the log and to everything that listens for them. */
export function raiseAlert({ home, events, log, metrics }: Context, finding: Finding): void {
  const { symbol, kind, measure, message } = finding;
  metrics.alerts.inc({ symbol, kind });
  log.warn({ symbol, alert: kind, measure }, message);
  events.emit('alert', {
    ...finding,
    message: withoutHomePath(home, message),
    time: formatTime(startOfMinute(finding.time)),
    raisedAt: formatTime(Date.now()),
  });
}
