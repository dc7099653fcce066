// A trade stream on loopback whose messages are framed beforehand, so that sending costs almost nothing.
import { once } from 'node:events';
import { get, type IncomingMessage } from 'node:http';
import type { AddressInfo } from 'node:net';
import { createInterface } from 'node:readline';
import { type WebSocket, WebSocketServer } from 'ws';
import type { Trade } from '../../data/bars/trades/trade.js';

/** A WebSocket text frame of the combined stream. Its length needs the two-byte form. */
export function frameOf(symbol: string, { id, time, price, quantity = 0, buyerIsMaker }: Trade): Buffer {
  const [p, q] = [price.toFixed(8), quantity.toFixed(8)];
  const data = { e: 'trade', E: time, s: symbol, t: id, p, q, T: time, m: buyerIsMaker, M: true };
  const text = JSON.stringify({ stream: `${symbol.toLowerCase()}@trade`, data });
  const frame = Buffer.from(`....${text}`);
  frame.writeUInt32BE(0x817e0000 + text.length);
  return frame;
}

/** Serves one client. */
export async function startFeed() {
  const server = new WebSocketServer({ host: '127.0.0.1', port: 0 });
  await once(server, 'listening');
  const connection = once(server, 'connection') as Promise<[WebSocket, IncomingMessage]>;
  return {
    url: `ws://127.0.0.1:${(server.address() as AddressInfo).port}`,
    send: async (frames: Buffer) => void (await connection)[1].socket.write(frames),
    answered: async () => once((await connection)[0], 'message'),
    close: () => server.close(),
  };
}

export type Feed = Awaited<ReturnType<typeof startFeed>>;

/** Resolves to a function that waits until the event stream has brought a symbol's forecast from a minute. */
export async function watchForecasts(url: string, only = '') {
  const [response] = await once(get(`${url}/v1/stream${only && `?symbol=${only}`}`), 'response');
  const reached = new Map<string, number>();
  let waiting: { symbol: string; time: number; resolve(): void } | undefined;
  const check = () => waiting && (reached.get(waiting.symbol) ?? 0) >= waiting.time && waiting.resolve();
  createInterface(response).on('line', (line) => {
    const [, symbol, time] = /^data: \{"symbol":"(\w+)","run":"[^"]+","time":"([^"]+)"/.exec(line) ?? [];
    if (symbol) reached.set(symbol, Date.parse(time));
    check();
  });
  return (symbol: string, time: number) =>
    new Promise<void>((resolve) => {
      waiting = { symbol, time, resolve };
      check();
    });
}
