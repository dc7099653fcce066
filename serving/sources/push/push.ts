// Bars and trades that clients push. Only one service at a time can take a symbol's trades: two would each
// build half of a minute.

import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import pLimit, { type LimitFunction } from 'p-limit';
import { BarcastError, errorMessage, explainError } from '../../../base/errors.js';
import { makeFolderDurably } from '../../../base/files/atomic.js';
import { namesIn } from '../../../base/files/folders.js';
import { SILENCE_MS, takeLock } from '../../../base/files/lock.js';
import type { Interval } from '../../../data/bars/interval.js';
import { normalizeSymbol } from '../../../data/bars/symbol.js';
import type { HoldSymbol, IdentifiedTrade, Source } from '../../../data/feed/source.js';
import type { StoredBar } from '../../../data/store/bars/stored.js';
import { liveFolder, prepareHome } from '../../../data/store/home.js';
import type { Context } from '../../context.js';
import type { Intake } from '../../live/intake.js';
import { hasJournal, PushedTrades } from './pushed-trades.js';

const TICK_MS = 500;
/** Long enough for one of two services that try for a symbol at the same instant to win. */
const PATIENCE_MS = 100;

async function lockJournal(folder: string, symbol: string): Promise<() => Promise<void>> {
  return takeLock(join(folder, '.lock'), { patienceMs: PATIENCE_MS }).catch((cause) => {
    if (!(cause instanceof BarcastError && cause.kind === 'conflict')) throw cause;
    throw new BarcastError('conflict', `Another service takes the trades of ${symbol}: ${cause.problem}`, {
      cure: `Push them to that one, or stop it. If it has died, try again in ${SILENCE_MS / 1000} seconds.`,
      field: 'symbol',
    });
  });
}

/** Each push resolves, once it is on disk, to the number of bars that lost to a stored version. */
export class PushSource implements Source<Intake> {
  readonly name = 'push';
  readonly #context: Context;
  readonly #turns = new Map<string, LimitFunction>();
  /** `pushedTo` is false while a symbol has only the trades that an earlier process left. */
  readonly #held = new Map<string, { trades: PushedTrades; unlock(): Promise<void>; pushedTo: boolean }>();
  #hold!: HoldSymbol<Intake>;

  constructor(context: Context) {
    this.#context = context;
  }

  /** Start it after the other sources, since it takes up the journals of the symbols that they leave. */
  async start(hold: HoldSymbol<Intake>) {
    const { home, closing } = this.#context;
    this.#hold = hold;
    for (const symbol of await namesIn(liveFolder(home))) {
      const journaled = normalizeSymbol(symbol) === symbol && hasJournal(liveFolder(home, symbol));
      if (!journaled || (await this.#recover(symbol))) continue;
      // The lock may be stale after a restart, so retry after its timeout.
      sleep(SILENCE_MS, symbol, { signal: closing }).then(
        () => this.#recover(symbol),
        () => {},
      );
    }
    const ticker = setInterval(() => this.#tick(), TICK_MS).unref();
    const stop = async () => {
      clearInterval(ticker);
      const released = [...this.#turns].map(([symbol, inTurn]) => inTurn(() => this.#release(symbol)));
      // One that cannot be saved must not keep the others from being.
      await Promise.allSettled(released);
      await Promise.all(released);
    };
    return { stop };
  }

  /** `rows` are oldest first. */
  pushBars(symbol: string, interval: Interval, rows: StoredBar[], replace?: boolean): Promise<number> {
    return this.#inTurn(symbol, async () => {
      const intake = await this.#hold(symbol, { barsOnly: true, interval });
      // A client that keeps trying against a full disk must not pile its batches up in memory.
      await intake.durable();
      if (replace) await intake.replaceStored(rows);
      await intake.compareWithStored(rows.map(({ bar }) => bar.time));
      intake.bars(rows, rows[rows.length - 1].bar.time + interval);
      intake.live.showForming(intake.series);
      await intake.durable();
      return intake.keptCount;
    });
  }

  pushTrades(symbol: string, trades: IdentifiedTrade[], replace?: boolean): Promise<number> {
    return this.#inTurn(symbol, async () => {
      await prepareHome(this.#context.home);
      await makeFolderDurably(liveFolder(this.#context.home, symbol));
      const held = this.#held.get(symbol) ?? (await this.#open(symbol));
      held.pushedTo = true;
      return held.trades.push(trades, replace).catch(async (error) => {
        // The lock has been lost, so the next push must take it again and read what its holder wrote.
        if (explainError(error)?.kind === 'conflict') await this.#release(symbol).catch(() => {});
        throw error;
      });
    });
  }

  #inTurn<Result>(symbol: string, step: () => Result | Promise<Result>): Promise<Result> {
    const inTurn = this.#turns.get(symbol) ?? pLimit(1);
    this.#turns.set(symbol, inTurn);
    return inTurn(step);
  }

  async #open(symbol: string) {
    const folder = liveFolder(this.#context.home, symbol);
    const unlock = await lockJournal(folder, symbol);
    let intake: Intake | undefined;
    try {
      intake = await this.#hold(symbol);
      const held = { trades: new PushedTrades(intake, folder), unlock, pushedTo: false };
      await held.trades.recover();
      this.#held.set(symbol, held);
      return held;
    } catch (error) {
      await Promise.resolve(intake?.release()).finally(unlock);
      throw error;
    }
  }

  /** False if another source or process has the symbol. */
  async #recover(symbol: string): Promise<boolean> {
    const { log, closing } = this.#context;
    try {
      await this.#inTurn(symbol, () =>
        closing.aborted || this.#held.has(symbol) ? null : this.#open(symbol),
      );
    } catch (cause) {
      const error = explainError(cause);
      if (error?.kind === 'conflict') return false;
      log.warn({ symbol }, `Pushed trades cannot be taken up. ${errorMessage(error ?? cause)}`);
    }
    return true;
  }

  #tick(): void {
    for (const [symbol, held] of this.#held) {
      // A service that has only finished another's minutes leaves the symbol to whichever is pushed to next.
      this.#inTurn(symbol, async () => {
        if (this.#held.get(symbol) === held && !held.trades.tick() && !held.pushedTo)
          await this.#release(symbol);
      }).catch((error) => this.#context.log.error({ symbol }, errorMessage(error)));
    }
  }

  async #release(symbol: string): Promise<void> {
    const held = this.#held.get(symbol);
    this.#held.delete(symbol);
    await held?.trades.close().finally(held.unlock);
  }
}
