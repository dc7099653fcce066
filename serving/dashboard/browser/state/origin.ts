import type { Origin } from '../../../answers/schemas.js';
import type { Board } from './state.js';

/** The origin of a forecast that the symbol's present feed makes as its bar closes. */
export function promptOrigin({ summary }: Board): Origin {
  return summary.feed?.source === 'replay' ? 'replayed' : 'live';
}

/** As on the scoreboard, what an earlier replay left in the record is not live. */
export function isBackfilled(board: Board, { origin }: { origin: Origin }): boolean {
  return origin !== promptOrigin(board);
}
