// Keeps the state true to the service. Whatever goes wrong, the cure is the same: start a new visit, which
// opens the stream and reads the board afresh.
import type { SymbolAnswer, SymbolsAnswer } from '../../../answers/schemas.js';
import { liveliest, resolveSelection } from '../state/selection.js';
import type { Board, Change, Link, State } from '../state/state.js';
import { get, Refusal } from './client.js';
import { readBoard, readList, readOutcomes, readRuns, symbolPath, unlessRefused } from './read-board.js';
import { openStream, type Stream } from './stream.js';

const POLL_MS = 2500;
const HIDDEN_POLL_MS = 10_000;
const POLLS_BETWEEN_RUN_LISTS = 8;
/** After the first failure, the second, and every later one. */
const RETRY_MS = [500, 2000, 4000];

function pause(ms: number, signal: AbortSignal): Promise<void> {
  signal.throwIfAborted();
  return new Promise((resolve, reject) => {
    const stop = () => reject(signal.reason);
    signal.addEventListener('abort', stop);
    setTimeout(() => {
      signal.removeEventListener('abort', stop);
      resolve();
    }, ms);
  });
}

function linkAfter(error: unknown, before: Link): Link {
  if (error instanceof Refusal) {
    return error.status === 401 ? { state: 'locked' } : { state: 'refused', reason: error.message };
  }
  return before.state === 'disconnected' ? before : { state: 'disconnected', since: Date.now() };
}

const endOf = ({ to }: SymbolAnswer) => (to === null ? -Infinity : Date.parse(to));

export class Session {
  readonly #state: State;
  readonly #onChange: (change: Change) => void;
  #current: AbortController | undefined;
  #retry: ReturnType<typeof setTimeout> | undefined;
  #failures = 0;

  constructor(state: State, onChange: (change: Change) => void) {
    this.#state = state;
    this.#onChange = onChange;
  }

  /** Drops the visit under way, if any, and starts one for the state's selection. */
  async restart(): Promise<void> {
    clearTimeout(this.#retry);
    this.#current?.abort();
    const visit = new AbortController();
    this.#current = visit;
    try {
      await this.#visit(visit);
      if (visit === this.#current) void this.restart();
    } catch (error) {
      if (visit !== this.#current) return;
      visit.abort();
      this.#state.link = linkAfter(error, this.#state.link);
      this.#onChange('all');
      if (this.#state.link.state === 'locked') return;
      const delay = RETRY_MS[Math.min(this.#failures++, RETRY_MS.length - 1)];
      this.#retry = setTimeout(() => this.restart(), delay);
    }
  }

  /** Returns when it is time for another. */
  async #visit(visit: AbortController): Promise<void> {
    const { signal } = visit;
    const state = this.#state;
    const summary = await this.#readSymbols(signal);
    if (state.selection.view && !document.hidden) await readList(signal, state);
    // A browser allows six connections to a host, so a hidden tab holds none.
    if (!summary || document.hidden || state.selection.view) {
      if (!summary) state.board = undefined;
      this.#connected();
      return pause(document.hidden ? HIDDEN_POLL_MS : POLL_MS, signal);
    }
    this.#onChange('all');
    const stream = await openStream(summary, visit);
    const board = await readBoard(signal, summary, state.selection.horizon);
    if (state.board?.summary.symbol === summary.symbol && state.board.summary.interval === summary.interval) {
      // The open bar would otherwise vanish until its next trade.
      board.timeline.forming = state.board.timeline.forming.filter(
        ({ time }) =>
          time >= board.timeline.end &&
          time <= board.timeline.schedule.next(board.timeline.bars.at(-1)?.time ?? time),
      );
    }
    state.board = board;
    stream.feed(board, this.#onChange);
    this.#connected();
    return this.#keepUp(board, stream, signal);
  }

  async #keepUp(board: Board, stream: Stream, signal: AbortSignal): Promise<void> {
    let scoredUntil = endOf(board.summary);
    for (let polls = 1; ; polls++) {
      await pause(POLL_MS, signal);
      this.#failures = 0;
      // Bars that the last poll knew of and the stream has not brought: it is dead, or they were ingested.
      if (stream.outdated || endOf(board.summary) > board.timeline.end) return;
      const summary = await this.#readSymbols(signal);
      if (summary?.run !== board.summary.run || summary.interval !== board.summary.interval) return;
      board.summary = summary;
      const superseded =
        board.latest && Date.parse(board.latest.time) + board.timeline.schedule.interval < endOf(summary);
      if (summary.withheld && superseded) board.latest = undefined;
      if (scoredUntil !== endOf(summary)) await readOutcomes(signal, board);
      scoredUntil = endOf(summary);
      if (polls % POLLS_BETWEEN_RUN_LISTS === 0) await readRuns(signal, board);
      this.#onChange('all');
    }
  }

  /** Gives the selected symbol's summary, if it is held. */
  async #readSymbols(signal: AbortSignal): Promise<SymbolAnswer | undefined> {
    const state = this.#state;
    const { symbols } = await get<SymbolsAnswer>(signal, 'symbols');
    const { symbol = liveliest(symbols), interval } = state.selection;
    const usual = symbols.find((one) => one.symbol === symbol);
    const other = usual && interval && interval !== usual.interval;
    const asked = other
      ? await unlessRefused(get<SymbolAnswer>(signal, symbolPath(usual.symbol), { interval }))
      : usual;
    state.symbols = symbols;
    state.summary = asked ?? usual;
    // An interval that the symbol cannot have is dropped.
    const wanted = { ...state.selection, symbol, interval: usual && !asked ? undefined : interval };
    state.selection = resolveSelection(wanted, state.summary ? [state.summary] : []);
    return state.summary;
  }

  #connected(): void {
    this.#state.link = { state: 'connected' };
    this.#onChange('all');
  }
}
