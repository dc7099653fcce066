import { unescape as decodePercents } from 'node:querystring';
import { BarcastError } from '../../../base/errors.js';
import { didYouMean } from '../../../base/suggest.js';
import { listed } from '../../../base/wording.js';

export interface SparkOptions {
  /** A Spark Connect server, as `sc://HOST:15002`, with `/;use_ssl=true` after it for TLS. */
  spark: string;
  /** Sent as a bearer token, and over TLS unless the server is on this machine. */
  sparkToken?: string;
  /** A PEM file of the authority that signed the server's certificate. Switches TLS on. */
  sparkCa?: string;
}

export interface Address {
  /** `HOST:PORT`, which is all of the address that a message may show. */
  target: string;
  tls: boolean;
  token?: string;
  user?: string;
  userAgent?: string;
  /** A session to join, in place of a new one. */
  session?: string;
  /** Any other parameters, which go with every call. Hosted services route by them. */
  headers?: [name: string, value: string][];
}

const USUAL_PORT = 15002;
const ADDRESS = /^sc:\/\/([\w.-]+|\[[\da-f:.]+\])(?::(\d{1,5}))?\/?((?:;[^;]*)*)$/i;
const THIS_MACHINE = /^(localhost|127(\.\d+){3}|\[::1\])$/i;
const PARAMETERS = ['use_ssl', 'token', 'user_id', 'user_agent', 'session_id'];
const HEADER_NAME = /^(?!grpc-)(?!.*-bin$)[\w.-]+$/;
const HEADER_VALUE = /^[ -~]+$/;
const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i;

/** No message repeats the address, since a mistyped one may hold the token anywhere. */
function refuse(problem: string, cure: string): never {
  throw new BarcastError('usage', problem, { cure, field: 'spark' });
}

function readParameters(text: string): Record<string, string> {
  const pairs = text.split(';').filter(Boolean);
  return Object.fromEntries(
    pairs.map((pair) => {
      const [name, ...value] = pair.split('=');
      const text = decodePercents(value.join('='));
      // A slip in use_ssl or token must not pass for a header, and go out unencrypted.
      const isHeader = HEADER_NAME.test(name) && HEADER_VALUE.test(text) && !didYouMean(name, PARAMETERS);
      if (value.length === 0 || !(PARAMETERS.includes(name) || isHeader)) {
        refuse(
          'The Spark address has a parameter that barcast does not know, and cannot send as a header.',
          `It knows ${listed(PARAMETERS)}, written as sc://HOST:15002/;use_ssl=true.`,
        );
      }
      return [name, text];
    }),
  );
}

/** Reads Spark's own form of connection string. */
export function parseAddress({ spark, sparkToken, sparkCa }: SparkOptions): Address {
  const [, host, port = USUAL_PORT, rest] = ADDRESS.exec(spark.trim()) ?? [];
  if (!host || Number(port) < 1 || Number(port) > 65_535) {
    refuse(
      'The Spark address is not that of a Spark Connect server.',
      'Write it as sc://HOST:15002. A master (spark://) needs sbin/start-connect-server.sh beside it.',
    );
  }
  const given = readParameters(rest);
  const parameters: Partial<typeof given> = given;
  const useSsl = parameters.use_ssl?.toLowerCase();
  if (useSsl !== undefined && useSsl !== 'true' && useSsl !== 'false')
    refuse('use_ssl in the Spark address is neither true nor false.', 'Write use_ssl=true for TLS.');

  const token = (parameters.token ?? sparkToken)?.trim() || undefined;
  if (token && !HEADER_VALUE.test(token))
    refuse('The Spark token has a character that a header cannot carry.', 'Check that it was copied whole.');
  const needsTls = sparkCa !== undefined || (token !== undefined && !THIS_MACHINE.test(host));
  if (needsTls && useSsl === 'false') {
    refuse(
      `use_ssl=false cannot go with ${sparkCa ? '--spark-ca' : 'a token for another machine'}.`,
      'Leave out one of them.',
    );
  }
  const { user_id: user, user_agent: userAgent, session_id: session } = parameters;
  if (session !== undefined && !UUID.test(session))
    refuse('session_id in the Spark address is not a UUID.', 'Leave it out for a new session.');
  const others = Object.entries(given).filter(([name]) => !PARAMETERS.includes(name));
  const headers = others.length > 0 ? others : undefined;
  return {
    target: `${host}:${port}`,
    tls: needsTls || useSsl === 'true',
    token,
    user,
    userAgent,
    session,
    headers,
  };
}
