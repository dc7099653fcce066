import { parentPort } from 'node:worker_threads';
import { type ErrorKind, explainError } from '../../../../base/errors.js';
import { type Piece, type ResampledPiece, resamplePiece } from './piece.js';

/** Any number of `bytes` messages, and then one with a `result` or a `failure`. */
export interface WorkerMessage {
  bytes: number;
  result?: ResampledPiece;
  failure?: { kind: ErrorKind; problem: string; cure?: string };
}

const REPORT_BYTES = 8 << 20;

parentPort?.on('message', async (piece: Piece) => {
  let bytes = 0;
  const send = (message?: Omit<WorkerMessage, 'bytes'>, moved: ArrayBuffer[] = []) => {
    parentPort?.postMessage({ bytes, ...message }, moved);
    bytes = 0;
  };
  try {
    const result = await resamplePiece(piece, (more) => {
      bytes += more;
      if (bytes >= REPORT_BYTES) send();
    });
    const { opening, closing } = result.stretch;
    send(
      { result },
      [...opening, ...closing].map(({ buffer }) => buffer as ArrayBuffer),
    );
  } catch (error) {
    const known = explainError(error);
    if (!known) throw error;
    send({ failure: { kind: known.kind, problem: known.problem, cure: known.cure } });
  }
});
