import type { OnBytes } from '../../containers/chunks.js';
import { withMachine } from '../kernel.js';
import { scanText } from '../lines.js';
import { scanGroups } from '../pages.js';
import type { Batch, Piece } from '../plan.js';

export function scanPiece(piece: Piece, onBytes: OnBytes): AsyncGenerator<Batch> {
  return withMachine((machine) =>
    'lines' in piece
      ? scanText(machine, piece.lines, piece.plan, onBytes)
      : scanGroups(machine, piece.source, piece.groups, piece.plan, onBytes),
  );
}
