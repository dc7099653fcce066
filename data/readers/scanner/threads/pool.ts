import { on } from 'node:events';
import { Worker } from 'node:worker_threads';
import pLimit, { type LimitFunction } from 'p-limit';
import { BarcastError } from '../../../../base/errors.js';
import { builtFile } from '../../../../base/package.js';
import type { OnBytes } from '../../containers/chunks.js';
import { type Piece, type ResampledPiece, resamplePiece } from './piece.js';
import type { WorkerMessage } from './worker.js';

/** Resamples pieces in the order that they are given, a few at a time. With one thread it starts no worker. */
export class ScanPool {
  readonly threads: number;
  readonly #workers: Worker[] = [];
  readonly #idle: Worker[] = [];
  readonly #inTurn: LimitFunction;

  constructor(threads: number) {
    this.threads = threads;
    this.#inTurn = pLimit(threads);
  }

  resample(piece: Piece, onBytes: OnBytes, signal: AbortSignal): Promise<ResampledPiece> {
    return this.#inTurn(() => {
      signal.throwIfAborted();
      if (this.threads > 1) return this.#onWorker(piece, onBytes, signal);
      return resamplePiece(piece, (bytes) => {
        signal.throwIfAborted();
        onBytes(bytes);
      });
    });
  }

  async close(): Promise<void> {
    await Promise.all(this.#workers.map((worker) => worker.terminate()));
  }

  #startWorker(): Worker {
    // The caller's own Node flags, such as --input-type, may not suit a worker.
    const worker = new Worker(builtFile('data/readers/scanner/threads/worker.js'), { execArgv: [] });
    this.#workers.push(worker);
    return worker;
  }

  async #onWorker(piece: Piece, onBytes: OnBytes, signal: AbortSignal): Promise<ResampledPiece> {
    const worker = this.#idle.pop() ?? this.#startWorker();
    worker.postMessage(piece);
    let last: WorkerMessage = { bytes: 0 };
    try {
      for await ([last] of on(worker, 'message', { signal })) {
        onBytes(last.bytes);
        if (last.result || last.failure) break;
      }
    } finally {
      // One that was interrupted is still busy with the piece.
      if (last.result || last.failure) this.#idle.push(worker);
      else void worker.terminate();
    }
    if (last.result) return last.result;
    const { kind = 'unavailable', problem = 'A scanning thread stopped.', cure } = last.failure ?? {};
    throw new BarcastError(kind, problem, { cure });
  }
}
