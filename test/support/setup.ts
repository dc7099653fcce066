// Runs before each test file. A test fails if it, or a process that it started, tried a real exchange's address.
import { randomUUID } from 'node:crypto';
import { existsSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, afterEach, expect, vi } from 'vitest';
import './no-exchange.js';
import { removeScratchFolders } from './scratch.js';

const log = join(tmpdir(), `barcast-trespass-${randomUUID()}`);
const preload = `--import=${new URL('./no-exchange.js', import.meta.url)}`;
process.env.TEST_TRESPASS_LOG = log;
if (!process.env.NODE_OPTIONS?.includes(preload))
  process.env.NODE_OPTIONS = `${process.env.NODE_OPTIONS ?? ''} ${preload}`.trim();

// Through a proxy, the connection would not name the exchange.
const EXCHANGES = '.binance.com,.binance.us,.binance.vision,.coinbase.com,.kraken.com';
const exempt = process.env.no_proxy ?? process.env.NO_PROXY;
if (!exempt?.includes(EXCHANGES))
  process.env.no_proxy = process.env.NO_PROXY = [exempt, EXCHANGES].filter(Boolean).join(',');

function expectNoTrespass() {
  const hosts = existsSync(log) ? readFileSync(log, 'utf8') : '';
  rmSync(log, { force: true });
  expect(hosts, 'A real exchange was dialled. Give the test the addresses of a stand-in').toBe('');
}
afterEach(expectNoTrespass);
afterAll(expectNoTrespass);

// The next file may run in this process.
afterAll(() => {
  vi.useRealTimers().unstubAllEnvs().restoreAllMocks();
  removeScratchFolders();
});
