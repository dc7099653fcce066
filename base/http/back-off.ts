import { setTimeout as sleep } from 'node:timers/promises';

/** Sleeps, and resolves early once `signal` aborts. Node's timers hold at most 2^31 - 1 ms. */
export const pause = (ms: number, signal?: AbortSignal) =>
  sleep(Math.min(ms, 2 ** 31 - 1), undefined, { signal }).catch(() => {});

/** The pause after `failures` earlier failures in a row. The jitter keeps clients from returning all at once. */
export function backOffMs(failures: number, firstMs = 100, longestMs = 30_000): number {
  return Math.min(longestMs, firstMs * 2 ** failures) * (1 + Math.random() / 4);
}

/** What a `Retry-After` header asks for, in seconds or as a date; 0 without one. */
export function retryAfterMs(header: string | string[] | undefined): number {
  const text = String(header).trim();
  return (/^\d+$/.test(text) ? Number(text) * 1000 : Date.parse(text) - Date.now()) || 0;
}

export const tryingAgainIn = (ms: number) => `Trying again in ${(ms / 1000).toFixed(1)} s.`;
