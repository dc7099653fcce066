import { createServer, get } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { createHttpClient, readText } from '../../../base/http/client.js';
import { faults, listenForTest, startArchive } from '../../support/archive-server.js';

function getter(url, options = {}) {
  const client = createHttpClient(url, { retryDelayMs: 1, ...options });
  onTestFinished(() => client.close());
  return (path = 'greeting') => client.get(path, { read: (response) => readText(response, 100) });
}

async function serverThatFirst(...misbehaviours) {
  const server = await startArchive();
  server.files.set('greeting', Buffer.from('hello'));
  server.misbehave('greeting', ...misbehaviours);
  return server;
}

describe('retries', () => {
  it.each([
    ['HTTP 500 Internal Server Error', faults.status(500)],
    ['HTTP 429 Too Many Requests', faults.status(429)],
    ['the connection was cut', faults.hangUp],
    ['the connection was cut', faults.truncate(2)],
    ['the server did not answer', faults.silence],
    ['the transfer stalled', faults.stall(2)],
  ])('gets past "%s" and says so', async (reason, fault) => {
    const server = await serverThatFirst();
    // The fault lasts until it is reported, since on a busy machine any attempt may time out first.
    server.everyRequest = fault;
    const onRetry = (message) => {
      if (message.includes(reason)) server.everyRequest = undefined;
    };
    expect(await getter(server.url, { stallMs: 500, retries: 10, onRetry })()).toBe('hello');
  });

  it('doubles the pause, then gives up with the last reason', async () => {
    const server = await serverThatFirst();
    server.everyRequest = faults.status(503);
    await expect(getter(server.url, { retries: 3, retryDelayMs: 40 })()).rejects.toThrow(
      /greeting.*HTTP 503/,
    );
    const times = server.requests.map(({ time }) => time);
    expect(times).toHaveLength(4);
    expect(times[3] - times[2]).toBeGreaterThanOrEqual(155);
  });

  it('holds back every request for Retry-After', async () => {
    const server = await serverThatFirst(faults.status(429, { 'retry-after': '1' }));
    server.files.set('other', Buffer.from('also'));
    let other;
    const getText = getter(server.url, { onRetry: () => (other = getText('other')) });
    expect([await getText(), await other]).toEqual(['hello', 'also']);
    const [refused, ...later] = server.requests;
    for (const { time } of later) expect(time - refused.time).toBeGreaterThanOrEqual(990);
  });

  it.each(['7200', new Date(Date.now() + 7_200_000).toUTCString()])(
    'reports a long ban rather than waiting (%#)',
    async (until) => {
      const server = await serverThatFirst(faults.status(418, { 'retry-after': until }));
      await expect(getter(server.url)()).rejects.toThrow(/no requests in the next 1[12]\d minutes/);
    },
  );

  it.each([
    [451, /does not serve your location/],
    [403, /HTTP 403 Forbidden/],
  ])('explains %i without retrying', async (status, message) => {
    const server = await serverThatFirst(faults.status(status));
    await expect(getter(server.url)()).rejects.toThrow(message);
    expect(server.requests).toHaveLength(1);
  });

  it('survives a cut that comes before the body is read', async () => {
    const server = await serverThatFirst(faults.truncate(2));
    const client = createHttpClient(server.url, { retryDelayMs: 1 });
    const read = (response) => sleep(100).then(() => readText(response, 100));
    expect(await client.get('greeting', { read }).finally(client.close)).toBe('hello');
  });

  it("does not retry the reader's own failure", async () => {
    const server = await serverThatFirst();
    const client = createHttpClient(server.url);
    const read = () => Promise.reject(new Error('disk full'));
    await expect(client.get('greeting', { read }).finally(client.close)).rejects.toThrow('disk full');
    expect(server.requests).toHaveLength(1);
  });

  it.each([faults.silence, faults.stall(2), faults.status(503, { 'retry-after': '200' })])(
    'stops waiting when aborted (%#)',
    async (fault) => {
      const server = await serverThatFirst(fault);
      const getText = getter(server.url, { stallMs: 200_000, signal: AbortSignal.timeout(100) });
      await expect(getText()).rejects.toMatchObject({ name: 'TimeoutError' });
    },
  );
});

describe('addresses', () => {
  it('follows a redirect, and keeps the path of the base URL', async () => {
    const server = await serverThatFirst();
    server.misbehave('mirror/greeting', faults.status(302, { location: '/greeting' }));
    expect(await getter(`${server.url}/mirror/`)()).toBe('hello');
  });

  it('refuses what is not a web address', () => {
    expect(() => createHttpClient('mirror')).toThrow(/not a web address/);
    expect(() => createHttpClient('http://127.0.0.1', { proxy: 'socks5://127.0.0.1' })).toThrow(/SOCKS/);
  });
});

describe('proxies', () => {
  async function startProxy() {
    const seen = [];
    const server = createServer((request, response) => {
      seen.push({ url: request.url, authorization: request.headers['proxy-authorization'] });
      get(request.url, (answer) => answer.pipe(response.writeHead(answer.statusCode, answer.headers)));
    }).on('connect', (request, socket) => {
      seen.push({ url: request.url });
      socket.destroy();
    });
    return { url: await listenForTest(server), seen };
  }

  it('signs in to the proxy that it is given', async () => {
    const [server, proxy] = [await serverThatFirst(), await startProxy()];
    expect(await getter(server.url, { proxy: proxy.url.replace('//', '//me:p%40ss@') })()).toBe('hello');
    expect(proxy.seen).toEqual([
      { url: `${server.url}/greeting`, authorization: `Basic ${btoa('me:p@ss')}` },
    ]);
  });

  it.each([
    ['other.invalid', 1],
    ['127.0.0.1', 0],
  ])('follows http_proxy, with no_proxy=%s', async (exempt, proxied) => {
    const [server, proxy] = [await serverThatFirst(), await startProxy()];
    vi.stubEnv('http_proxy', proxy.url).stubEnv('no_proxy', exempt);
    onTestFinished(() => void vi.unstubAllEnvs());
    expect(await getter(server.url)()).toBe('hello');
    expect(proxy.seen).toHaveLength(proxied);
  });

  it('gives up on a proxy that drops HTTPS tunnels, and hides its password', async () => {
    const [server, proxy] = [await serverThatFirst(), await startProxy()];
    const options = { proxy: proxy.url.replace('//', '//me:secret@'), retries: 1 };
    const error = await getter(server.url.replace('http', 'https'), options)().catch((thrown) => thrown);
    expect(error.message).toContain(`through the proxy ${new URL(proxy.url).host})`);
    expect(error.message).not.toContain('secret');
    expect(proxy.seen).toEqual(Array(2).fill({ url: new URL(server.url).host }));
  });
});
