// The partitions that one generation of the group gave this instance, read until the next generation.
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import type { Consumer } from '@platformatic/kafka';
import type { Logger } from 'pino';
import { counted, listed } from '../../../../base/wording.js';
import { refusalsIn } from '../client/failures.js';
import { EARLIEST, fetchRecords, LATEST, offsetsAt } from '../client/reader.js';
import { describeTopic } from '../client/topics.js';
import type { AssignedSymbols } from './assigned-symbols.js';
import type { Outputs } from './outputs.js';

const POLL_MS = 250;
const COMMIT_EVERY_MS = 1000;
/** Requests and heartbeats get a turn after this many records. */
const RECORDS_A_TURN = 2000;
/** An instance this many records behind is catching up. */
const BEHIND = 1000;
const SPLIT =
  'Its trades are not keyed by symbol, and other instances hold some of the partitions, so bars are incomplete. Run one instance on this topic.';

export interface Member {
  client: Consumer;
  topic: string;
  symbols: AssignedSymbols;
  outputs: Outputs;
  log: Logger;
}

/** Where the group left off, or else the oldest record. */
async function startingOffsets({ client, topic, log }: Member, partitions: number[]) {
  const committed = (await client.listCommittedOffsets({ topics: [{ topic, partitions }] })).get(topic) ?? [];
  const starts = await offsetsAt(client, topic, EARLIEST);
  const ends = await offsetsAt(client, topic, LATEST);
  return partitions.map((partition): [number, number] => {
    const offset = Number(committed[partition] ?? -1);
    if (offset >= starts[partition] && offset <= ends[partition]) return [partition, offset];
    if (offset >= 0) {
      log.warn(
        { partition, offset },
        `${topic} no longer has the records that were next. Reading from its oldest.`,
      );
    }
    return [partition, starts[partition]];
  });
}

export class Assignment {
  readonly #member: Member;
  readonly #generation: number;
  readonly #partitions: number[];
  readonly #positions = new Map<number, number>();
  readonly #committed = new Map<number, number>();
  readonly #drainedAt = new Map<number, number>();
  #urgent = new Set<number>();
  #committedAt = 0;

  constructor(member: Member) {
    this.#member = member;
    this.#generation = member.client.generationId;
    this.#partitions = member.client.assignments?.flatMap(({ partitions }) => partitions) ?? [];
  }

  /** False from the moment that the group starts to share the partitions out again. */
  get #current(): boolean {
    const { client } = this.#member;
    return client.isActive() && client.generationId === this.#generation;
  }

  /** Resolves when the group rebalances or `signal` aborts. `onProgress` is called after each fetch. */
  async read(signal: AbortSignal, onProgress: () => void): Promise<void> {
    const { client, topic, log } = this.#member;
    const { partitionsCount } = await describeTopic(client, topic);
    const partitions = this.#partitions;
    const share =
      partitions.length > 0
        ? `${counted(partitions.length, 'partition')} (${listed(partitions)})`
        : 'no partition';
    log.info({ partitions }, `Reading ${share} of ${topic}.`);
    for (const [partition, offset] of partitions.length > 0
      ? await startingOffsets(this.#member, partitions)
      : []) {
      this.#positions.set(partition, offset);
      this.#drainedAt.set(partition, 0);
    }
    while (this.#current && !signal.aborted) {
      await (partitions.length > 0 ? this.#fetch(partitions.length < partitionsCount) : sleep(POLL_MS));
      onProgress();
      if (performance.now() - this.#committedAt > COMMIT_EVERY_MS || signal.aborted) await this.#commit();
      // New partitions are shared out only when a member joins.
      if ((await describeTopic(client, topic)).partitionsCount !== partitionsCount)
        await client.joinGroup({});
    }
  }

  async #fetch(shared: boolean): Promise<void> {
    const { client, topic, symbols, outputs } = this.#member;
    const wanted = [...this.#positions].filter(([at]) => this.#urgent.size === 0 || this.#urgent.has(at));
    const askedAt = performance.now();
    const answers = await fetchRecords(client, topic, new Map(wanted), POLL_MS);
    const wall = performance.now();
    let behind = 0;
    for (const { partition, records, next, end } of answers) {
      for (let start = 0; start < records.length; start += RECORDS_A_TURN) {
        if (!this.#current) return;
        await symbols.take(client, records.slice(start, start + RECORDS_A_TURN), wall);
        await nextTurn();
      }
      // A broker fills its answer in the order asked, so those that had their turn go last.
      if (records.length > 0) this.#positions.delete(partition);
      this.#positions.set(partition, next);
      if (next >= end) this.#drainedAt.set(partition, askedAt);
      behind += end - next;
    }
    this.#urgent = symbols.review(this.#drainedAt);
    symbols.report(behind > BEHIND ? 'catching-up' : 'live', shared && symbols.spread ? SPLIT : undefined);
    await symbols.forecastsMade();
    await outputs.flush();
  }

  /** Commits only what is behind bars that are both on disk and published. */
  async #commit(): Promise<void> {
    const { client, topic, symbols, outputs } = this.#member;
    this.#committedAt = performance.now();
    const moved = [...this.#positions]
      .map(([partition, position]) => [partition, Math.min(position, symbols.firstNeeded(partition))])
      .filter(([partition, offset]) => offset !== this.#committed.get(partition));
    if (moved.length === 0) return;
    await symbols.durable();
    await outputs.flush();
    if (!this.#current) return;
    const offsets = moved.map(([partition, at]) => ({
      topic,
      partition,
      offset: BigInt(at),
      leaderEpoch: -1,
    }));
    try {
      await client.commit({ offsets });
      for (const [partition, offset] of moved) this.#committed.set(partition, offset);
    } catch (error) {
      // The next heartbeat will learn of it too, and join again.
      if (!refusalsIn(error).includes('REBALANCE_IN_PROGRESS')) throw error;
    }
  }
}
