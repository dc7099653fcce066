import { expect, test } from 'vitest';
import { parseAddress } from '../../../data/spark/connect/address.js';
import { querySpark } from '../../../data/spark/query.js';
import { freePorts } from '../../services/servers/ports.js';
import { scratchFile } from '../support.js';

test.each([
  [{ spark: 'sc://spark.example' }, { target: 'spark.example:15002', tls: false }],
  [{ spark: 'sc://[::1]:443/;use_ssl=TRUE;user_id=a%20b' }, { target: '[::1]:443', tls: true, user: 'a b' }],
  [
    { spark: 'sc://spark.example/;token=a%3Bb==' },
    { target: 'spark.example:15002', tls: true, token: 'a;b==' },
  ],
  [
    { spark: 'sc://127.0.0.1.example:1', sparkToken: 'x' },
    { target: '127.0.0.1.example:1', tls: true, token: 'x' },
  ],
  [
    { spark: 'sc://localhost:1', sparkToken: 'x\n' },
    { target: 'localhost:1', tls: false, token: 'x' },
  ],
  [
    { spark: 'sc://localhost:1', sparkCa: 'ca.pem' },
    { target: 'localhost:1', tls: true },
  ],
  [
    {
      spark: 'sc://host/;user_agent=my%20job;session_id=550e8400-e29b-41d4-a716-446655440000;x-cluster-id=07',
    },
    {
      target: 'host:15002',
      tls: false,
      userAgent: 'my job',
      session: '550e8400-e29b-41d4-a716-446655440000',
      headers: [['x-cluster-id', '07']],
    },
  ],
])('reads %j', (options, address) => {
  expect(parseAddress(options)).toEqual(address);
});

test.each([
  ['spark://master:7077/;token=secret', /sc:\/\/HOST:15002/],
  ['sc://host:70000/;token=secret', /not that of a Spark Connect server/],
  ['sc://secret@host', /not that of a Spark Connect server/],
  ['sc://host/;secret', /does not know/],
  ['sc://host/;tokn=secret', /does not know/],
  ['sc://host/;x-key=secret%0Ax', /cannot send as a header/],
  ['sc://host/;session_id=secret', /not a UUID/],
  ['sc://host/;use_ssl=secret', /neither true nor false/],
  ['sc://host/;token=secret%0Ax', /header cannot carry/],
  ['sc://host/;token=secret;use_ssl=false', /a token for another machine/],
])('refuses %s without repeating it', (spark, message) => {
  expect(() => parseAddress({ spark })).toThrow(message);
  expect(() => parseAddress({ spark })).not.toThrow(/secret/);
});

test('names a server that cannot be reached', async () => {
  const [port] = await freePorts(1);
  const error = await querySpark('SELECT 1', { spark: `sc://127.0.0.1:${port}/;token=secret` })
    .next()
    .catch((error) => error);
  expect(error.kind).toBe('unavailable');
  expect(error.message).toMatch(`Cannot reach Spark at 127.0.0.1:${port}: connect ECONNREFUSED`);
  expect(error.message).not.toMatch('secret');
});

test('refuses an authority that is not a certificate', async () => {
  const options = { spark: 'sc://127.0.0.1:1', sparkCa: scratchFile('ca.pem', 'hello') };
  await expect(querySpark('SELECT 1', options).next()).rejects.toThrow('has no certificate in it');
});
