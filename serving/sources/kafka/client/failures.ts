// The client's errors, restated with their cures.
import { BarcastError, errorCode, errorMessage, explainError } from '../../../../base/errors.js';
import { backOffMs, pause } from '../../../../base/http/back-off.js';
import type { Cluster } from './settings.js';

/** An error and all that it wraps, outermost first. */
function unwrapped(error: unknown): unknown[] {
  if (!(error instanceof Error)) return [];
  const inner = error instanceof AggregateError ? error.errors : [];
  return [error, ...[...inner, error.cause].flatMap(unwrapped)];
}

/** The names of the errors that a broker answered with, such as `TOPIC_ALREADY_EXISTS`. */
export function refusalsIn(error: unknown): string[] {
  return unwrapped(error).flatMap((part) =>
    part instanceof Error && 'apiId' in part ? String(part.apiId) : [],
  );
}

export function isConnectionLost(error: unknown): boolean {
  return unwrapped(error).some((part) => /^Connection (closed|to .* failed)/.test(errorMessage(part)));
}

/** Tried in order against the names, codes and messages of an error's parts. */
const KNOWN: [RegExp, problem: string, cure: string][] = [
  [
    /UNSUPPORTED_SASL_MECHANISM|ILLEGAL_SASL_STATE/,
    'does not offer that SASL mechanism',
    'Check --kafka-sasl, and that this is the port of a SASL listener.',
  ],
  [
    /SASL_AUTHENTICATION_FAILED|PLT_KFK_AUTHENTICATION/,
    'refused the user name or password',
    'Check --kafka-username and BARCAST_KAFKA_PASSWORD.',
  ],
  [
    /AUTHORIZATION_FAILED/,
    'does not allow this user to do that',
    'Grant the rights that docs/kafka.md lists.',
  ],
  [
    /INVALID_SESSION_TIMEOUT/,
    'refused the session timeout',
    "Set --kafka-session-timeout within the broker's group.min.session.timeout.ms and its maximum.",
  ],
  [
    /INCONSISTENT_GROUP_PROTOCOL/,
    'has another kind of consumer in that group',
    'Choose another --kafka-group.',
  ],
  [/ALTNAME/, 'has a certificate for another name', 'Give --kafka the name that is on the certificate.'],
  [
    /SELF_SIGNED|UNABLE_TO_(VERIFY|GET_ISSUER)|CERT_/,
    'has a certificate that is not trusted',
    "Give its authority's PEM file as --kafka-ca, and check that it has not expired.",
  ],
  [
    /ALERT_(BAD_)?CERTIFICATE/,
    'wants a client certificate that it trusts',
    'Give --kafka-cert and --kafka-key.',
  ],
  [/TLS handshake|ERR_SSL/, 'does not speak TLS there', 'Check the port, or leave the TLS options out.'],
  [
    /ECONNREFUSED|ENOTFOUND|EAI_AGAIN|UNREACH|timed out/,
    'cannot be reached',
    'Check --kafka, that the broker is running, and that the address it advertises can be reached from here.',
  ],
  [
    /Connection closed|ECONNRESET|EPIPE/,
    'closed the connection',
    'If it is running, it may expect --kafka-tls, --kafka-cert or --kafka-sasl on this port.',
  ],
];

/** The client's own error is left out, since it may hold the bytes of a request, and so a password. */
export function explainFailure({ address }: Cluster, error: unknown): BarcastError {
  const explained = explainError(error);
  if (explained) return explained;
  const parts = unwrapped(error);
  const clues = [...refusalsIn(error), ...parts.map(errorCode), ...parts.map(errorMessage)].join(' ');
  const [, problem = 'failed', cure] = KNOWN.find(([pattern]) => pattern.test(clues)) ?? [];
  const detail = errorMessage(parts.at(-1) ?? error)
    .split('\n')[0]
    .replace(/\.$/, '');
  return new BarcastError('unavailable', `Kafka at ${address} ${problem} (${detail}).`, { cure });
}

/** A broker that has moved is found again quickly, so pauses stay within about five seconds. */
export const backOff = (failures: number, signal?: AbortSignal) =>
  pause(backOffMs(failures, 100, 5000), signal);
