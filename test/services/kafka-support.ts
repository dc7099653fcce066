import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { Consumer, Producer, stringDeserializers, stringSerializers } from '@platformatic/kafka';
import Papa from 'papaparse';
import { expect, onTestFinished } from 'vitest';
import { BAR_COLUMNS } from '../../data/bars/bar.js';
import { relay } from '../../serving/sources/kafka/relay.js';
import { marketData } from '../support/market-data.js';
import { eventually, expectSameBars } from '../support/service.js';

/** The real BTCUSDT trades of 1 April 2019, for so many minutes from midnight. */
export function realTrades(minutes) {
  const text = gunzipSync(readFileSync(marketData('trades/BTCUSDT-trades-2019-04-01.csv.gz'))).toString();
  return text
    .split('\n', minutes * 300)
    .map((line) => line.split(','))
    .map(([id, price, quantity, , time, maker]) => ({
      id: Number(id),
      price: Number(price),
      quantity: Number(quantity),
      time: Number(time),
      buyerIsMaker: maker === 'True',
    }))
    .filter(({ time }) => time < Date.UTC(2019, 3, 1, 0, minutes));
}

/** The bars that an independent resampler made of a real file. */
export function batchBars(name) {
  const text = readFileSync(marketData(`expected/${name}.bars.csv`), 'utf8');
  return Papa.parse(text, { header: true, skipEmptyLines: true }).data.map((row) => ({
    ...Object.fromEntries(Object.entries(BAR_COLUMNS).map(([field, column]) => [field, Number(row[column])])),
    time: Number(row.time) || Date.parse(row.time),
  }));
}

/** Waits until a service has just these bars, and gives them as it answers them. */
export function expectBars(service, symbol, expected) {
  return eventually(async () => {
    const { bars } = await service.get(`/v1/symbols/${symbol}/bars?limit=5000`);
    expect(bars.length).toBe(expected.length);
    expectSameBars(bars, expected);
    return bars;
  }, 60_000);
}

/** A relay in this process, closed when the test ends. */
export async function startRelay(symbols, options) {
  const logs = [];
  const running = await relay(symbols, {
    logTo: { write: (line) => logs.push(JSON.parse(line)) },
    ...options,
  });
  onTestFinished(running.close);
  return { ...running, logs };
}

const clientOptions = (broker) => ({
  clientId: 'test',
  bootstrapBrokers: [broker],
  retries: 10,
  retryDelay: 200,
});

/** Sends `{value, key, partition}` messages with the bare client. */
export async function produce(broker, topic, messages) {
  const producer = new Producer({ ...clientOptions(broker), serializers: stringSerializers });
  for (let start = 0; start < messages.length; start += 2000) {
    await producer.send({ messages: messages.slice(start, start + 2000).map((one) => ({ topic, ...one })) });
  }
  await producer.close();
}

/** All that a topic holds, by the bare client's own stream. */
export async function readTopic(broker, topic) {
  const groupId = crypto.randomUUID();
  const consumer = new Consumer({ ...clientOptions(broker), groupId, deserializers: stringDeserializers });
  const ends = (await consumer.listOffsets({ topics: [topic] })).get(topic);
  const count = ends.reduce((sum, end) => sum + Number(end), 0);
  const stream = await consumer.consume({
    topics: [topic],
    mode: 'earliest',
    autocommit: false,
    maxWaitTime: 50,
  });
  const messages = await new Promise((resolve, reject) => {
    const read = [];
    if (count === 0) resolve(read);
    stream.on('error', reject).on('data', (message) => read.push(message) === count && resolve(read));
  });
  await consumer.close(true);
  return messages;
}

export async function readJson(broker, topic) {
  return (await readTopic(broker, topic)).map(({ value }) => JSON.parse(value));
}

export async function committedOffsets(broker, groupId, topic, partitions) {
  const consumer = new Consumer({ ...clientOptions(broker), groupId });
  const offsets = await consumer.listCommittedOffsets({ topics: [{ topic, partitions }] });
  await consumer.close();
  return offsets.get(topic).map(Number);
}
