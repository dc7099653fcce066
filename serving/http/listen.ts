import { once } from 'node:events';
import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import { BarcastError, errorCode } from '../../base/errors.js';
import { quoted } from '../../base/wording.js';
import { answerUnreadable } from './problem.js';

/** Requests under way get this long to finish when the service closes. */
const CLOSING_GRACE_MS = 5000;
/** Longer than the idle timeout of the usual load balancers, which would otherwise reuse a closed socket. */
const KEEP_ALIVE_MS = 65_000;

function explainListening(error: unknown, host: string, port: number): unknown {
  const freePort = 'Choose another with --port, or any free one with --port 0.';
  switch (errorCode(error)) {
    case 'EADDRINUSE':
      return new BarcastError('conflict', `Port ${port} is in use.`, { cure: freePort, field: 'port' });
    case 'EACCES':
      return new BarcastError('unavailable', `You may not use port ${port}.`, {
        cure: freePort,
        field: 'port',
      });
    case 'EADDRNOTAVAIL':
    case 'EAFNOSUPPORT':
    case 'ENOTFOUND':
    case 'EAI_AGAIN':
      return new BarcastError('usage', `${quoted(host)} is not an address of this machine.`, {
        cure: 'Use 127.0.0.1 for this machine alone, or 0.0.0.0 for every network.',
        field: 'host',
      });
    default:
      return error;
  }
}

/** Takes the port. Requests wait until `answerWith` is called. */
export async function listen(host: string, port: number) {
  const early: Parameters<RequestListener>[] = [];
  const server = createServer({ keepAliveTimeout: KEEP_ALIVE_MS }, (...exchange) => early.push(exchange));
  server.on('clientError', answerUnreadable).listen(port, host);
  await once(server, 'listening').catch((error) => {
    throw explainListening(error, host, port);
  });
  const reachable = ['0.0.0.0', '::'].includes(host) ? '127.0.0.1' : host;
  return {
    url: `http://${reachable.includes(':') ? `[${reachable}]` : reachable}:${(server.address() as AddressInfo).port}`,
    answerWith(app: RequestListener): void {
      server.removeAllListeners('request').on('request', app);
      for (const exchange of early.splice(0)) app(...exchange);
    },
    async close(): Promise<void> {
      const sweep = setInterval(() => server.closeIdleConnections(), 20);
      const deadline = setTimeout(() => server.closeAllConnections(), CLOSING_GRACE_MS);
      await new Promise((resolve) => server.close(resolve));
      clearInterval(sweep);
      clearTimeout(deadline);
    },
  };
}
