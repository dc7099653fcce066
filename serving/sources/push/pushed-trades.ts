// Which symbols' pushed trades this service takes. Only one service at a time can take a symbol's: two would
// each build half of a minute.
import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import pLimit from 'p-limit';
import { BarcastError, errorMessage, explainError } from '../../../base/errors.js';
import { makeFolderDurably, unlessMissing } from '../../../base/files/atomic.js';
import { SILENCE_MS, takeLock } from '../../../base/files/lock.js';
import { normalizeSymbol } from '../../../data/bars/symbol.js';
import type { IdentifiedTrade } from '../../../data/exchanges/binance/messages.js';
import { liveFolder, prepareHome } from '../../../data/store/home.js';
import type { Context } from '../../context.js';
import { openIntake } from '../../live/intake.js';
import type { LiveSymbol } from '../../live/live-symbol.js';
import type { LiveSymbols } from '../../live/live-symbols.js';
import { hasJournal, PushFeed } from './push-feed.js';

const TICK_MS = 500;
/** Long enough for one of two services that try for a symbol at the same instant to win. */
const PATIENCE_MS = 100;

async function lockJournal(folder: string, symbol: string): Promise<() => Promise<void>> {
  return takeLock(join(folder, '.lock'), { patienceMs: PATIENCE_MS }).catch((cause) => {
    if (!(cause instanceof BarcastError)) throw cause;
    throw new BarcastError('conflict', `Another service takes the trades of ${symbol}: ${cause.problem}`, {
      cure: `Push them to that one, or stop it. If it has died, try again in ${SILENCE_MS / 1000} seconds.`,
      field: 'symbol',
    });
  });
}

/** Opens a symbol's feed when it is needed, and takes one step at a time on it. */
function createLane(context: Context, live: LiveSymbol) {
  const { home, log } = context;
  const { symbol } = live;
  const folder = liveFolder(home, symbol);
  const inTurn = pLimit(1);
  let opened: { feed: PushFeed; close(): Promise<void> } | undefined;

  async function open(): Promise<PushFeed> {
    if (opened) return opened.feed;
    await prepareHome(home);
    await makeFolderDurably(folder);
    const unlock = await lockJournal(folder, symbol);
    const intake = await openIntake(context, live, 'push').catch(async (error) => {
      await unlock();
      throw error;
    });
    const feed = new PushFeed(context, intake, folder);
    const release = () => intake.release().finally(unlock);
    await feed.replayJournals().catch(async (error) => {
      await release();
      throw error;
    });
    const ticker = setInterval(tick, TICK_MS, feed).unref();
    opened = {
      feed,
      close() {
        clearInterval(ticker);
        opened = undefined;
        return release();
      },
    };
    return feed;
  }

  function tick(feed: PushFeed): void {
    feed.advance();
    // A service that has only finished another's minutes leaves the symbol to whichever is pushed to next.
    if (feed.pushedTo || !feed.idle) return;
    inTurn(() => (opened?.feed === feed && !feed.pushedTo ? opened.close() : undefined)).catch((error) =>
      log.error({ symbol }, errorMessage(error)),
    );
  }

  return {
    open: () => inTurn(open),
    push: (trades: IdentifiedTrade[]) => inTurn(async () => (await open()).push(trades)),
    close: () => inTurn(() => opened?.close()),
  };
}

export function createPushedTrades(context: Context, symbols: LiveSymbols) {
  const { home, log, closing } = context;
  const lanes = new Map<string, ReturnType<typeof createLane>>();

  function laneOf(name: string) {
    const live = symbols.open(name);
    const lane = lanes.get(live.symbol) ?? createLane(context, live);
    lanes.set(live.symbol, lane);
    return lane;
  }

  /** False if another process has the symbol. */
  async function takeUp(symbol: string): Promise<boolean> {
    if (closing.aborted || symbols.open(symbol).feed) return true;
    try {
      await laneOf(symbol).open();
    } catch (cause) {
      const error = explainError(cause);
      if (error?.kind === 'conflict') return false;
      log.warn({ symbol }, `Pushed trades cannot be taken up. ${errorMessage(error ?? cause)}`);
    }
    return true;
  }

  return {
    /** Resolves once the trades, and any bars that they close, are on disk. */
    push: (symbol: string, trades: IdentifiedTrade[]) => laneOf(symbol).push(trades),

    /** Takes up the minutes that an earlier process left open, for symbols that have no other source. */
    async recover(): Promise<void> {
      for (const symbol of (await unlessMissing(readdir(liveFolder(home)))) ?? []) {
        const journaled = normalizeSymbol(symbol) === symbol && hasJournal(liveFolder(home, symbol));
        if (!journaled || (await takeUp(symbol))) continue;
        // It may be this service in its last container, which only silence shows to be dead.
        sleep(SILENCE_MS, symbol, { signal: closing }).then(takeUp, () => {});
      }
    },

    async close(): Promise<void> {
      const closed = [...lanes.values()].map((lane) => lane.close());
      // One that cannot be saved must not keep the others from being.
      await Promise.allSettled(closed);
      await Promise.all(closed);
    },
  };
}

export type PushedTrades = ReturnType<typeof createPushedTrades>;
