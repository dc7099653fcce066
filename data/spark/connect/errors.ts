import { type ServiceError, status } from '@grpc/grpc-js';
import { BarcastError, type ErrorDetails, type ErrorKind } from '../../../base/errors.js';
import type { Address } from './address.js';

/** Spark took the request, and could not carry it out. */
export class SparkError extends BarcastError {
  /** Spark's own name for the failure, such as `PATH_NOT_FOUND`; empty if it gave none. */
  readonly condition: string;
  /** In Spark's words, without stack traces and plans. */
  readonly reason: string;

  constructor(kind: ErrorKind, condition: string, reason: string, details?: ErrorDetails) {
    super(kind, `Spark failed: ${reason}`, details);
    this.condition = condition;
    this.reason = reason;
  }
}

const LONGEST_REASON = 600;
const OPENSSL_REASON = /SSL routines:\w*:([^:]+)/;

function explainFailure(details: string): SparkError {
  const condition = /^\s*\[([A-Z_\d]+)[A-Z_\d.]*\]/.exec(details)?.[1] ?? '';
  const sqlState = /SQLSTATE: (\w{5})/.exec(details)?.[1] ?? '';
  const firstLine = details.trim().split('\n')[0];
  const sentence = firstLine
    .replace(/\s*SQLSTATE: \w{5};?/, '')
    .slice(0, LONGEST_REASON)
    .replace(/[\s.;:]*$/, '');
  const reason = sentence.endsWith('?') ? sentence : `${sentence}.`;
  const fail = (kind: ErrorKind, cure?: string) => new SparkError(kind, condition, reason, { cure });

  if (condition === 'PATH_NOT_FOUND') return fail('not-found', 'Check the path, as the cluster sees it.');
  // The SQL standard's classes: 42 is a fault in the query, and 22 in the data.
  if (sqlState.startsWith('42')) return fail('usage');
  if (sqlState.startsWith('22')) return fail('bad-data');
  return fail('unavailable', "The Spark Connect server's log has the details.");
}

/** Restates a failed call. The original is not kept as the cause, since a proxy may echo the token in it. */
export function explainCall({ code, details }: ServiceError, { target, tls, token }: Address): BarcastError {
  const said = token ? details.replaceAll(token, '[token]') : details;
  const unavailable = (problem: string, cure: string) => new BarcastError('unavailable', problem, { cure });

  if (code === status.UNAUTHENTICATED || code === status.PERMISSION_DENIED) {
    return unavailable(
      `Spark at ${target} ${token ? 'refused the token' : 'asks for a token'}.`,
      'Set BARCAST_SPARK_TOKEN to the one that the server expects.',
    );
  }
  if (code === status.UNIMPLEMENTED)
    return unavailable(`${target} is not a Spark Connect server of version 4.`, 'Check the host and port.');
  const cutOff = /^Received RST_STREAM|^Call cancelled/.test(said);
  if (code !== status.UNAVAILABLE && code !== status.DEADLINE_EXCEEDED && !cutOff)
    return explainFailure(said);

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
