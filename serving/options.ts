import { BarcastError } from '../base/errors.js';
import type { TradeSource } from '../data/exchange/source.js';
import { isLoopback } from './http/access.js';

export interface ServeOptions {
  /** 8080 by default; 0 picks a free one. */
  port?: number;
  /** 127.0.0.1 by default. Any address but loopback needs a `token`. */
  host?: string;
  /** A secret that every request for data must bear. */
  token?: string;
  /** A URL to which each alert is posted as JSON. */
  webhook?: string;
  /** `warn` by default. */
  logLevel?: 'debug' | 'info' | 'warn' | 'error' | 'silent';
  /** Takes the log, a line of JSON at a time; stderr by default. */
  logTo?: { write(line: string): void };
}

function refuse(field: string, problem: string, cure: string): never {
  throw new BarcastError('usage', problem, { cure, field });
}

function checkAccess(host: string, token: string | undefined): void {
  const example = 'such as the output of "openssl rand -hex 24"';
  if (token === undefined && !isLoopback(host)) {
    refuse(
      'token',
      `Other machines can reach ${host}, so the service needs a token.`,
      `Set BARCAST_TOKEN to a secret, ${example}.`,
    );
  }
  if (token !== undefined && !/^[!-~]+$/.test(token)) {
    refuse('token', 'The token cannot be sent in a header.', `Use ASCII without spaces, ${example}.`);
  }
}

export async function resolveServeOptions(options: ServeOptions) {
  const { port = 8080, webhook, logLevel = 'warn' } = options;
  const host = options.host?.replace(/^\[(.*)\]$/, '$1') || '127.0.0.1';
  const token = options.token || undefined;
  if (!(Number.isInteger(port) && port >= 0 && port <= 65_535)) {
    refuse('port', `"port" cannot be ${port}.`, 'Give a whole number from 0 to 65535.');
  }
  checkAccess(host, token);
  const sources: TradeSource[] = [];
  return { port, host, token, webhook, logLevel, sources };
}

export type ServeSettings = Awaited<ReturnType<typeof resolveServeOptions>>;
