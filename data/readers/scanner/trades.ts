import { setMaxListeners } from 'node:events';
import { BarcastError } from '../../../base/errors.js';
import { finishBars } from '../../bars/trades/finish.js';
import { Resampler } from '../../bars/trades/resampler.js';
import { splitAtLines } from '../containers/lines.js';
import type { ReadContext, TableBars } from '../containers/reading.js';
import type { Source } from '../containers/source.js';
import type { Layout } from './layout.js';
import { scanTrades } from './scanner.js';
import type { Piece, ResampledPiece } from './threads/piece.js';
import type { ScanPool } from './threads/pool.js';

/** Large enough that the trades handed over at each border are few, small enough to keep all threads busy. */
const PIECE_BYTES = { least: 4 << 20, most: 256 << 20 };

/** Cuts a source at line ends into a piece or more for each thread. */
export function piecesOf(source: Source, threads: number, pieceBytes?: number): Promise<Source[]> {
  const even = (source.end - source.start) / threads;
  return splitAtLines(source, pieceBytes ?? Math.min(PIECE_BYTES.most, Math.max(PIECE_BYTES.least, even)));
}

/** Resamples the pieces side by side and joins them in order, so the thread count changes nothing. */
export async function resamplePieces(
  pieces: Piece[],
  pool: ScanPool,
  { onBytes, signal }: ReadContext,
): Promise<Omit<ResampledPiece, 'gaveUp'> | undefined> {
  const abandon = new AbortController();
  const stop = AbortSignal.any([signal, abandon.signal]);
  setMaxListeners(pool.threads + 1, stop);
  const pending = pieces.map((piece) => pool.resample(piece, onBytes, stop));
  for (const piece of pending) piece.catch(() => {}); // Each is awaited in its turn, or abandoned.

  const resampler = new Resampler();
  let voided = 0;
  let unended: string[] | undefined;
  try {
    for (let next = pending.shift(); next; next = pending.shift()) {
      const piece = await next;
      if (piece.gaveUp) return undefined;
      resampler.addStretch(piece.stretch);
      voided += piece.voided;
      unended = piece.unended;
    }
  } finally {
    abandon.abort();
  }
  return { stretch: resampler.finish(), voided, unended };
}

/** The bars of a file of trades or aggTrades; `undefined` if the scanner gives up on a line. */
export async function readTrades(
  source: Source,
  layout: Layout,
  context: ReadContext,
  pool: ScanPool,
  pieceBytes?: number,
): Promise<TableBars | undefined> {
  const pieces = (await piecesOf(source, pool.threads, pieceBytes)).map((piece) => ({
    source: piece,
    layout,
  }));
  const resampled = await resamplePieces(pieces, pool, context);
  if (!resampled) return undefined;
  const { stretch, voided } = resampled;
  const { bars, edges, repeats, reusedIds } = await finishBars(stretch, async (sink) => {
    const { gaveUp } = await scanTrades(source, layout, sink, () => context.signal.throwIfAborted());
    if (gaveUp)
      throw new BarcastError('conflict', `${source.label} changed while it was being read.`, {
        cure: 'Try again.',
      });
  });
  return {
    bars,
    edges,
    rows: stretch.rows + voided,
    repairs: { repeatedRows: repeats, voidedTrades: voided, reusedIds, stepsBack: stretch.stepsBack },
  };
}
