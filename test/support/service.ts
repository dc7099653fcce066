import { once } from 'node:events';
import { cpSync } from 'node:fs';
import { get } from 'node:http';
import { createInterface } from 'node:readline';
import { expect, onTestFinished, vi } from 'vitest';
import { simulateTrades } from '../../data/simulate/market.js';
import { writeBars } from '../../data/store/bars/write.js';
import { openHome } from '../../data/store/home.js';
import { train } from '../../pipelines/training/train.js';
import { serve } from '../../serving/serve.js';
import { naiveBars } from '../data/support.js';
import { spawnBarcast } from './cli.js';
import { scratchFolder } from './scratch.js';

export const SYMBOL = 'SIMUSDT';
export const QUICK_TRAINING = { models: ['linear'], horizons: [1, 5], lookback: 30, threads: 1 };

/** Retries an assertion until it holds. */
export const eventually = (check, timeout = 30_000) => vi.waitFor(check, { timeout, interval: 25 });

export const iso = (time) => new Date(time).toISOString().replace('.000Z', 'Z');

export function copyHome(home) {
  const path = scratchFolder();
  cpSync(home.path, path, { recursive: true });
  return openHome(path);
}

/** Two simulated days, of which the first is stored and trained on. `copy` gives a home of one's own. */
export async function trainedMarket() {
  const trades = [...simulateTrades({ days: 2, trades: 60_000, seed: 7 })];
  const bars = naiveBars(trades);
  const secondDay = bars[0].time + 86_400_000;
  const [stored, unseen] = [true, false].map((first) =>
    bars.filter(({ time }) => time < secondDay === first),
  );
  const home = await openHome(scratchFolder());
  await writeBars(home, SYMBOL, stored, { source: 'trades' });
  const trained = await train(home, SYMBOL, QUICK_TRAINING);
  const copy = () => copyHome(home);
  const unseenTrades = trades.filter(({ time }) => time >= secondDay);
  return { trades, unseenTrades, stored, unseen, run: trained, copy };
}

function clientOf(url) {
  async function request(path, init = {}) {
    const response = await fetch(url + path, init);
    const isJson = response.headers.get('content-type')?.includes('json');
    return {
      status: response.status,
      headers: response.headers,
      body: await response[isJson ? 'json' : 'text'](),
    };
  }
  return {
    url,
    request,
    post: (path, body, headers = {}) =>
      request(path, { method: 'POST', body: JSON.stringify(body), headers }),
    /** The body of an answer that must be 200. */
    async get(path) {
      const { status, body } = await request(path);
      expect(status, JSON.stringify(body)).toBe(200);
      return body;
    },
    /** Resolves, once connected, to a list that fills with `{event, data}`. */
    async listen(query = '') {
      const [response] = await once(get(`${url}/v1/stream${query}`), 'response');
      const events = [];
      let event;
      createInterface(response)
        .on('error', () => {})
        .on('line', (line) => {
          if (line.startsWith('event: ')) event = line.slice(7);
          if (line.startsWith('data: ')) events.push({ event, data: JSON.parse(line.slice(6)) });
        });
      return events;
    },
  };
}

/** A service in this process, closed when the test ends. */
export async function startService(home, options = {}) {
  const logs = [];
  const logTo = { write: (line) => logs.push(JSON.parse(line)) };
  const service = await serve(home, { port: 0, logLevel: 'debug', logTo, ...options });
  onTestFinished(service.close);
  return { ...clientOf(service.url), close: service.close, logs };
}

/** A command that serves, in a process of its own, killed when the test ends. */
export async function spawnService(args, options = {}) {
  const child = spawnBarcast(args, options);
  const exited = once(child, 'close');
  onTestFinished(() => void child.kill('SIGKILL'));
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) child[name].on('data', (text) => (output[name] += text));
  const url = await Promise.race([
    eventually(() => /curl .*(http:\S+?)\/v1/.exec(output.stdout)[1], 100_000),
    exited.then(() => Promise.reject(new Error(`It ended before serving: ${output.stderr}`))),
  ]);
  /** Resolves to the exit code. */
  const stop = async (signal) => child.kill(signal) && (await exited)[0];
  return { ...clientOf(url), output, stop };
}

/** Bars from the API match the expected ones, which have epoch times, to a relative 1e-9. */
export function expectSameBars(actual, expected) {
  expect(actual.map(({ time }) => time)).toEqual(expected.map(({ time }) => iso(time)));
  const differences = expected.flatMap(({ time, ...values }, index) =>
    Object.entries(values)
      .filter(([field, value]) => !(Math.abs(actual[index][field] - value) <= 1e-9 * value))
      .map(([field, value]) => `${iso(time)} ${field}: ${actual[index][field]}, not ${value}`),
  );
  expect(differences).toEqual([]);
}
