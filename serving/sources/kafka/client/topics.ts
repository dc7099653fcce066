import { Admin, type Base, murmur2 } from '@platformatic/kafka';
import { BarcastError, errorMessage } from '../../../../base/errors.js';
import { clientOptions, closeClient } from './brokers.js';
import { backOff, explainFailure, refusalsIn } from './failures.js';
import type { Cluster } from './settings.js';

/** A new topic takes a moment to be known to every broker. */
const MOST_LOOKS = 7;

/** Where the Java client would put a message with this key. */
export function partitionOf(key: string, partitions: number): number {
  return (murmur2(Buffer.from(key)) & 0x7fff_ffff) % partitions;
}

/** The topic's id and the leader of each partition, as known in the last few seconds. */
export async function describeTopic(client: Base, topic: string) {
  const { topics } = await client.metadata({ topics: [topic] }).catch((error) => {
    if (!errorMessage(error).startsWith('Unknown topic')) throw error;
    return { topics: undefined };
  });
  const described = topics?.get(topic);
  if (described) return described;
  throw new BarcastError('not-found', `Kafka has no topic ${topic}.`, {
    cure: 'Start "barcast relay SYMBOL" first, which creates it, or name another with --kafka-topic.',
    field: 'kafkaTopic',
  });
}

/** How many partitions a topic has. One that is missing is created with `partitions`, if that is given. */
export async function ensureTopic(cluster: Cluster, topic: string, partitions?: number): Promise<number> {
  let admin: Admin | undefined;
  try {
    admin = new Admin(await clientOptions(cluster));
    for (let looks = 0; ; looks++) {
      try {
        return (await describeTopic(admin, topic)).partitionsCount;
      } catch (error) {
        const absent = error instanceof BarcastError || refusalsIn(error).includes('LEADER_NOT_AVAILABLE');
        if (!absent || partitions === undefined || looks === MOST_LOOKS) throw error;
      }
      if (looks > 0) await backOff(looks - 1);
      else {
        await admin.createTopics({ topics: [topic], partitions }).catch((error) => {
          if (!refusalsIn(error).includes('TOPIC_ALREADY_EXISTS')) throw error;
        });
      }
    }
  } catch (error) {
    throw explainFailure(cluster, error);
  } finally {
    if (admin) await closeClient(admin);
  }
}
