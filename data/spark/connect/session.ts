import { randomUUID } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { Client, credentials, Metadata, type ServiceError } from '@grpc/grpc-js';
import { type RecordBatch, RecordBatchReader } from 'apache-arrow';
import { BarcastError, errorMessage, explainError } from '../../../base/errors.js';
import { backOffMs, pause } from '../../../base/http/back-off.js';
import { VERSION } from '../../../base/package.js';
import { plainRows } from '../../readers/tables/formats/arrow-values.js';
import { type Address, parseAddress, type SparkOptions } from './address.js';
import { explainCall, isCutOff } from './errors.js';
import {
  type Calls,
  EVERYTHING,
  type Files,
  method,
  type Plan,
  type Relation,
  type Reply,
  type Settings,
  type Stage,
} from './protocol.js';

/** The first call makes the session, which takes a server that has just started many seconds. */
const OPEN_MS = 60_000;
const CLOSE_MS = 5000;
/** Further attempts over a connection that has worked, which take about 15 seconds. */
const RETRIES = 6;

const CHANNEL = {
  'grpc.max_receive_message_length': -1,
  'grpc.max_reconnect_backoff_ms': 2000,
  'grpc.service_config_disable_resolution': 1,
  // Notices a server that has vanished in a long job. Spark drops clients that ask more often than every five minutes.
  'grpc.keepalive_time_ms': 330_000,
};

/** They hold for this session only. */
const SETTINGS = {
  'spark.sql.session.timeZone': 'UTC',
  'spark.connect.progress.reportInterval': '500ms',
  // A cluster may be set to pass over files that it cannot read, which would lose data in silence.
  'spark.sql.files.ignoreCorruptFiles': 'false',
  'spark.sql.files.ignoreMissingFiles': 'false',
};

/** Told what share of a query's first stage, the one that reads the files, is done. */
export type OnShare = (share: number) => void;

async function readAuthority(path: string): Promise<Buffer> {
  const pem = await readFile(path).catch((error) => {
    throw explainError(error) ?? error;
  });
  if (pem.includes('-----BEGIN CERTIFICATE-----')) return pem;
  throw new BarcastError('usage', `${path} has no certificate in it.`, {
    cure: 'Give --spark-ca a PEM file.',
    field: 'sparkCa',
  });
}

function shareDone(stages: Stage[]): number {
  const [first] = stages.toSorted((a, b) => a.id - b.id);
  return first?.tasks ? first.finishedTasks / first.tasks : 0;
}

/** A session on a Spark Connect server. Once `signal` aborts, every call throws its reason. */
export class SparkSession {
  readonly #address: Address;
  readonly #client: Client;
  readonly #signal?: AbortSignal;
  readonly #caller: object;
  readonly #headers = new Metadata();
  readonly #running = new Set<{ cancel(): void }>();
  /** Until the server has answered, a failure to connect is more likely a wrong address than a passing fault. */
  #opened = false;
  readonly #cancelCalls = () => {
    for (const call of this.#running) call.cancel();
  };

