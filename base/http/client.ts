import { STATUS_CODES } from 'node:http';
import { type Dispatcher, request } from 'undici/index.js';
import { BarcastError, type ErrorDetails, errorCode, errorMessage } from '../errors.js';
import { VERSION } from '../package.js';
import { counted, quoted } from '../wording.js';
import { isWebAddress } from './address.js';
import { backOffMs, pause, retryAfterMs, tryingAgainIn } from './back-off.js';
import { routeTo } from './proxy.js';

export interface HttpOptions {
  /** An HTTP proxy; by default the one that the environment names. */
  proxy?: string;
  /** Further attempts after a failure that may pass; 5 by default. */
  retries?: number;
  /** The first pause between attempts, which then doubles; 500 by default. */
  retryDelayMs?: number;
  /** A connection that is silent for this long has failed; 30,000 by default. */
  stallMs?: number;
  /** Told of each failure that will be retried, as a sentence. */
  onRetry?: (message: string) => void;
  signal?: AbortSignal;
}

export interface HttpResponse {
  status: number;
  headers: Dispatcher.ResponseData['headers'];
  /** Read once at most. */
  body: AsyncIterable<Buffer>;
}

export interface HttpRequest<Result> {
  /** Awaited before each attempt, to keep within a rate limit. */
  ready?: () => Promise<void>;
  /** Called before each attempt. */
  headers?: () => Record<string, string>;
  /** Statuses that `read` understands, besides 2xx. */
  accept?: number[];
  /** Runs within the attempt, so a body that breaks off is retried too. */
  read: (response: HttpResponse) => Promise<Result>;
  /** How far the work has come, such as bytes saved. An attempt that gets further restores the retries. */
  reached?: () => number;
}

type Outgoing<Result> = HttpRequest<Result> & { body?: Uint8Array | string };

export interface HttpClient {
  /** `path` is relative to the base URL, and may have a query. */
  get<Result>(path: string, request: HttpRequest<Result>): Promise<Result>;
  /** It may be sent more than once, so it must be safe to repeat. */
  post<Result>(path: string, body: Uint8Array | string, request: HttpRequest<Result>): Promise<Result>;
  urlOf(path: string): string;
  close(): Promise<void>;
}

/** Thrown within an attempt, by `read` too, to ask for another. The message completes "… failed:". */
export class PassingFault extends Error {}

/** A request that failed for good. */
export class HttpError extends BarcastError {
  /** Such as "HTTP 404 Not Found". It names no address, which may be a secret. */
  readonly reason: string;
  /** The status of a refusal. Absent if every attempt met a passing fault, so other requests may succeed. */
  readonly status?: number;

  constructor(problem: string, details: ErrorDetails & Pick<HttpError, 'reason' | 'status'>) {
    super('unavailable', problem, details);
    this.reason = details.reason;
    this.status = details.status;
  }
}

/** A longer `Retry-After` is reported rather than sat out. */
const LONGEST_WAIT_MS = 5 * 60_000;
const MOST_REDIRECTS = 5;

const NETWORK_FAULTS: Record<string, string> = {
  ECONNREFUSED: 'the connection was refused',
  ECONNRESET: 'the connection was cut',
  UND_ERR_SOCKET: 'the connection was cut',
  UND_ERR_RES_CONTENT_LENGTH_MISMATCH: 'the connection was cut',
  ENOTFOUND: 'the host name is unknown',
  EAI_AGAIN: 'the host name could not be looked up',
  UND_ERR_CONNECT_TIMEOUT: 'the server did not answer',
  UND_ERR_HEADERS_TIMEOUT: 'the server did not answer',
  UND_ERR_BODY_TIMEOUT: 'the transfer stalled',
};

function throwAsPassing(cause: unknown): never {
  throw new PassingFault(NETWORK_FAULTS[errorCode(cause) ?? ''] ?? errorMessage(cause).trim(), { cause });
}

/** Marks the network's failures, which tells them from those of whoever reads, such as a full disk. */
async function* guarded(body: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  try {
    yield* body;
  } catch (error) {
    throwAsPassing(error);
  }
}

function parseBaseUrl(text: string): URL {
  if (isWebAddress(text)) return new URL(text);
  throw new BarcastError('usage', `${quoted(text)} is not a web address.`, {
    cure: 'Start it with https:// or http://.',
  });
}

