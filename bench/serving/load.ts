// A load generator light enough to leave the server the bottleneck: prepared bytes over kept-alive sockets.
import { connect } from 'node:net';
import { quantile } from '../harness/benchmark.js';

export interface LoadResult {
  seconds: number;
  p50Ms: number;
  p99Ms: number;
}

export function encodeRequest(path: string, body?: string): Buffer {
  const head = `${body ? 'POST' : 'GET'} ${path} HTTP/1.1\r\nHost: localhost\r\n`;
  const content = body
    ? `Content-Type: application/json\r\nContent-Length: ${Buffer.byteLength(body)}\r\n`
    : '';
  return Buffer.from(`${head}${content}\r\n${body ?? ''}`);
}

/** Sends `request` `count` times, each connection waiting for its answer. Any status but 200 fails. */
export async function applyLoad(
  url: string,
  request: Buffer,
  count: number,
  connections: number,
): Promise<LoadResult> {
  const latencies: number[] = [];
  let left = count;
  const runConnection = () =>
    new Promise<void>((resolve, reject) => {
      const socket = connect({ port: Number(new URL(url).port), host: '127.0.0.1', noDelay: true });
      let [received, sentAt] = ['', 0];
      const sendNext = () => {
        [received, sentAt] = ['', performance.now()];
        if (left-- > 0) socket.write(request);
        else socket.end(resolve);
      };
      socket.setEncoding('latin1').on('error', reject).on('connect', sendNext);
      socket.on('data', (text) => {
        received += text;
        const head = /content-length: (\d+).*?\r\n\r\n/is.exec(received);
        if (!head || received.length < head.index + head[0].length + Number(head[1])) return;
        if (!received.startsWith('HTTP/1.1 200')) reject(new Error(received));
        latencies.push(performance.now() - sentAt);
        sendNext();
      });
    });
  const startedAt = performance.now();
  await Promise.all(Array.from({ length: connections }, runConnection));
  const seconds = (performance.now() - startedAt) / 1000;
  return { seconds, p50Ms: quantile(latencies, 0.5), p99Ms: quantile(latencies, 0.99) };
}
