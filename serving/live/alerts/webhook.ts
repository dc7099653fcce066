import { setTimeout as sleep } from 'node:timers/promises';
import pLimit from 'p-limit';
import { request } from 'undici';
import { errorCode } from '../../../base/errors.js';
import { routeTo } from '../../../base/http/proxy.js';
import type { Context } from '../../context.js';
import type { Alert, WebhookBody } from '../../http/schemas/answers.js';

const TIMEOUT_MS = 10_000;
const PAUSES_MS = [500, 2000, 10_000];
/** Further alerts are dropped while this many wait. They are still logged and kept. */
const MOST_WAITING = 100;
const CLOSING_GRACE_MS = 2000;

/** Posts each alert as JSON, in order. The address is never logged, since it is often the secret. */
export function sendAlertsTo(address: string, { events, log, closing }: Context) {
  const { dispatcher } = routeTo(new URL(address), undefined, TIMEOUT_MS);
  const inTurn = pLimit(1);

  /** Resolves to what went wrong, if anything. */
  async function post(alert: Alert): Promise<string | undefined> {
    try {
      const { statusCode, body } = await request(address, {
        dispatcher,
        method: 'POST',
        headers: { 'content-type': 'application/json' },
        body: JSON.stringify({ ...alert, text: alert.message } satisfies WebhookBody),
      });
      await body.dump();
      return statusCode < 300 ? undefined : `HTTP ${statusCode}`;
    } catch (error) {
      return errorCode(error) ?? 'no answer';
    }
  }

  async function deliver(alert: Alert): Promise<void> {
    let fault = await post(alert);
    for (const pause of PAUSES_MS) {
      if (!fault || closing.aborted) break;
      await sleep(pause, undefined, { signal: closing }).catch(() => {});
      fault = await post(alert);
    }
    if (fault) log.error({ symbol: alert.symbol }, `The webhook did not take an alert (${fault}).`);
  }

  events.on('alert', (alert) => {
    if (inTurn.pendingCount < MOST_WAITING) inTurn(deliver, alert);
    else
      log.error({ symbol: alert.symbol }, 'The webhook is too far behind, so an alert was not sent to it.');
  });

  return {
    async close(): Promise<void> {
      await Promise.race([inTurn(() => {}), sleep(CLOSING_GRACE_MS, undefined, { ref: false })]);
      await dispatcher.destroy();
    },
  };
}
