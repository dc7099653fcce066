import { readFile } from 'node:fs/promises';
import { isIP } from 'node:net';
import { createSecureContext } from 'node:tls';
import type { BaseOptions } from '@platformatic/kafka';
import { refuseUsage } from '../../../../base/checks.js';
import { errorMessage, explainError } from '../../../../base/errors.js';
import { didYouMean } from '../../../../base/suggest.js';
import { listed, quoted } from '../../../../base/wording.js';
import type { KafkaOptions } from '../../../options.js';

const MECHANISMS = {
  plain: 'PLAIN',
  'scram-sha-256': 'SCRAM-SHA-256',
  'scram-sha-512': 'SCRAM-SHA-512',
} as const;

export interface Cluster {
  /** The brokers as messages name them. */
  address: string;
  topic: string;
  /** Those given and those that the cluster has named, the last to have answered first. */
  brokers: { host: string; port: number }[];
  /** Holds the password, so it is never logged. */
  client: BaseOptions;
}

/** The text is never repeated, in case it holds a password. */
function parseBroker(text: string) {
  const [, bracketed, name, digits = '9092'] =
    /^(?:\[([\da-f:.]+)\]|([\w.-]+))(?::(\d{1,5}))?$/i.exec(text.trim()) ?? [];
  const broker = { host: bracketed ?? name, port: Number(digits) };
  if (broker.host && broker.port > 0 && broker.port <= 65_535) return broker;
  const cure =
    'Give HOST:PORT, with commas between brokers and no scheme or password: --kafka localhost:9092.';
  return refuseUsage('kafka', "Kafka's brokers cannot be read.", cure);
}

/** Short enough for a suffix to fit within Kafka's 249 characters. */
export function checkTopicName(field: string, name: string): string {
  if (/^(?!\.\.?$)[\w.-]{1,230}$/.test(name)) return name;
  return refuseUsage(field, `${quoted(name)} cannot name a topic.`, 'Use letters, digits, ".", "_" and "-".');
}

async function readTls({ kafkaTls, kafkaCa, kafkaCert, kafkaKey }: KafkaOptions) {
  if (!(kafkaTls || kafkaCa || kafkaCert || kafkaKey)) return undefined;
  if (!kafkaCert !== !kafkaKey) {
    refuseUsage(
      'kafkaCert',
      'A client certificate needs its key.',
      'Give both --kafka-cert and --kafka-key.',
    );
  }
  const [ca, cert, key] = await Promise.all(
    [kafkaCa, kafkaCert, kafkaKey].map(async (path) => {
      if (!path) return undefined;
      const text = await readFile(path, 'utf8').catch((error) =>
        Promise.reject(explainError(error) ?? error),
      );
      if (text.includes('-----BEGIN ')) return text;
      return refuseUsage(
        'kafkaTls',
        `${path} is not a PEM file.`,
        'Convert it with openssl or "keytool -rfc".',
      );
    }),
  );
  try {
    return { secureContext: createSecureContext({ ca, cert, key }) };
  } catch (error) {
    const problem = `The client certificate cannot be used: ${errorMessage(error)}.`;
    return refuseUsage('kafkaCert', problem, 'Give a certificate and its own unencrypted key.');
  }
}

function readSasl({ kafkaSasl, kafkaUsername: username, kafkaPassword }: KafkaOptions) {
  const password = kafkaPassword ?? process.env.BARCAST_KAFKA_PASSWORD;
  if (!kafkaSasl && !username) return undefined;
  const [, mechanism] = Object.entries(MECHANISMS).find(([name]) => name === kafkaSasl?.toLowerCase()) ?? [];
  if (!mechanism) {
    const names = Object.keys(MECHANISMS);
    const cure =
      `${didYouMean(kafkaSasl ?? '', names)} Set --kafka-sasl to ${listed(names, 'or')}.`.trimStart();
    refuseUsage('kafkaSasl', 'The SASL mechanism is missing or unknown.', cure);
  }
  if (!username || !password) {
    const cure = 'Give --kafka-username, and set BARCAST_KAFKA_PASSWORD.';
    refuseUsage(username ? 'kafkaPassword' : 'kafkaUsername', 'SASL needs a user name and a password.', cure);
  }
  return { mechanism, username, password };
}

export async function resolveCluster(options: KafkaOptions): Promise<Cluster> {
  const address =
    options.kafka || refuseUsage('kafka', "Kafka's brokers are not given.", 'Add --kafka HOST:PORT.');
  const bootstrapBrokers = address.split(',').map(parseBroker);
  const tls = await readTls(options);
  return {
    address,
    topic: checkTopicName('kafkaTopic', options.kafkaTopic || 'barcast.trades'),
    brokers: bootstrapBrokers,
    client: {
      clientId: 'barcast',
      bootstrapBrokers,
      tls,
      // Hosted clusters route by this name, which may not be an address.
      tlsServerName: Boolean(tls) && !isIP(bootstrapBrokers[0].host),
      sasl: readSasl(options),
      // Callers try again themselves, so that they can say what is wrong meanwhile.
      retries: 0,
      // Twice what a broker is given to replicate a write. A frozen one is left after this long.
      requestTimeout: 10_000,
    },
  };
}
