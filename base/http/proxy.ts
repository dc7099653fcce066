import { isIP } from 'node:net';
import type { Duplex } from 'node:stream';
import { connect as secure } from 'node:tls';
import { getProxyForUrl } from 'proxy-from-env';
// Under its bare name, Bun puts an imitation in place of the package, whose agents do nothing.
import { Agent, type Dispatcher, Pool, ProxyAgent } from 'undici/index.js';
import { BarcastError, errorMessage } from '../errors.js';
import { isWebAddress } from './address.js';

/** The way to one server. */
export interface Route {
  dispatcher: Dispatcher;
  /** The proxy's host and port, without its password; absent on a direct route. */
  via?: string;
}

/** When a proxy hangs up on a tunnel, undici redials without pause or end, unless the error is not its own. */
class TunnelPool extends Pool {
  override async connect(options: Dispatcher.ConnectOptions): Promise<Dispatcher.ConnectData> {
    return super.connect(options).catch((cause) => {
      throw new Error(errorMessage(cause), { cause });
    });
  }
}

function parseProxy(text: string): URL {
  const address = text.includes('://') ? text : `http://${text}`;
  if (isWebAddress(address)) return new URL(address);
  // The address is not repeated, as it may hold a password.
  throw new BarcastError('usage', 'The proxy is not an HTTP or HTTPS address.', {
    cure: 'Write --proxy, HTTPS_PROXY or ALL_PROXY as http://host:port. SOCKS is not supported.',
    field: 'proxy',
  });
}

/** `proxy`, else the one that `HTTPS_PROXY`, `HTTP_PROXY`, `ALL_PROXY` and `NO_PROXY` choose, if any. */
export function proxyFor(server: URL, proxy?: string): URL | undefined {
  // A WebSocket starts as an HTTP request, and takes the same route.
  const chosen = proxy ?? getProxyForUrl(server.href.replace(/^ws/, 'http'));
  return chosen ? parseProxy(chosen) : undefined;
}

export function routeTo(server: URL, proxy: string | undefined, stallMs: number): Route {
  const timeouts = { headersTimeout: stallMs, bodyTimeout: stallMs };
  const address = proxyFor(server, proxy);
  if (!address) return { dispatcher: new Agent(timeouts) };
  const dispatcher = new ProxyAgent({
    ...timeouts,
    uri: address.href,
    // Most proxies open tunnels only to port 443, so plain HTTP is forwarded instead.
    proxyTunnel: false,
    clientFactory: (origin, options) => new TunnelPool(origin, { ...options, ...timeouts }),
  });
  return { dispatcher, via: address.host };
}

/** A connection to a WebSocket server through a proxy, with TLS if the server's address asks for it. */
export async function openTunnel(server: URL, proxy: URL, signal: AbortSignal): Promise<Duplex> {
  const isSecure = /^(wss|https):/.test(server.protocol);
  const path = `${server.hostname}:${server.port || (isSecure ? 443 : 80)}`;
  const login = Buffer.from(decodeURIComponent(`${proxy.username}:${proxy.password}`)).toString('base64');
  const headers = { host: path, ...(proxy.username && { 'proxy-authorization': `Basic ${login}` }) };
  const pool = new TunnelPool(proxy.origin);
  const hangUp = () => pool.destroy();
  signal.addEventListener('abort', hangUp);
  const { statusCode, socket } = await pool.connect({ origin: proxy.origin, path, headers }).finally(() => {
    signal.removeEventListener('abort', hangUp);
    hangUp();
  });
  if (statusCode !== 200) {
    socket.on('error', () => {}).destroy();
    throw new Error(`the proxy answered HTTP ${statusCode}`);
  }
  const host = server.hostname.replace(/^\[|\]$/g, '');
  return isSecure ? secure({ socket, host, servername: isIP(host) ? undefined : host }) : socket;
}
