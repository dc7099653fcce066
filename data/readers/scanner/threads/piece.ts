import { Resampler, type Stretch } from '../../../bars/trades/resampler.js';
import type { OnBytes } from '../../containers/chunks.js';
import type { Source } from '../../containers/source.js';
import type { Layout } from '../layout.js';
import { type ScanOutcome, scanTrades } from '../scanner.js';

/** One thread's job: a run of whole lines. */
export interface Piece {
  source: Source;
  layout: Layout;
}

export interface ResampledPiece extends ScanOutcome {
  stretch: Stretch;
}

export async function resamplePiece({ source, layout }: Piece, onBytes: OnBytes): Promise<ResampledPiece> {
  const resampler = new Resampler();
  const outcome = await scanTrades(source, layout, resampler.add, onBytes);
  return { ...outcome, stretch: resampler.finish() };
}
