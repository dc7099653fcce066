import { setTimeout as sleep } from 'node:timers/promises';
import pLimit from 'p-limit';
import { createHttpClient, HttpError } from '../../../base/http/client.js';
import type { Alert, WebhookBody } from '../../answers/schemas.js';
import type { Context } from '../../context.js';

const ATTEMPTS = { retries: 3, retryDelayMs: 1500, stallMs: 10_000 };
/** Further alerts are dropped while this many wait. They are still logged and kept. */
const MOST_WAITING = 100;
const CLOSING_GRACE_MS = 2000;

/** Posts each alert as JSON, in order. The address is never logged, since it is often the secret. */
export function sendAlertsTo(address: string, { events, log }: Context) {
  const { origin, pathname, search } = new URL(address);
  const givingUp = new AbortController();
  const http = createHttpClient(origin, { ...ATTEMPTS, signal: givingUp.signal });
  const inTurn = pLimit(1);

  async function deliver(alert: Alert): Promise<void> {
    const body = JSON.stringify({ ...alert, text: alert.message } satisfies WebhookBody);
    const headers = () => ({ 'content-type': 'application/json' });
    await http.post(pathname.slice(1) + search, body, { headers, read: async () => {} }).catch((error) => {
      const reason = error instanceof HttpError ? error.reason : 'no answer';
      log.error({ symbol: alert.symbol }, `The webhook did not take an alert (${reason}).`);
    });
  }

  events.on('alert', (alert) => {
    if (inTurn.pendingCount < MOST_WAITING) inTurn(deliver, alert);
    else
      log.error({ symbol: alert.symbol }, 'The webhook is too far behind, so an alert was not sent to it.');
  });

  return {
    async close(): Promise<void> {
      await Promise.race([inTurn(() => {}), sleep(CLOSING_GRACE_MS, undefined, { ref: false })]);
      givingUp.abort();
    },
  };
}
