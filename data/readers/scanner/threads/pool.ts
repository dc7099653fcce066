import { on } from 'node:events';
import { Worker } from 'node:worker_threads';
import { BarcastError } from '../../../../base/errors.js';
import { builtFile } from '../../../../base/package.js';
import type { OnBytes } from '../../containers/chunks.js';
import type { Source } from '../../containers/source.js';
import type { Batch, Part, Piece } from '../plan.js';
import { scanPiece } from './piece.js';
import type { WorkerMessage } from './worker.js';

/** Large enough that the trades handed over at each border are few, small enough to keep all threads busy. */
const PIECE_BYTES = { least: 4 << 20, most: 256 << 20 };

/** Scans pieces in the order that they are given, a few at a time. With one thread it starts no worker. */
export class ScanPool {
  readonly #workers: Worker[] = [];
  readonly #idle: Worker[] = [];
  /** Each wakes a piece that waits for its turn. */
  readonly #waiting: (() => void)[] = [];
  #busy = 0;

  constructor(
    readonly threads: number,
    private readonly sizes = PIECE_BYTES,
  ) {}

  /** What gives each thread a piece or more of the source. */
  pieceBytes({ start, end }: Source): number {
    return Math.min(this.sizes.most, Math.max(this.sizes.least, (end - start) / this.threads));
  }

  /** Starts the threads that so much input will need, so that they are ready by the time its layout is known. */
  warmUp(bytes: number): void {
    const needed = Math.min(this.threads, Math.ceil(bytes / this.sizes.least));
    while (this.threads > 1 && this.#workers.length < needed) this.#idle.push(this.#startWorker());
  }

  /**
   * Starts at once, and keeps one batch ahead of its reader. A reader that stops early must abort `signal`, which
   * frees the thread.
   */
  scan(piece: Piece, onBytes: OnBytes, signal: AbortSignal): AsyncIterable<Part[]> {
    const batches = this.#inTurn(piece, onBytes, signal);
    const ask = () => {
      const asked = batches.next();
      asked.catch(() => {}); // It is awaited in its turn, or abandoned.
      return asked;
    };
    let next = ask();
    signal.addEventListener('abort', () => batches.return(undefined).catch(() => {}), { once: true });
    return (async function* () {
      for (let { done, value } = await next; ; { done, value } = await next) {
        if (done) {
          signal.throwIfAborted();
          yield value ?? [];
          return;
        }
        next = ask();
        yield value as Part[];
      }
    })();
  }

  async close(): Promise<void> {
    await Promise.all(this.#workers.map((worker) => worker.terminate()));
  }

  /** The last batch is returned rather than yielded, so that the thread is free before anyone has read it. */
  async *#inTurn(
    piece: Piece,
    onBytes: OnBytes,
    signal: AbortSignal,
  ): AsyncGenerator<Part[], Part[] | undefined> {
    if (this.#busy < this.threads) this.#busy++;
    else await new Promise<void>((resolve) => this.#waiting.push(resolve));
    try {
      signal.throwIfAborted();
      for await (const { parts, done } of this.threads > 1
        ? this.#onWorker(piece, onBytes, signal)
        : scanHere(piece, onBytes, signal)) {
        if (done) return parts;
        yield parts;
      }
      return undefined;
    } finally {
      const wake = this.#waiting.shift();
      if (wake) wake();
      else this.#busy--;
    }
  }

  #startWorker(): Worker {
    // The caller's own Node flags, such as --input-type, may not suit a worker.
    const worker = new Worker(builtFile('data/readers/scanner/threads/worker.js'), { execArgv: [] });
    this.#workers.push(worker);
    // One that fails before it has a piece is forgotten. The next to start then fails in sight of its caller.
    worker.on('error', () => {
      if (this.#idle.includes(worker)) this.#idle.splice(this.#idle.indexOf(worker), 1);
    });
    return worker;
  }

  async *#onWorker(piece: Piece, onBytes: OnBytes, signal: AbortSignal): AsyncGenerator<Batch> {
    const worker = this.#idle.pop() ?? this.#startWorker();
    let isFree = false;
    try {
      worker.postMessage(piece);
      for await (const [message] of on(worker, 'message', { signal })) {
        const { bytes, batch, failure }: WorkerMessage = message;
        isFree = Boolean(failure ?? batch?.done);
        onBytes(bytes);
        if (failure) throw new BarcastError(failure.kind, failure.problem, { cure: failure.cure });
        if (!batch) continue;
        yield batch;
        worker.postMessage(null);
      }
    } finally {
      // One that was interrupted is still in the middle of its piece.
      if (isFree) this.#idle.push(worker);
      else void worker.terminate();
    }
  }
}

function scanHere(piece: Piece, onBytes: OnBytes, signal: AbortSignal): AsyncIterable<Batch> {
  return scanPiece(piece, (bytes) => {
    signal.throwIfAborted();
    onBytes(bytes);
  });
}
