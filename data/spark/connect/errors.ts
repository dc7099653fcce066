import { type ServiceError, status } from '@grpc/grpc-js';
import { BarcastError, type ErrorKind } from '../../../base/errors.js';
import type { Address } from './address.js';

const LONGEST_REASON = 600;
const OPENSSL_REASON = /SSL routines:\w*:([^:]+)/;

/** The first line of Spark's message, as a sentence. Stack traces and plans follow it. */
function reasonIn(said: string): string {
  const [firstLine] = said.trim().split('\n');
  const sentence = firstLine
    .replace(/\s*SQLSTATE: \w{5};?/, '')
    .slice(0, LONGEST_REASON)
    .replace(/[\s.;:]*$/, '');
  return sentence.endsWith('?') ? sentence : `${sentence}.`;
}

/** The SQL standard's classes of failure: 42 is a fault in the query, and 22 one in the data. */
const KINDS: Record<string, ErrorKind> = { 42: 'usage', 22: 'bad-data' };

/** The server cannot be reached, or will not serve this client. */
export class ConnectionError extends BarcastError {}

/** Spark took the request, and could not carry it out. */
export class SparkError extends BarcastError {
  /** Spark's own name for the failure, such as `PATH_NOT_FOUND`; empty if it gave none. */
  readonly condition: string;
  /** Spark's whole message. */
  readonly said: string;

  constructor(said: string, task = '') {
    const kind = KINDS[/SQLSTATE: (\w\w)/.exec(said)?.[1] ?? ''];
    const cure = kind ? undefined : "The Spark Connect server's log has the details.";
    super(kind ?? 'unavailable', `Spark failed${task && ` to ${task}`}: ${reasonIn(said)}`, { cure });
    this.condition = /^\s*\[([A-Z_\d]+)[A-Z_\d.]*\]/.exec(said)?.[1] ?? '';
    this.said = said;
  }
}

/** Whether the connection failed, rather than the work. */
export function isCutOff({ code, details }: ServiceError): boolean {
  return code === status.UNAVAILABLE || /^Received RST_STREAM|^Call cancelled/.test(details);
}

/** Restates a failed call. The original is not kept as the cause, since a proxy may echo the token in it. */
export function explainCall(error: ServiceError, { target, tls, token }: Address): BarcastError {
  const { code, details } = error;
  const said = token ? details.replaceAll(token, '[token]') : details;
  const unavailable = (problem: string, cure: string) =>
    new ConnectionError('unavailable', problem, { cure });

  if (code === status.UNAUTHENTICATED || code === status.PERMISSION_DENIED) {
    return unavailable(
      `Spark at ${target} ${token ? 'refused the token' : 'asks for a token'}.`,
      'Set BARCAST_SPARK_TOKEN to the one that the server expects.',
    );
  }
  if (code === status.UNIMPLEMENTED)
    return unavailable(`${target} is not a Spark Connect server of version 4.`, 'Check the host and port.');
  if (!isCutOff(error) && code !== status.DEADLINE_EXCEEDED) return new SparkError(said);

  const cause = (/Last error: (?:Error: )?(.*)/.exec(said)?.[1] ?? said).replace(
    /[.\s]*(Resolution note:.*)?$/,
    '',
  );
  const why =
    code === status.DEADLINE_EXCEEDED
      ? 'it did not answer in time'
      : (OPENSSL_REASON.exec(cause)?.[1] ?? cause);
  return unavailable(
    `Cannot reach Spark at ${target}: ${why}.`,
    /certificate|altnames/i.test(cause)
      ? "Use the host name in the server's certificate, and give its authority with --spark-ca."
      : `Check that a Spark Connect server runs there, and that it ${tls ? 'speaks TLS' : 'does not need /;use_ssl=true'}.`,
  );
}
