// Simulated trades a second through a real broker: the relay and a consuming service, each beside the bare
// client doing the least that could be done with the same messages.
import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { Consumer, compatibilityPartitioner, type MessageToProduce, Producer } from '@platformatic/kafka';
import { WebSocket } from 'ws';
import { withScratchFolder } from '../../base/files/scratch.js';
import { formatTime, MINUTE, startOfMinute } from '../../base/time.js';
import { formatCount } from '../../base/wording.js';
import { simulateTrades } from '../../data/simulate/market.js';
import { openHome } from '../../data/store/home.js';
import { serve } from '../../serving/serve.js';
import { LATEST, offsetsAt, openReader } from '../../serving/sources/kafka/client/reader.js';
import { type Cluster, resolveCluster } from '../../serving/sources/kafka/client/settings.js';
import { ensureTopic } from '../../serving/sources/kafka/client/topics.js';
import { relay } from '../../serving/sources/kafka/relay.js';
import { startKafka } from '../../test/services/servers/kafka.js';
import { type Benchmark, race, secondsTaken } from '../harness/benchmark.js';
import { frameOf, startFeed } from '../serving/feed.js';

const PARTITIONS = 4;
const SYMBOLS = ['SIM0USDT', 'SIM1USDT', 'SIM2USDT', 'SIM3USDT'];

/** An hour of each symbol's trades, framed for the stream. */
function simulateStream(count: number) {
  const each = Math.ceil(count / SYMBOLS.length);
  const simulated = [...simulateTrades({ days: 1, trades: each, seed: 1 })];
  const start = startOfMinute(simulated[0].time);
  const trades = simulated.map((trade, id) => ({
    ...trade,
    id,
    time: start + Math.floor((id * 60 * MINUTE) / simulated.length),
  }));
  const frames = trades.flatMap((trade) => SYMBOLS.map((symbol) => frameOf(symbol, trade)));
  return { frames: Buffer.concat(frames), count: frames.length, lastClosed: formatTime(start + 58 * MINUTE) };
}

type Stream = ReturnType<typeof simulateStream>;

async function until(check: () => Promise<boolean>): Promise<void> {
  const deadline = performance.now() + 10 * MINUTE;
  while (!(await check())) {
    if (performance.now() > deadline) throw new Error('The trades did not all arrive.');
    await sleep(50);
  }
}

/** From the stream's first byte until the topic holds as many records as there were trades. */
async function timePublishing(
  cluster: Cluster,
  stream: Stream,
  start: (feedUrl: string) => Promise<{ close(): Promise<void> }>,
) {
  await ensureTopic(cluster, cluster.topic, PARTITIONS);
  const [feed, reader] = [await startFeed(), await openReader(cluster)];
  const publisher = await start(feed.url);
  const seconds = await secondsTaken(async () => {
    await feed.send(stream.frames);
    await until(async () => {
      const ends = await offsetsAt(reader, cluster.topic, LATEST);
      return ends.reduce((sum, end) => sum + end) >= stream.count;
    });
  });
  await Promise.all([publisher.close(), reader.close()]);
  feed.close();
  return seconds;
}

/** Keys each message by its symbol and sends it, with the relay's own producer settings. */
async function startBareRelay({ client, topic }: Cluster, feedUrl: string) {
  const producer = new Producer({
    ...client,
    idempotent: true,
    compression: 'lz4',
    partitioner: compatibilityPartitioner,
  });
  const queue: MessageToProduce[] = [];
  let sending: Promise<void> | undefined;
  async function send(): Promise<void> {
    while (queue.length > 0) await producer.send({ messages: queue.splice(0, 2000) });
    sending = undefined;
  }
  const socket = new WebSocket(feedUrl).on('message', (text) => {
    const { data } = JSON.parse(String(text));
    queue.push({ topic, key: Buffer.from(data.s), value: Buffer.from(JSON.stringify(data)) });
    sending ??= send();
  });
  return {
    async close() {
      socket.terminate();
      await sending;
      await producer.close();
    },
  };
}

/** Joins a group and parses each message. */
async function timeBareConsumer({ client, topic }: Cluster, groupId: string, count: number) {
  const consumer = new Consumer({ ...client, groupId, retries: 10, retryDelay: 200, maxWaitTime: 250 });
  const seconds = await secondsTaken(async () => {
    const messages = await consumer.consume({ topics: [topic], mode: 'earliest', autocommit: 1000 });
    let trades = 0;
    await new Promise((resolve, reject) => {
      messages.on('error', reject).on('data', ({ value }) => {
        if (JSON.parse(String(value)).e === 'trade' && ++trades === count) resolve(trades);
      });
    });
  });
  await consumer.close(true);
  return seconds;
}

/** Joins a group, and builds, stores and publishes the bars. */
async function timeService({ address, topic }: Cluster, kafkaGroup: string, folder: string, stream: Stream) {
  const options = { port: 0, logLevel: 'error', kafka: address, kafkaTopic: topic, kafkaGroup } as const;
  const service = await serve(await openHome(folder), options);
  const seconds = await secondsTaken(async () => {
    for (const symbol of SYMBOLS) {
      const url = `${service.url}/v1/symbols/${symbol}/bars?limit=1`;
      await until(async () => (await (await fetch(url)).text()).includes(stream.lastClosed));
    }
  });
  await service.close();
  return seconds;
}

export default (async (args) => {
  const count = (usual: number) => ({ type: 'string', default: String(usual) }) as const;
  const { values } = parseArgs({ args, options: { trades: count(500_000), rounds: count(3) } });
  const stream = simulateStream(Number(values.trades));
  return withScratchFolder(async (folder) => {
    await mkdir(folder(), { recursive: true });
    const broker = await startKafka(folder(), ['-Xmx1g']);
    try {
      const kafka = broker.brokers.plain;
      let names = 0;
      const name = () => `bench${++names}`;
      const newTopic = () => resolveCluster({ kafka, kafkaTopic: name() });
      let relayed: Cluster;
      const seconds = await race(
        {
          async relay() {
            relayed = await newTopic();
            const options = { kafka, kafkaTopic: relayed.topic, logLevel: 'error' } as const;
            return timePublishing(relayed, stream, (feedUrl) => relay(SYMBOLS, { ...options, feedUrl }));
          },
          async bareProducer() {
            const cluster = await newTopic();
            return timePublishing(cluster, stream, (feedUrl) => startBareRelay(cluster, feedUrl));
          },
          bareConsumer: () => timeBareConsumer(relayed, name(), stream.count),
          service: () => timeService(relayed, name(), join(folder(), name()), stream),
        },
        Number(values.rounds),
      );
      const rates = Object.entries(seconds).map(([who, taken]) => [who, stream.count / taken] as const);
      console.log(`Trades a second, of ${formatCount(stream.count)} simulated ones:`);
      console.table(Object.fromEntries(rates.map(([who, rate]) => [who, formatCount(rate)])));
      const ratio = (seconds.relay + seconds.service) / (seconds.bareProducer + seconds.bareConsumer);
      return { ratio, tradesASecond: Object.fromEntries(rates) };
    } finally {
      await broker.stop();
    }
  });
}) satisfies Benchmark;
