// The topics that a group writes. Its bars also carry each symbol from one owner to the next.

import type { Consumer } from '@platformatic/kafka';
import { z } from 'zod';
import { HOUR } from '../../../../base/time.js';
import { isPayload, parseJson } from '../../../../data/exchanges/binance/messages.js';
import { resolveConflict } from '../../../../data/store/bars/merge.js';
import type { StoredBar } from '../../../../data/store/bars/stored.js';
import { presentBar } from '../../../answers/present-bar.js';
import type { StreamEvents } from '../../../answers/schemas.js';
import { Outbox } from '../client/outbox.js';
import { type LogRecord, offsetsAt, readPartition } from '../client/reader.js';
import type { Cluster } from '../client/settings.js';
import { describeTopic, ensureTopic, partitionOf } from '../client/topics.js';
import { barSchema } from '../messages.js';
import type { Checkpoint } from './topic-symbol.js';

const CHECKPOINT_HEADER = 'barcast-checkpoint';
const checkpointSchema = z.object({ nextId: z.number(), time: z.number(), relayed: z.boolean() });
/** A bar is published after its minute, by a clock that is taken to be no further out than this. */
const CLOCK_ERROR_MS = HOUR;
/** A rejected message is cut to these sizes, so that it cannot itself be refused. */
const MOST_REJECTED_BYTES = { key: 64, value: 100_000 };

/** What a symbol's earlier owners published. */
export interface HandoverState {
  bars: Map<number, StoredBar>;
  checkpoint?: Checkpoint;
}

function addPublished(handover: HandoverState, { value, headers }: LogRecord): void {
  const message = parseJson(String(value));
  if (!isPayload(message)) return;
  const { data: bar } = barSchema.safeParse({ ...message, time: Date.parse(String(message.time)) });
  if (!bar) return;
  const row: StoredBar = {
    bar,
    source: bar.avgPrice === undefined ? 'klines' : 'live',
    coverage: message.incomplete ? 'incomplete' : 'whole',
  };
  const earlier = handover.bars.get(bar.time);
  handover.bars.set(bar.time, earlier ? resolveConflict(earlier, row).kept : row);

  const header = headers.find(([name]) => String(name) === CHECKPOINT_HEADER)?.[1];
  const { data: checkpoint } = checkpointSchema.safeParse(parseJson(String(header)));
  if (checkpoint && checkpoint.time >= (handover.checkpoint?.time ?? 0)) handover.checkpoint = checkpoint;
}

export class Outputs {
  readonly #cluster: Cluster;
  readonly #topics: Record<'bars' | 'forecasts' | 'rejected', string>;
  /** A published bar is never built again, so all that goes with it is sent first. */
  readonly #first: Outbox;
  readonly #bars: Outbox;

  constructor(cluster: Cluster, group: string) {
    this.#cluster = cluster;
    this.#topics = { bars: `${group}.bars`, forecasts: `${group}.forecasts`, rejected: `${group}.rejected` };
    this.#first = new Outbox(cluster);
    this.#bars = new Outbox(cluster);
  }

  get topics(): string[] {
    return Object.values(this.#topics);
  }

  async create(partitions: number): Promise<void> {
    const { rejected } = this.#topics;
    await Promise.all(
      this.topics.map((topic) => ensureTopic(this.#cluster, topic, topic === rejected ? 1 : partitions)),
    );
  }

  bar(symbol: string, row: StoredBar, checkpoint?: Checkpoint): void {
    this.#bars.add({
      topic: this.#topics.bars,
      key: Buffer.from(symbol),
      value: Buffer.from(JSON.stringify({ symbol, interval: '1m', ...presentBar(row) })),
      headers: checkpoint && { [CHECKPOINT_HEADER]: JSON.stringify(checkpoint) },
    });
  }

  forecast(forecast: StreamEvents['forecast']): void {
    const value = Buffer.from(JSON.stringify(forecast));
    this.#first.add({ topic: this.#topics.forecasts, key: Buffer.from(forecast.symbol), value });
  }

  /** Returns the topic where the record can be inspected. */
  reject({ key, value, partition, offset }: LogRecord, reason: string): string {
    this.#first.add({
      topic: this.#topics.rejected,
      key: key?.subarray(0, MOST_REJECTED_BYTES.key),
      value: value?.subarray(0, MOST_REJECTED_BYTES.value) ?? Buffer.alloc(0),
      headers: { reason, topic: this.#cluster.topic, partition: String(partition), offset: String(offset) },
    });
    return this.#topics.rejected;
  }

  async flush(): Promise<void> {
    await this.#first.flush();
    await this.#bars.flush();
  }

  async close(): Promise<void> {
    await Promise.all([this.#first.close(), this.#bars.close()]);
  }

  /** Reads what was published of some symbols, each from about the time at which its stored bars end. */
  async readHandovers(client: Consumer, heldUntil: Map<string, number>): Promise<Map<string, HandoverState>> {
    const topic = this.#topics.bars;
    const { partitionsCount } = await describeTopic(client, topic);
    const found = new Map<string, HandoverState>();
    const since = new Map<number, number>();
    for (const [symbol, time] of heldUntil) {
      found.set(symbol, { bars: new Map() });
      const partition = partitionOf(symbol, partitionsCount);
      since.set(partition, Math.min(since.get(partition) ?? Infinity, Math.max(0, time - CLOCK_ERROR_MS)));
    }
    for (const [partition, time] of since) {
      const from = (await offsetsAt(client, topic, time))[partition];
      if (from < 0) continue;
      for await (const records of readPartition(client, topic, partition, from)) {
        for (const record of records) {
          const handover = found.get(String(record.key));
          if (handover) addPublished(handover, record);
        }
      }
    }
    return found;
  }
}
