import type { Consumer } from '@platformatic/kafka';
import type { Logger } from 'pino';
import { BarcastError } from '../../../base/errors.js';
import { counted } from '../../../base/wording.js';
import { parseSymbol } from '../../../data/bars/symbol.js';
import { isPlausibleTime } from '../../../data/feed/clock.js';
import type { IdentifiedTrade } from '../../../data/feed/source.js';
import { createLog } from '../../log.js';
import type { ExchangeOptions, KafkaOptions, ServeOptions } from '../../options.js';
import { exchangeSource } from '../exchange/source.js';
import { backOff, explainFailure } from './client/failures.js';
import { Outbox } from './client/outbox.js';
import { EARLIEST, LATEST, offsetsAt, openReader, readPartition } from './client/reader.js';
import { type Cluster, resolveCluster } from './client/settings.js';
import { ensureTopic, partitionOf } from './client/topics.js';
import { readTopicMessage } from './messages.js';
import { type Publisher, RelayIntake } from './relay-intake.js';

export interface RelayOptions
  extends KafkaOptions,
    ExchangeOptions,
    Pick<ServeOptions, 'logLevel' | 'logTo'> {
  /** For a topic that must be created; 12 by default. */
  kafkaPartitions?: number;
}

export interface Relay {
  topic: string;
  /** Resolves, with the reason, if the exchange refuses the feed for good. */
  refused: Promise<BarcastError>;
  /** Stops the feed and publishes what is still queued. */
  close(): Promise<void>;
}

/** The exchange is not read while this many messages wait for Kafka. */
const MOST_QUEUED = 50_000;
/** A relay forecasts nothing, so on starting it can afford to fetch this many pages of missed trades. */
const START_PAGES = 200;
/** How many records of a partition are searched, newest first, for a symbol's last trade. */
const MOST_SEARCHED = 500_000;

/** Each symbol's newest trade in the topic, which is all the state that a relay has. */
async function findLastTrades(cluster: Cluster, symbols: string[], partitions: number) {
  const found = new Map<string, IdentifiedTrade>();
  let reader: Consumer | undefined;
  try {
    reader = await openReader(cluster);
    const starts = await offsetsAt(reader, cluster.topic, EARLIEST);
    for (const [partition, end] of (await offsetsAt(reader, cluster.topic, LATEST)).entries()) {
      const here = symbols.filter((symbol) => partitionOf(symbol, partitions) === partition);
      const floor = Math.max(starts[partition], end - MOST_SEARCHED);
      for (let until = end; until > floor && here.some((symbol) => !found.has(symbol)); ) {
        const from = Math.max(floor, until - Math.max(1000, 3 * (end - until)));
        for await (const records of readPartition(reader, cluster.topic, partition, from, until)) {
          for (const read of records.map(({ value }) => readTopicMessage(value))) {
            if (read.kind !== 'trade' || !isPlausibleTime(read.trade.time)) continue;
            const { time = 0, id = 0 } = found.get(read.symbol) ?? {};
            if ((read.trade.time - time || read.trade.id - id) > 0) found.set(read.symbol, read.trade);
          }
        }
        until = from;
      }
    }
    return found;
  } catch (error) {
    throw explainFailure(cluster, error);
  } finally {
    await reader?.close();
  }
}

/** Sends as soon as there is anything to send, and keeps trying while Kafka is away. */
function startPublisher(cluster: Cluster, log: Logger): Publisher & Pick<Relay, 'close'> {
  const outbox = new Outbox(cluster);
  const closing = new AbortController();
  let sending: Promise<void> | undefined;
  let failures = 0;

  async function send(): Promise<void> {
    while (outbox.length > 0 && !closing.signal.aborted) {
      try {
        await outbox.flush();
        if (failures > 0) log.info('Kafka is taking trades again.');
        failures = 0;
      } catch (error) {
        if (failures === 0) log.warn(`${explainFailure(cluster, error).message} Trying again.`);
        await backOff(failures++, closing.signal);
      }
    }
    sending = undefined;
  }

  return {
    get saturated() {
      return outbox.length >= MOST_QUEUED;
    },
    publish(key, message) {
      outbox.add({ topic: cluster.topic, key, value: Buffer.from(JSON.stringify(message)) });
      if (failures > 0 && outbox.length === MOST_QUEUED) {
        log.warn('The queue is full, so the exchange is not read until Kafka is back.');
      }
      sending ??= Promise.resolve().then(send);
    },
    flush: () => outbox.flush(),
    async close() {
      closing.abort();
      await sending;
      try {
        await outbox.flush();
      } catch (error) {
        const problem = `${counted(outbox.length, 'message')} went unpublished. ${explainFailure(cluster, error).problem}`;
        throw new BarcastError('unavailable', problem, { cure: 'The next relay will fill the gap.' });
      } finally {
        await outbox.close();
      }
    },
  };
}

/** Publishes the exchange's trades to Kafka, keyed by symbol and with gaps filled, until it is closed. */
export async function relay(names: readonly string[], options: RelayOptions): Promise<Relay> {
  const { kafkaPartitions = 12 } = options;
  const symbols = names.map(parseSymbol);
  if (symbols.length === 0) {
    throw new BarcastError('usage', 'There is no symbol to relay.', { cure: 'Name one, such as BTCUSDT.' });
  }
  const feed = await exchangeSource(symbols, { ...options, startPages: START_PAGES });
  const cluster = await resolveCluster(options);
  const log = createLog(options);
  const partitions = await ensureTopic(cluster, cluster.topic, kafkaPartitions);
  const last = await findLastTrades(cluster, symbols, partitions);

  const publisher = startPublisher(cluster, log);
  let refuse = (_: BarcastError) => {};
  const refused = new Promise<BarcastError>((resolve) => {
    refuse = resolve;
  });
  const running = await feed.start(async (symbol, { exchange, market } = {}) => {
    const intake = new RelayIntake(symbol, { exchange, market }, last.get(symbol), publisher, log);
    intake.onStopped = (reason) => refuse(new BarcastError('unavailable', `The feed has stopped. ${reason}`));
    return intake;
  });
  let closed: Promise<void> | undefined;
  return { topic: cluster.topic, refused, close: () => (closed ??= running.stop().then(publisher.close)) };
}
