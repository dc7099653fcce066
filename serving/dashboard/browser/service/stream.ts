import type { SymbolAnswer } from '../../../answers/schemas.js';
import { APPLY, type BoardEvent } from '../state/events.js';
import type { Board, Change } from '../state/state.js';
import { address } from './client.js';

const OPEN_WITHIN_MS = 20_000;

export interface Stream {
  /** Applies the events so far, and each later one as it comes. */
  feed(board: Board, onChange: (change: Change) => void): void;
  /** Whether the service has said that the board must be read again. */
  outdated: boolean;
}

/**
 * Opens a symbol's events, and holds them until there is a board to apply them to, so that none falls
 * between reading and listening. A break aborts `visit`, and aborting `visit` closes the stream.
 */
export function openStream({ symbol, interval }: SymbolAnswer, visit: AbortController): Promise<Stream> {
  const source = new EventSource(address('stream', { symbol, interval }));
  const held: [BoardEvent, string][] = [];
  let take = (name: BoardEvent, data: string): void => void held.push([name, data]);
  const stream: Stream = {
    outdated: false,
    feed(board, onChange) {
      take = (name, data) => {
        APPLY[name](board, JSON.parse(data));
        onChange(name === 'forming' ? 'tick' : 'all');
      };
      for (const event of held.splice(0)) take(...event);
    },
  };

  for (const name of Object.keys(APPLY) as BoardEvent[]) {
    source.addEventListener(name, ({ data }) => take(name, data));
  }
  for (const name of ['history', 'promotion']) {
    source.addEventListener(name, () => {
      stream.outdated = true;
    });
  }
  const giveUp = () => visit.abort(new Error('The stream broke.'));
  const timer = setTimeout(giveUp, OPEN_WITHIN_MS);
  source.addEventListener('error', giveUp);
  return new Promise((resolve, reject) => {
    source.addEventListener('open', () => {
      clearTimeout(timer);
      resolve(stream);
    });
    visit.signal.addEventListener('abort', () => {
      source.close();
      reject(visit.signal.reason);
    });
  });
}
