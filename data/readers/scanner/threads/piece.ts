import { Resampler, type Stretch } from '../../../bars/trades/resampler.js';
import type { OnBytes } from '../../containers/chunks.js';
import { LineProblem } from '../../containers/lines.js';
import type { Source } from '../../containers/source.js';
import type { PlainLines } from '../../tables/columns.js';
import { readPlainColumns } from '../../tables/formats/delimited-columns.js';
import { requestsOf, type TradePlan, tradeAssembler } from '../columns.js';
import type { Layout } from '../layout.js';
import { type ScanOutcome, scanTrades } from '../scanner.js';

/** One thread's job: a run of whole lines, in Binance's layout or in any that has a plan. */
export type Piece = { source: Source; layout: Layout } | { lines: PlainLines; plan: TradePlan };

export interface ResampledPiece extends ScanOutcome {
  stretch: Stretch;
  /** The cells of a last line that has no line end, if it was read by a plan. */
  unended?: string[];
}

export async function resamplePiece(piece: Piece, onBytes: OnBytes): Promise<ResampledPiece> {
  const resampler = new Resampler();
  if ('layout' in piece) {
    const outcome = await scanTrades(piece.source, piece.layout, resampler.add, onBytes);
    return { ...outcome, stretch: resampler.finish() };
  }
  const outcome: Omit<ResampledPiece, 'stretch'> = { voided: 0, gaveUp: false };
  const assemble = tradeAssembler(piece.plan, resampler.add);
  const onUnended = (cells: string[]) => Object.assign(outcome, { unended: cells });
  try {
    for await (const batch of readPlainColumns(piece.lines, requestsOf(piece.plan), onBytes, onUnended))
      assemble(batch);
  } catch (error) {
    if (!(error instanceof LineProblem)) throw error;
    outcome.gaveUp = true;
  }
  return { ...outcome, stretch: resampler.finish() };
}