  private constructor(address: Address, authority?: Buffer, signal?: AbortSignal) {
    const security = address.tls ? credentials.createSsl(authority) : credentials.createInsecure();
    this.#address = address;
    this.#client = new Client(`dns:${address.target}`, security, CHANNEL);
    this.#caller = { session: address.session ?? randomUUID(), user: { id: address.user ?? 'barcast' } };
    for (const [name, value] of address.headers ?? []) this.#headers.set(name, value);
    if (address.token) this.#headers.set('authorization', `Bearer ${address.token}`);
    this.#signal = signal;
    signal?.addEventListener('abort', this.#cancelCalls);
  }

  /** The caller must `close` it. */
  static async open(options: SparkOptions & { signal?: AbortSignal }): Promise<SparkSession> {
    const address = parseAddress(options);
    const authority = options.sparkCa === undefined ? undefined : await readAuthority(options.sparkCa);
    const session = new SparkSession(address, authority, options.signal);
    try {
      await session.configure(SETTINGS);
      session.#opened = true;
    } catch (error) {
      session.#disconnect();
      throw error;
    }
    return session;
  }

  async configure(values: Settings): Promise<void> {
    await this.#ask('Config', { change: { set: { values } } }, OPEN_MS);
  }

  /** Changes settings for as long as `task` runs. Nothing else may use the session meanwhile. */
  async withSettings<Result>(values: Settings, task: () => Promise<Result>): Promise<Result> {
    const before = await this.#ask('Config', { change: { get: { names: Object.keys(values) } } });
    await this.configure(values);
    try {
      return await task();
    } finally {
      await this.configure(before.values);
    }
  }

  /** The URLs of the files that would be read, percent-encoded. */
  async listFiles(files: Files): Promise<string[]> {
    const reply = await this.#ask('AnalyzePlan', { filesOf: { plan: { relation: { read: { files } } } } });
    return reply.files.urls;
  }

  /** Gives files a name that this session's queries can use. */
  async createView(name: string, files: Files): Promise<void> {
    const view = { input: { read: { files } }, name: `\`${name.replaceAll('`', '``')}\``, replace: true };
    for await (const _ of this.#execute({ command: { view } }));
  }

  /** At least one batch, which may be empty. The server sends no faster than they are taken. */
  async *batches(relation: Relation, onShare?: OnShare): AsyncGenerator<RecordBatch> {
    for await (const { batch, progress } of this.#execute({ relation })) {
      if (progress) onShare?.(shareDone(progress.stages));
      if (batch) yield* RecordBatchReader.from(batch.arrow);
    }
  }

  /** The rows of a query, as objects. The caller vouches for their type. */
  async *rows<Row>(text: string, onShare?: OnShare): AsyncGenerator<Row> {
    for await (const batch of this.batches({ sql: { text } }, onShare)) {
      const names = batch.schema.fields.map(({ name }) => name);
      for (const row of plainRows(batch))
        yield Object.fromEntries(names.map((name, at) => [name, row[at]])) as Row;
    }
  }

  /** Stops whatever still runs on the cluster, and frees the session there, unless it was joined. Never throws. */
  async close(): Promise<void> {
    // If the server cannot be told, it ends the session itself when that has been idle for long enough.
    if (!this.#address.session) {
      await this.#call('Interrupt', { scope: EVERYTHING }, CLOSE_MS)
        .then(() => this.#call('ReleaseSession', {}, CLOSE_MS))
        .catch(() => {});
    }
    this.#disconnect();
  }

  #disconnect(): void {
    this.#signal?.removeEventListener('abort', this.#cancelCalls);
    this.#cancelCalls();
    this.#client.close();
  }

  /** The server keeps the work and its latest replies, so a stream that is cut goes on after the last one taken. */
  async *#execute(plan: Plan): AsyncGenerator<Reply> {
    const shared = {
      operation: randomUUID(),
      client: [this.#address.userAgent ?? [], `barcast/${VERSION}`].flat().join(' '),
    };
    let [after, isStarted]: [string | undefined, boolean] = [undefined, false];
    try {
      for (let failures = 0; ; ) {
        const replies: AsyncIterable<Reply> = isStarted
          ? this.#stream('ReattachExecute', { ...shared, after })
          : this.#stream('ExecutePlan', { ...shared, plan, options: [{ reattach: { allowed: true } }] });
        isStarted = true;
        try {
          for await (const reply of replies) {
            [after, failures] = [reply.id, 0];
            yield reply;
            if (reply.complete) return;
          }
        } catch (error) {
          // The cut came before the server had the plan.
          if (!after && /OPERATION_NOT_FOUND/.test(errorMessage(error)) && failures++ < RETRIES)
            isStarted = false;
          else await this.#waitToRetry(error, failures++);
        }
      }
    } finally {
      // This also stops work that is still running.
      await this.#call('ReleaseExecute', { operation: shared.operation, all: {} }, CLOSE_MS).catch(() => {});
    }
  }

  async *#stream<Name extends 'ExecutePlan' | 'ReattachExecute'>(
    name: Name,
    request: Calls[Name]['request'],
  ): AsyncGenerator<Reply> {
    this.#signal?.throwIfAborted();
    const call = this.#client.makeServerStreamRequest(
      ...method(name),
      { ...this.#caller, ...request },
      this.#headers,
    );
    // Cancelling raises an error on the stream, when no one may be listening any more.
    call.on('error', () => {});
    this.#running.add(call);
    try {
      yield* call;
    } finally {
      call.cancel();
      this.#running.delete(call);
    }
  }

  async #ask<Name extends keyof Calls>(name: Name, request: Calls[Name]['request'], timeoutMs = Infinity) {
    for (let failures = 0; ; failures++) {
      this.#signal?.throwIfAborted();
      try {
        return await this.#call(name, request, timeoutMs);
      } catch (error) {
        await this.#waitToRetry(error, failures);
      }
    }
  }

  #call<Name extends keyof Calls>(name: Name, request: Calls[Name]['request'], timeoutMs: number) {
    return new Promise<Calls[Name]['reply']>((resolve, reject) => {
      const call = this.#client.makeUnaryRequest(
        ...method(name),
        { ...this.#caller, ...request },
        this.#headers,
        { deadline: Date.now() + timeoutMs },
        (error, reply) => {
          this.#running.delete(call);
          if (reply) resolve(reply);
          else reject(error);
        },
      );
      this.#running.add(call);
    });
  }

  /** Throws, unless the connection was cut and may come back. */
  async #waitToRetry(error: unknown, failures: number): Promise<void> {
    this.#signal?.throwIfAborted();
    if (!(error instanceof Error && 'details' in error)) throw error;
    const failure = error as ServiceError;
    if (!this.#opened || failures >= RETRIES || !isCutOff(failure)) throw explainCall(failure, this.#address);
    await pause(backOffMs(failures, 200), this.#signal);
  }
}
