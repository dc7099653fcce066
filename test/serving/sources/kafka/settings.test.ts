import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { resolveCluster } from '../../../../serving/sources/kafka/client/settings.js';
import { prepareKafkaSource } from '../../../../serving/sources/kafka/consumer/consume.js';

test('reads names, addresses and ports', async () => {
  const { client } = await resolveCluster({ kafka: 'localhost, 127.0.0.1:9094,[::1]:9095' });
  expect(client.bootstrapBrokers).toEqual([
    { host: 'localhost', port: 9092 },
    { host: '127.0.0.1', port: 9094 },
    { host: '::1', port: 9095 },
  ]);
});

test.each([
  [{ kafka: 'me:secret@localhost:9092' }, /HOST:PORT/],
  [{ kafka: 'localhost:70000' }, /HOST:PORT/],
  [{ kafkaTopic: 'my trades' }, /cannot name a topic/],
  [{ kafkaTopic: 'barcast.bars' }, /cannot read trades there/],
  [{ kafkaUsername: 'me', kafkaPassword: 'secret' }, /plain, scram-sha-256 or scram-sha-512/],
  [{ kafkaSasl: 'plain', kafkaUsername: 'me' }, /BARCAST_KAFKA_PASSWORD/],
  [{ kafkaCert: 'client.pem' }, /--kafka-key/],
  [{ kafkaCa: 'absent.pem' }, /absent.pem: it does not exist/],
  [{ kafkaCa: fileURLToPath(import.meta.url) }, /not a PEM file/],
])('refuses %j before connecting, and repeats no password', async (options, cure) => {
  const { message } = await prepareKafkaSource({ kafka: 'localhost', ...options }).catch((error) => error);
  expect(message).toMatch(cure);
  expect(message).not.toContain('secret');
});
