// Keeps a process from the real exchanges. It is loaded before every test file, and through NODE_OPTIONS into every
// Node process that a test starts. A connection to one of their hosts fails before any name is looked up, and is
// noted in a file, since the product may swallow the error.
import { appendFileSync } from 'node:fs';
import { Socket } from 'node:net';

export const EXCHANGE_HOSTS = /(^|\.)(binance\.(com|us|vision)|coinbase\.com|kraken\.com)\.?$/i;

/** `connect` for a socket, but refusing the exchanges' hosts and telling `note` of each. */
export function guarded(connect, note) {
  return function (...args) {
    const [first, second] = args.flat();
    const host = first?.host ?? second;
    if (typeof host !== 'string' || !EXCHANGE_HOSTS.test(host)) return connect.apply(this, args);
    note(host);
    process.nextTick(() => this.destroy(new Error(`A test must not use ${host}.`)));
    return this;
  };
}

Socket.prototype.connect = guarded(Socket.prototype.connect, (host) => {
  if (process.env.TEST_TRESPASS_LOG) appendFileSync(process.env.TEST_TRESPASS_LOG, `${host}\n`);
});
