import { formatBarTime } from '../../../../pipelines/runs/units.js';
import type { Alert } from '../../../answers/schemas.js';
import { element, show } from '../dom.js';
import type { Board } from '../state/state.js';

const KINDS: Record<Alert['kind'], { name: string; level: string }> = {
  anomaly: { name: 'Market', level: 'idle' },
  drift: { name: 'Drift', level: 'warning' },
  feed: { name: 'Feed', level: 'bad' },
  run: { name: 'Run', level: 'warning' },
};

export function showAlerts({ alerts, summary }: Board): void {
  const items = alerts.map(({ kind, time, message }) =>
    element(
      'li',
      '',
      element('b', '', element('i', `dot ${KINDS[kind].level}`), KINDS[kind].name),
      element('time', { datetime: time }, formatBarTime(time, summary)),
      element('p', '', message),
    ),
  );
  const none = 'None so far. Drift from the test, unusual trading and trouble with the feed will show here.';
  show('alerts', items.length > 0 ? items : element('li', 'reason', none));
}
