import { parentPort } from 'node:worker_threads';
import { type ErrorKind, explainError } from '../../../../base/errors.js';
import type { Batch, Piece } from '../plan.js';
import { scanPiece } from './piece.js';

/** Any number of `bytes` messages, and then one with a `batch` or a `failure`. */
export interface WorkerMessage {
  bytes: number;
  batch?: Batch;
  failure?: { kind: ErrorKind; problem: string; cure?: string };
}

const REPORT_BYTES = 16 << 20;

let bytes = 0;
let batches: AsyncGenerator<Batch>;

function send(message?: Omit<WorkerMessage, 'bytes'>, moved: ArrayBuffer[] = []): void {
  parentPort?.postMessage({ bytes, ...message }, moved);
  bytes = 0;
}

/** Those large enough that to move them is quicker than to copy them. */
function buffersOf({ parts }: Batch): ArrayBuffer[] {
  const arrays = parts.flatMap((part) =>
    'symbols' in part
      ? part.symbols.flatMap(({ trades }) =>
          'opening' in trades ? [...trades.opening, ...trades.closing] : [trades],
        )
      : 'numbers' in part
        ? [part.numbers]
        : [],
  );
  return arrays.map(({ buffer }) => buffer as ArrayBuffer).filter(({ byteLength }) => byteLength > 16_000);
}

// A piece starts a scan, and `null` asks for its next batch.
parentPort?.on('message', async (piece: Piece | null) => {
  if (piece) {
    batches = scanPiece(piece, (more) => {
      bytes += more;
      if (bytes >= REPORT_BYTES) send();
    });
  }
  try {
    const batch: Batch = (await batches.next()).value;
    if (batch.done) await batches.return(undefined);
    send({ batch }, buffersOf(batch));
  } catch (error) {
    const known = explainError(error);
    if (!known) throw error;
    send({ failure: { kind: known.kind, problem: known.problem, cure: known.cure } });
  }
});