/** A client for one server that retries with back-off and explains what it cannot mend. */
export function createHttpClient(baseUrl: string, options: HttpOptions = {}): HttpClient {
  const { retries = 5, retryDelayMs = 500, stallMs = 30_000, onRetry, signal } = options;
  const base = parseBaseUrl(baseUrl);
  const { dispatcher, via } = routeTo(base, options.proxy, stallMs);
  const server = via ? `${base.host} (through the proxy ${via})` : base.host;
  const urlOf = (path: string) => `${base.origin}${base.pathname.replace(/\/*$/, '/')}${path}`;
  /** `Retry-After` holds back every request: Binance bans clients that carry on. */
  let quietUntil = 0;

  // Aborting a request does not interrupt its connecting; this does.
  const hangUp = () => dispatcher.destroy();
  signal?.addEventListener('abort', hangUp);

  function refusal(path: string, { statusCode: status, headers }: Dispatcher.ResponseData): Error {
    const reason = `HTTP ${status} ${STATUS_CODES[status] ?? ''}`.trim();
    if (status >= 500 || [408, 418, 429].includes(status)) {
      quietUntil = Math.max(quietUntil, Date.now() + retryAfterMs(headers['retry-after']));
      return new PassingFault(reason);
    }
    const [problem, cure] =
      status === 451
        ? ['does not serve your location (HTTP 451)', 'Trying again will not help: use a source that does.']
        : [`answered ${reason} for ${path}`, 'Check the address, and any proxy or firewall on the way.'];
    return new HttpError(`${server} ${problem}.`, { cure, reason, status });
  }

  function quietMsLeft(): number {
    const left = quietUntil - Date.now();
    if (left <= LONGEST_WAIT_MS) return left;
    const wait = counted(Math.ceil(left / 60_000), 'minute');
    throw new BarcastError('unavailable', `${server} asks for no requests in the next ${wait}.`, {
      cure: 'Try again after that.',
    });
  }

  async function attempt<Result>(path: string, wanted: Outgoing<Result>) {
    const { ready, headers, body, accept = [], read } = wanted;
    await ready?.();
    while (quietMsLeft() > 0 && !signal?.aborted) await pause(quietMsLeft(), signal);
    const response = await request(urlOf(path), {
      dispatcher,
      method: body === undefined ? 'GET' : 'POST',
      body,
      headers: { 'user-agent': `barcast/${VERSION}`, ...headers?.() },
      maxRedirections: MOST_REDIRECTS,
    }).catch(throwAsPassing);
    // A body that breaks before it is read must not crash the process; reading it still throws.
    response.body.on('error', () => {});
    try {
      const status = response.statusCode;
      if (status >= 300 && !accept.includes(status)) throw refusal(path, response);
      return await read({ status, headers: response.headers, body: guarded(response.body) });
    } finally {
      // Draining a short unread body keeps the connection for the next request.
      response.body.dump().catch(() => {});
    }
  }

  async function send<Result>(path: string, wanted: Outgoing<Result>): Promise<Result> {
    const { reached = () => 0 } = wanted;
    let furthest = reached();
    for (let failures = 0; ; failures++) {
      signal?.throwIfAborted();
      try {
        return await attempt(path, wanted);
      } catch (error) {
        signal?.throwIfAborted();
        if (!(error instanceof PassingFault)) throw error;
        if (reached() > furthest) [furthest, failures] = [reached(), 0];
        const doing =
          wanted.body === undefined ? `Getting ${path.split('?')[0].split('/').at(-1)} from` : 'A request to';
        const failure = `${doing} ${server} failed: ${error.message}.`;
        if (failures >= retries) {
          const cure = 'Check the connection and any proxy, then try again.';
          throw new HttpError(failure, { cure, reason: error.message, cause: error.cause });
        }
        const wait = Math.max(backOffMs(failures, retryDelayMs), quietMsLeft());
        onRetry?.(`${failure} ${tryingAgainIn(wait)}`);
        await pause(wait, signal);
      }
    }
  }

  return {
    get: send,
    post: (path, body, wanted) => send(path, { ...wanted, body }),
    urlOf,
    close() {
      signal?.removeEventListener('abort', hangUp);
      return hangUp();
    },
  };
}

/** A whole body, cut off after about `mostBytes`. */
export async function readBytes({ body }: HttpResponse, mostBytes: number): Promise<Buffer> {
  const chunks = [];
  let bytes = 0;
  for await (const chunk of body) {
    chunks.push(chunk);
    bytes += chunk.length;
    if (bytes >= mostBytes) break;
  }
  return Buffer.concat(chunks);
}

export const readText = (response: HttpResponse, mostBytes: number) =>
  readBytes(response, mostBytes).then(String);
