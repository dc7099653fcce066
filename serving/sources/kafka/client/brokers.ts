// The client sends its questions to the first listed broker that accepts a connection, and a frozen one does.
// So each new client is first pointed at a broker that answers.
import { Admin, type Base, type BaseOptions } from '@platformatic/kafka';
import type { Cluster } from './settings.js';

/** Closes a client without waiting for a frozen broker to read what was sent to it. */
export async function closeClient(client: Base): Promise<void> {
  const connections = [...client.connections];
  const closed = client.close();
  for (const [, connection] of connections) connection.socket?.destroy();
  await closed;
}

/** Options for a new client, with the first broker to answer in front. Those that it names join the list. */
export async function clientOptions(cluster: Cluster): Promise<BaseOptions> {
  const { client, brokers } = cluster;
  const probes = brokers.map((broker) => new Admin({ ...client, bootstrapBrokers: [broker] }));
  try {
    const [first, named] = await Promise.any(
      probes.map(async (probe, at) => [brokers[at], (await probe.metadata({ topics: [] })).brokers] as const),
    );
    const all = [first, ...cluster.brokers, ...named.values()];
    cluster.brokers = [...new Map(all.map(({ host, port }) => [`${host}:${port}`, { host, port }])).values()];
    return { ...client, bootstrapBrokers: cluster.brokers };
  } catch (error) {
    throw error instanceof AggregateError ? error.errors[0] : error;
  } finally {
    await Promise.allSettled(probes.map(closeClient));
  }
}
