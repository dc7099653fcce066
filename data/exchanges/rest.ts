// A venue's REST API. All of a process's requests to one server share a budget, and all pause when it objects.
import { promisify } from 'node:util';
import { gunzip } from 'node:zlib';
import pLimit from 'p-limit';
import { refuseUsage } from '../../base/checks.js';
import { BarcastError } from '../../base/errors.js';
import { isWebAddress } from '../../base/http/address.js';
import { backOffMs, retryAfterMs } from '../../base/http/back-off.js';
import {
  createHttpClient,
  HttpError,
  type HttpOptions,
  type HttpResponse,
  PassingFault,
  readBytes,
} from '../../base/http/client.js';
import { MINUTE } from '../../base/time.js';
import { counted, quoted } from '../../base/wording.js';
import { type Adapter, type Ask, RateLimited, type RestRequest } from './adapter.js';
import { isPayload, parseJson, readText } from './binance/messages.js';
import { Budget } from './budget.js';
import { TIMING, type Timing } from './timing.js';

/** Binance's list of symbols is the largest answer, at under 20 MB. */
const MOST_BYTES = 64 << 20;
const MOST_AT_ONCE = 4;
/** Binance's firewall answers 403 to a client that asks too often, and 418 is its ban for carrying on. */
const LIMITED = [403, 418, 429];
const LONGEST_LIMIT_PAUSE_MS = 2 * MINUTE;

export interface Rest {
  adapter: Adapter;
  ask: Ask;
  /** The earlier of this machine's time and the server's, so that a fast clock makes nothing seem finished. */
  now(): number;
  readonly downloadedBytes: number;
  close(): Promise<void>;
}

export interface RestOptions extends HttpOptions {
  /** A request fails at once if the venue has asked for a longer pause than this; five minutes by default. */
  longestWaitMs?: number;
  timing?: Timing;
}

/** By venue and server. */
const budgets = new Map<string, Budget>();
const unzip = promisify(gunzip);

/** Whether asking again cannot help. */
export function isRefusal(error: unknown): boolean {
  if (error instanceof HttpError) return error.status !== undefined;
  return !(error instanceof BarcastError && error.kind === 'unavailable');
}

export const isRegionBlock = (error: unknown): error is HttpError =>
  error instanceof HttpError && error.status === 451;

export function checkRestUrl(url: string): void {
  if (isWebAddress(url)) return;
  refuseUsage('restUrl', `${quoted(url)} is not a web address.`, 'Start it with https:// or http://.');
}

export function openRest(adapter: Adapter, url: string, options: RestOptions = {}): Rest {
  const { timing = TIMING, longestWaitMs = 5 * MINUTE, signal } = options;
  checkRestUrl(url);
  const { host } = new URL(url);
  const http = createHttpClient(url.replace(/\/(api\/v3|fapi\/v1|0\/public)\/?$/, ''), options);
  const { burst, perSecond } = adapter.limits;
  const key = `${adapter.title} ${host}`;
  const budget = budgets.get(key) ?? new Budget(burst, perSecond * timing.pace);
  budgets.set(key, budget);
  // One request at a time until the server has answered well, so that a refusal is met by one and not by all.
  const inTurn = pLimit(1);
  let limitsInARow = 0;
  let blocked: HttpError | undefined;
  let aheadMs = 0;
  let downloadedBytes = 0;

  async function ready(weight: number): Promise<void> {
    if (blocked) throw blocked;
    if (budget.heldMs > longestWaitMs) {
      const wait = counted(Math.ceil(budget.heldMs / MINUTE), 'minute');
      throw new BarcastError('unavailable', `${host} asks for no requests in the next ${wait}.`, {
        cure: 'Try again after that.',
      });
    }
    await budget.spend(weight, signal);
  }

  function noteHeaders({ date, 'x-mbx-used-weight-1m': used }: HttpResponse['headers']): void {
    // The header is in whole seconds.
    aheadMs = Math.max(0, Date.now() - Date.parse(String(date)) - 1000) || 0;
    // Binance counts every program at this IP address, and starts again each minute.
    if (Number(used) > 110 * perSecond) budget.hold((MINUTE - (Date.now() % MINUTE)) / timing.pace);
  }

  async function readAnswer<Result>(request: RestRequest<Result>, response: HttpResponse): Promise<Result> {
    const { status, headers } = response;
    noteHeaders(headers);
    if (LIMITED.includes(status)) throw new RateLimited(`HTTP ${status}`);
    const bytes = await readBytes(response, MOST_BYTES);
    downloadedBytes += bytes.length;
    const zipped = headers['content-encoding'] === 'gzip';
    const body = parseJson(
      String(zipped ? await unzip(bytes, { maxOutputLength: MOST_BYTES }).catch(String) : bytes),
    );
    if (status === 400) {
      const said = isPayload(body) ? `: ${quoted(readText(body.msg ?? body.message), 200)}` : '';
      throw new HttpError(`${host} answered HTTP 400${said}.`, { reason: 'HTTP 400', status });
    }
    const result = request.read(body);
    if (result === undefined) throw new PassingFault(`the answer is not one of ${adapter.title}'s`);
    return result;
  }

  async function send<Result>(request: RestRequest<Result>): Promise<Result> {
    const { path, query = {}, weight = 1 } = request;
    const search = new URLSearchParams(query as Record<string, string>);
    const read = (response: HttpResponse) =>
      readAnswer(request, response).catch((error) => {
        if (!(error instanceof RateLimited)) throw error;
        // Requests that were under way together are refused together, and count once.
        const own =
          budget.heldMs > 0 ? 0 : backOffMs(limitsInARow++, timing.limitPauseMs, LONGEST_LIMIT_PAUSE_MS);
        budget.hold(retryAfterMs(response.headers['retry-after']) || own);
        inTurn.concurrency = 1;
        throw new PassingFault(`it limits or refuses requests (${error.message})`);
      });
    try {
      const result = await http.get(search.size > 0 ? `${path}?${search}` : path, {
        ready: () => ready(weight),
        headers: () => ({ accept: 'application/json', 'accept-encoding': 'gzip' }),
        accept: [400, ...LIMITED],
        read,
      });
      [limitsInARow, inTurn.concurrency] = [0, MOST_AT_ONCE];
      return result;
    } catch (error) {
      if (isRegionBlock(error)) blocked = error;
      throw error;
    }
  }

  return {
    adapter,
    ask: (request) => inTurn(() => send(request)),
    now: () => Date.now() - aheadMs,
    get downloadedBytes() {
      return downloadedBytes;
    },
    close: http.close,
  };
}
