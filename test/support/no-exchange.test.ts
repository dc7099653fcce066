// The guard is tried around a function that connects to nothing.
import { Socket } from 'node:net';
import { expect, test, vi } from 'vitest';
import { ADAPTERS } from '../../data/exchanges/venues.js';
import { barcast, preloading } from './cli.js';
import { guarded } from './no-exchange.js';

const DEFAULT_HOSTS = new Set(
  ADAPTERS.flatMap(({ urls }) => Object.values(urls).map((url) => new URL(url).hostname)),
);

test.each([...DEFAULT_HOSTS])('%s is refused and noted, however the socket is told of it', async (host) => {
  const [connect, note, socket] = [vi.fn(), vi.fn(), { destroy: vi.fn() }];
  for (const args of [[{ host, port: 443 }], [[{ host, port: 443 }, null]], [443, host]])
    guarded(connect, note).apply(socket, args);
  await vi.waitFor(() => expect(socket.destroy).toHaveBeenCalledTimes(3));
  expect(note.mock.calls).toEqual([[host], [host], [host]]);
  expect(connect).not.toHaveBeenCalled();
});

test('a stand-in is let through', () => {
  const connect = vi.fn();
  guarded(connect, expect.unreachable)({ host: '127.0.0.1', port: 1 });
  expect(connect).toHaveBeenCalledOnce();
});

test('it is in place here, and in a command that a test starts', async () => {
  expect(String(Socket.prototype.connect)).toContain('EXCHANGE_HOSTS');
  const env = preloading(`import { Socket } from 'node:net'; console.log(String(Socket.prototype.connect));`);
  expect((await barcast(['--version'], { env })).stdout).toContain('EXCHANGE_HOSTS');
});
