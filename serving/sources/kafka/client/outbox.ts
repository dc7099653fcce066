import { compatibilityPartitioner, type MessageToProduce, Producer } from '@platformatic/kafka';
import pLimit from 'p-limit';
import { clientOptions, closeClient } from './brokers.js';
import { isConnectionLost } from './failures.js';
import type { Cluster } from './settings.js';

/** Half of what a broker takes by default. */
const BATCH_BYTES = 512 * 1024;
/** A generous allowance for a record's key, headers and framing. */
const RECORD_OVERHEAD = 128;

export interface OutgoingMessage {
  topic: string;
  key?: Buffer;
  value: Buffer;
  headers?: Record<string, string>;
}

function toMessage({ headers, ...message }: OutgoingMessage): MessageToProduce {
  const pairs = Object.entries(headers ?? {}).map(
    ([name, text]) => [Buffer.from(name), Buffer.from(text)] as const,
  );
  return headers ? { ...message, headers: new Map(pairs) } : message;
}

/** Messages on their way to Kafka through an idempotent producer. None leaves the queue unacknowledged. */
export class Outbox {
  readonly #cluster: Cluster;
  readonly #turns = pLimit(1);
  readonly #queue: OutgoingMessage[] = [];
  /** Sent again exactly as it was after a failure, so that the broker knows it for a repeat. */
  #batch: OutgoingMessage[] = [];
  #producer: Producer | undefined;

  constructor(cluster: Cluster) {
    this.#cluster = cluster;
  }

  get length(): number {
    return this.#queue.length + this.#batch.length;
  }

  add(message: OutgoingMessage): void {
    this.#queue.push(message);
  }

  /** Resolves once all the replicas in sync have every message. If it throws, it can be called again. */
  flush(): Promise<void> {
    return this.#turns(async () => {
      while (this.length > 0) {
        if (this.#batch.length === 0) this.#batch = this.#takeBatch();
        await this.#send();
        this.#batch = [];
      }
    });
  }

  async close(): Promise<void> {
    const producer = this.#producer;
    this.#producer = undefined;
    if (producer) await closeClient(producer);
  }

  #takeBatch(): OutgoingMessage[] {
    let count = 0;
    for (let bytes = 0; count < this.#queue.length && bytes < BATCH_BYTES; count++) {
      bytes += this.#queue[count].value.length + RECORD_OVERHEAD;
    }
    return this.#queue.splice(0, count);
  }

  async #send(): Promise<void> {
    this.#producer ??= new Producer({
      ...(await clientOptions(this.#cluster)),
      idempotent: true,
      partitioner: compatibilityPartitioner,
      compression: 'lz4',
      // With fewer, the client would try for ever.
      retries: 2,
      retryDelay: 200,
    });
    try {
      await this.#producer.send({ messages: this.#batch.map(toMessage) });
    } catch (error) {
      // Only a new producer recovers from a sequence that the broker has rejected or forgotten.
      if (!isConnectionLost(error)) await this.close();
      throw error;
    }
  }
}
