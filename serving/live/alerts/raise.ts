import { formatTime, startOfMinute } from '../../../base/time.js';
import type { Finding } from '../../../pipelines/monitoring/finding.js';
import { withoutHomePath } from '../../answers/home-path.js';
import type { Context } from '../../context.js';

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
