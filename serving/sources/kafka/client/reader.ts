// Reads records at offsets of our own choosing. The client's stream would hide where each partition ends.

import { Consumer, IS_CONTROL, type KafkaRecord } from '@platformatic/kafka';
import { clientOptions } from './brokers.js';
import { addCodecs } from './codecs.js';
import type { Cluster } from './settings.js';
import { describeTopic } from './topics.js';

addCodecs();

/** As stored, so perhaps a tenth of what they unpack to. */
const PARTITION_BYTES = 256 * 1024;
const FETCH_BYTES = 2 * 1024 * 1024;

/** Times that stand for the two ends of a partition. */
export const EARLIEST = -2;
export const LATEST = -1;

export type LogRecord = Pick<KafkaRecord, 'key' | 'value' | 'headers'> & {
  partition: number;
  offset: number;
};

export interface Fetched {
  partition: number;
  records: LogRecord[];
  /** The offset to fetch from next. */
  next: number;
  /** The offset that the partition's next record will get. */
  end: number;
}

/** A client that reads without joining a group. */
export async function openReader(cluster: Cluster): Promise<Consumer> {
  // A topic that has just been created may have no leader yet.
  return new Consumer({ ...(await clientOptions(cluster)), groupId: 'barcast', retries: 5, retryDelay: 200 });
}

/** For each partition, the first offset written at or after `time`, or -1 if there is none. */
export async function offsetsAt(client: Consumer, topic: string, time: number): Promise<number[]> {
  const offsets = await client.listOffsets({ topics: [topic], timestamp: BigInt(time) });
  return (offsets.get(topic) ?? []).map(Number);
}

/** One fetch from each leader. `positions` holds the offset wanted from each partition. */
export async function fetchRecords(
  client: Consumer,
  topic: string,
  positions: ReadonlyMap<number, number>,
  maxWaitTime = 0,
): Promise<Fetched[]> {
  const { id: topicId, partitions: layout } = await describeTopic(client, topic);
  const leaders = new Set([...positions.keys()].map((partition) => layout[partition].leader));
  const answers = await Promise.all(
    [...leaders].map((node) => {
      const partitions = [...positions]
        .filter(([partition]) => layout[partition].leader === node)
        .map(([partition, offset]) => ({
          partition,
          fetchOffset: BigInt(offset),
          partitionMaxBytes: PARTITION_BYTES,
          currentLeaderEpoch: -1,
          lastFetchedEpoch: -1,
        }));
      return client.fetch({ node, maxWaitTime, maxBytes: FETCH_BYTES, topics: [{ topicId, partitions }] });
    }),
  );
  return answers
    .flatMap(({ responses }) => responses.flatMap(({ partitions }) => partitions))
    .map(({ partitionIndex: partition, records: batches = [], highWatermark }) => {
      const wanted = positions.get(partition) ?? 0;
      const fetched: Fetched = { partition, records: [], next: wanted, end: Number(highWatermark) };
      for (const { firstOffset, lastOffsetDelta, attributes, records } of batches) {
        const first = Number(firstOffset);
        fetched.next = Math.max(fetched.next, first + lastOffsetDelta + 1);
        if (attributes & IS_CONTROL) continue;
        // A batch comes whole, even if the offset wanted lies within it.
        for (const { key, value, headers, offsetDelta } of records) {
          const offset = first + offsetDelta;
          if (offset >= wanted) fetched.records.push({ key, value, headers, partition, offset });
        }
      }
      return fetched;
    });
}

/** A partition's records from an offset to `until`, or to its end as first seen, a fetch at a time. */
export async function* readPartition(
  client: Consumer,
  topic: string,
  partition: number,
  from: number,
  until = Infinity,
): AsyncGenerator<LogRecord[]> {
  for (let position = from, stop = until; position < stop; ) {
    const [{ records, next, end }] = await fetchRecords(client, topic, new Map([[partition, position]]));
    stop = Math.min(stop, end);
    yield records.filter(({ offset }) => offset < stop);
    position = next;
  }
}
