import { setMaxListeners } from 'node:events';
import { BarcastError } from '../../../base/errors.js';
import { finishBars } from '../../bars/trades/finish.js';
import { Resampler, type Stretch } from '../../bars/trades/resampler.js';
import { splitAtLines } from '../containers/lines.js';
import type { ReadContext, TableBars } from '../containers/reading.js';
import type { Source } from '../containers/source.js';
import type { Layout } from './layout.js';
import { scanTrades } from './scanner.js';
import type { ScanPool } from './threads/pool.js';

/** Large enough that the trades handed over at each border are few, small enough to keep all threads busy. */
const PIECE_BYTES = { least: 4 << 20, most: 256 << 20 };

function usualPieceBytes({ start, end }: Source, threads: number): number {
  return Math.min(PIECE_BYTES.most, Math.max(PIECE_BYTES.least, (end - start) / threads));
}

/** Resamples the pieces side by side and joins them in order, so the thread count changes nothing. */
async function resamplePieces(
  pieces: Source[],
  layout: Layout,
  pool: ScanPool,
  { onBytes, signal }: ReadContext,
): Promise<{ stretch: Stretch; voided: number } | undefined> {
  const abandon = new AbortController();
  const stop = AbortSignal.any([signal, abandon.signal]);
  setMaxListeners(pool.threads + 1, stop);
  const pending = pieces.map((source) => pool.resample({ source, layout }, onBytes, stop));
  for (const piece of pending) piece.catch(() => {}); // Each is awaited in its turn, or abandoned.

  const resampler = new Resampler();
  let voided = 0;
  try {
    for (let next = pending.shift(); next; next = pending.shift()) {
      const piece = await next;
      if (piece.gaveUp) return undefined;
      resampler.addStretch(piece.stretch);
      voided += piece.voided;
    }
  } finally {
    abandon.abort();
  }
  return { stretch: resampler.finish(), voided };
}

/** The bars of a file of trades or aggTrades; `undefined` if the scanner gives up on a line. */
export async function readTrades(
  source: Source,
  layout: Layout,
  context: ReadContext,
  pool: ScanPool,
  pieceBytes = usualPieceBytes(source, pool.threads),
): Promise<TableBars | undefined> {
  const resampled = await resamplePieces(await splitAtLines(source, pieceBytes), layout, pool, context);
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
