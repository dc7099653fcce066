// Requests to the service. Paths are relative, so the page also works under a proxy's prefix.
import type { Problem } from '../../../answers/schemas.js';

/** A connection that died unnoticed, as in a laptop's sleep, would otherwise be waited on for minutes. */
const TIMEOUT_MS = 20_000;

/** The service answered, with a problem. Any other error means that it was not reached. */
export class Refusal extends Error {
  readonly status: number;

  constructor({ status, detail }: Problem) {
    super(detail);
    this.status = status;
  }
}

type Query = Record<string, string | number | undefined>;

export function address(path: string, query: Query = {}): string {
  const given = Object.entries(query).flatMap(([name, value]) =>
    value === undefined ? [] : [[name, String(value)]],
  );
  return `v1/${path}${given.length > 0 ? `?${new URLSearchParams(given)}` : ''}`;
}

async function request<Answer>(
  url: string,
  options: RequestInit,
  ...cancels: AbortSignal[]
): Promise<Answer> {
  const signal = AbortSignal.any([AbortSignal.timeout(TIMEOUT_MS), ...cancels]);
  const response = await fetch(url, { ...options, cache: 'no-store', signal });
  const body = await response.json();

  if (response.ok) return body;
  throw typeof body?.detail === 'string' ? new Refusal(body) : new Error(`Status ${response.status}`);
}

export function get<Answer>(signal: AbortSignal, path: string, query?: Query): Promise<Answer> {
  return request(address(path, query), {}, signal);
}

/** Exchanges the token for a read-only cookie, which the stream and report links send too. */
export async function signIn(token: string): Promise<void> {
  await request(address('session'), { method: 'POST', headers: { authorization: `Bearer ${token}` } });
}
