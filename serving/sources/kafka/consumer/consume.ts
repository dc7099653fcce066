import { setTimeout as sleep } from 'node:timers/promises';
import { Consumer } from '@platformatic/kafka';
import { parseDuration } from '../../../../base/duration.js';
import { BarcastError } from '../../../../base/errors.js';
import type { HoldSymbol, Source } from '../../../../data/feed/source.js';
import { withoutHomePath } from '../../../answers/home-path.js';
import type { Context } from '../../../context.js';
import type { Intake } from '../../../live/intake.js';
import type { ConsumeOptions } from '../../../options.js';
import { clientOptions } from '../client/brokers.js';
import { backOff, explainFailure, refusalsIn } from '../client/failures.js';
import { type Cluster, checkTopicName, resolveCluster } from '../client/settings.js';
import { ensureTopic } from '../client/topics.js';
import { AssignedSymbols } from './assigned-symbols.js';
import { Assignment, type Member } from './assignment.js';
import { Outputs } from './outputs.js';

/** How long closing waits for a broker that does not answer. */
const LEAVE_TIMEOUT_MS = 3000;
/** A cluster gives these while it sets up a group or a topic, or moves one between brokers. */
const TRANSIENT = /COORDINATOR|LEADER/;

async function openMember(cluster: Cluster, groupId: string, sessionTimeout: number): Promise<Consumer> {
  const consumer = new Consumer({
    ...(await clientOptions(cluster)),
    groupId,
    sessionTimeout,
    heartbeatInterval: Math.floor(Math.min(1000, sessionTimeout / 5)),
    rebalanceTimeout: 2 * sessionTimeout,
    // A join is answered only when every member has joined or timed out.
    requestTimeout: 2 * sessionTimeout + 10_000,
  });
  consumer.topics.track(cluster.topic);
  return consumer;
}

/** Leaves the group if the broker can be told, and drops the connections either way. */
async function closeMember(client: Consumer, joined: Promise<unknown>): Promise<void> {
  const left = joined.then(() => client.leaveGroup()).catch(() => {});
  await Promise.race([left, sleep(LEAVE_TIMEOUT_MS, undefined, { ref: false })]);
  await client.connections.close();
}

/** Reads one assignment after another, until the signal aborts or anything fails. */
async function consume(member: Member, signal: AbortSignal, onProgress: () => void): Promise<void> {
  const { client, symbols, outputs } = member;
  const failed = new AbortController();
  client.on('error', (error) => failed.abort(error));
  client.on('consumer:heartbeat:error', ({ error }) => failed.abort(error));
  const joined = client.joinGroup({}).catch((error) => failed.abort(error));
  try {
    while (!signal.aborted) {
      failed.signal.throwIfAborted();
      if (!client.isActive()) {
        await sleep(25);
        continue;
      }
      // Whatever this instance held, it starts again from what is committed and published.
      await symbols.release();
      await outputs.flush();
      await new Assignment(member).read(signal, onProgress);
    }
  } finally {
    await closeMember(client, joined);
  }
}

/** Checks the options. The source joins a consumer group, and takes the symbols on its share of the topic. */
export async function prepareKafkaSource(options: ConsumeOptions) {
  const cluster = await resolveCluster(options);
  const { topic } = cluster;
  const group = checkTopicName('kafkaGroup', options.kafkaGroup || 'barcast');
  const sessionTimeout = parseDuration(options.kafkaSessionTimeout || '15s', 'kafkaSessionTimeout');
  const outputs = new Outputs(cluster, group);
  if (outputs.topics.includes(topic)) {
    throw new BarcastError('usage', `The group ${group} writes ${topic}, so it cannot read trades there.`, {
      cure: 'Choose another --kafka-topic or --kafka-group.',
      field: 'kafkaTopic',
    });
  }

  async function start(context: Context, hold: HoldSymbol<Intake>) {
    const { log } = context;
    await outputs.create(await ensureTopic(cluster, topic));
    const symbols = new AssignedSymbols(context, hold, outputs);
    const stopping = new AbortController();
    const { signal } = stopping;

    async function keepConsuming(): Promise<void> {
      let failures = 0;
      let warning = '';
      while (!signal.aborted) {
        try {
          const client = await openMember(cluster, group, sessionTimeout);
          await consume({ client, topic, symbols, outputs, log }, signal, () => {
            [failures, warning] = [0, ''];
          });
        } catch (error) {
          const { message, problem } = explainFailure(cluster, error);
          const transient = failures < 5 && TRANSIENT.test(refusalsIn(error).join());
          if (!transient && message !== warning) {
            warning = message;
            log.warn(`${message} Trying again.`);
            symbols.report('reconnecting', withoutHomePath(context.home, problem));
          }
        }
        await backOff(failures++, signal);
      }
    }

    const running = keepConsuming();
    return {
      async stop() {
        stopping.abort();
        await running;
        await Promise.all([symbols.release(), outputs.close()]);
      },
    };
  }
  return (context: Context): Source<Intake> => ({ name: 'kafka', start: (hold) => start(context, hold) });
}
