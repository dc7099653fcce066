// Trades that clients push. Each batch is written to a journal before it is acknowledged, so the minutes
// that are still open survive a crash.
import { existsSync } from 'node:fs';
import { readdir } from 'node:fs/promises';
import pLimit from 'p-limit';
import { errorMessage } from '../../base/errors.js';
import { FeedClock, LATE_ALLOWANCE_MS } from '../../data/exchange/clock.js';
import type { IdentifiedTrade } from '../../data/exchange/messages.js';
import { renameDurably, unlessMissing } from '../../data/store/atomic.js';
import { prepareHome } from '../../data/store/home.js';
import { appendLines, liveFolder, readLines } from '../../pipelines/record/lines.js';
import type { Context } from '../context.js';
import { type Intake, openIntake } from './intake.js';
import type { LiveSymbols } from './live-symbols.js';

const JOURNAL = 'trades.jsonl';
/** A full journal takes this name, in place of one whose minutes are all safely stored. */
const EARLIER_JOURNAL = 'trades.earlier.jsonl';
const JOURNAL_BYTES = 4 << 20;
const TICK_MS = 500;

async function openPushFeed(context: Context, intake: Intake, symbol: string) {
  const [journal, earlier] = [JOURNAL, EARLIER_JOURNAL].map((file) => liveFolder(context.home, symbol, file));
  const clock = new FeedClock<{ trade: IdentifiedTrade }>({
    pass: ({ trade }) => intake.trade(trade),
    wild: () => intake.setAside('wild'),
  });
  const advance = () => {
    const now = clock.at(performance.now());
    intake.advance(now - LATE_ALLOWANCE_MS, now);
  };
  const take = (trades: IdentifiedTrade[]) => {
    const wall = performance.now();
    for (const trade of trades.toSorted((a, b) => a.id - b.id)) clock.offer({ trade }, wall);
    clock.settle(wall);
  };

  for (const trades of await readLines<IdentifiedTrade[]>(earlier)) take(trades);
  let earlierUntil = clock.latest;
  for (const trades of await readLines<IdentifiedTrade[]>(journal)) take(trades);
  intake.report('live');
  const ticker = setInterval(advance, TICK_MS).unref();

  const inTurn = pLimit(1);
  return {
    push: (trades: IdentifiedTrade[]) =>
      inTurn(async () => {
        await prepareHome(context.home);
        const size = await appendLines(journal, [trades]);
        take(trades);
        advance();
        const earlierIsClosed = intake.minutes.earliestOpen > earlierUntil;
        await intake.durable();
        if (size < JOURNAL_BYTES || !earlierIsClosed) return;
        await renameDurably(journal, earlier);
        earlierUntil = clock.latest;
      }),
    close() {
      clearInterval(ticker);
      return intake.release();
    },
  };
}

export function createPushedTrades(context: Context, symbols: LiveSymbols) {
  const feeds = new Map<string, ReturnType<typeof openPushFeed>>();

  function feedOf(name: string) {
    const live = symbols.open(name);
    const open = async () => {
      const intake = await openIntake(context, live, 'push');
      return openPushFeed(context, intake, live.symbol).catch(async (error) => {
        await intake.release();
        throw error;
      });
    };
    const feed = feeds.get(live.symbol) ?? open();
    feeds.set(live.symbol, feed);
    feed.catch(() => feeds.delete(live.symbol));
    return feed;
  }

  return {
    /** Resolves once the trades, and any bars that they close, are on disk. */
    push: async (symbol: string, trades: IdentifiedTrade[]) => (await feedOf(symbol)).push(trades),

    /** Takes up the minutes that an earlier process left open, for symbols that have no other source. */
    async recover(): Promise<void> {
      const { home, log } = context;
      for (const symbol of (await unlessMissing(readdir(liveFolder(home)))) ?? []) {
        const journaled = [JOURNAL, EARLIER_JOURNAL].some((file) =>
          existsSync(liveFolder(home, symbol, file)),
        );
        if (!journaled || symbols.open(symbol).feed) continue;
        await feedOf(symbol).catch((error) => log.error({ symbol }, errorMessage(error)));
      }
    },

    async close(): Promise<void> {
      for (const feed of feeds.values()) await (await feed).close();
    },
  };
}

export type PushedTrades = ReturnType<typeof createPushedTrades>;
