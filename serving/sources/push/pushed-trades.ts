// One symbol's pushed trades. Each batch is written to a journal before it is acknowledged, so the minutes
// that are still open survive a crash.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { renameDurably } from '../../../base/files/atomic.js';
import { MINUTE, startOfMinute } from '../../../base/time.js';
import { OpenMinutes } from '../../../data/feed/open-minutes.js';
import type { IdentifiedTrade } from '../../../data/feed/source.js';
import { LATE_ALLOWANCE_MS, TradeFeed } from '../../../data/feed/trade-feed.js';
import { appendLines, readLines } from '../../../data/store/lines.js';
import type { Intake } from '../../live/intake.js';

const JOURNAL = 'trades.jsonl';
/** A full journal takes this name, in place of one whose minutes are all safely stored. */
const EARLIER_JOURNAL = 'trades.earlier.jsonl';
const JOURNAL_BYTES = 4 << 20;

interface Batch {
  trades: IdentifiedTrade[];
  /** They are all the trades of their minutes. */
  replace?: boolean;
  /** The bars before this time had been stored. They may since have been corrected or removed. */
  savedUntil?: number;
}

const minutesOf = (trades: IdentifiedTrade[]) => new Set(trades.map(({ time }) => startOfMinute(time)));

export const hasJournal = (folder: string) =>
  [JOURNAL, EARLIER_JOURNAL].some((file) => existsSync(join(folder, file)));

/** Its maker holds the lock of the journal's folder, and makes one call at a time. */
export class PushedTrades {
  readonly #intake: Intake;
  readonly #folder: string;
  readonly #feed: TradeFeed;
  /** The time of the last trade in the earlier journal. */
  #earlierUntil = -Infinity;
  #savedUntil = 0;

  constructor(intake: Intake, folder: string) {
    this.#intake = intake;
    this.#folder = folder;
    // Only the client knows its stream, so it is taken to send every trade from its first minute on.
    this.#feed = new TradeFeed(intake, { startsWhole: true });
  }

  /** Rebuilds the minutes that an earlier process left open. */
  async recover(): Promise<void> {
    const earlier = await readLines<Batch>(join(this.#folder, EARLIER_JOURNAL));
    const batches = [...earlier, ...(await readLines<Batch>(join(this.#folder, JOURNAL)))];
    this.#savedUntil = batches.findLast(({ savedUntil }) => savedUntil)?.savedUntil ?? 0;
    this.#intake.ignoreBefore = this.#savedUntil;
    await this.#intake.compareWithStored(minutesOf(batches.flatMap(({ trades }) => trades)));
    for (const batch of batches) {
      this.#take(batch);
      if (batch === earlier.at(-1)) this.#earlierUntil = this.#feed.lastTime;
    }
    this.#feed.completeUntil(this.#savedUntil);
    this.#intake.ignoreBefore = 0;
    this.#intake.report('live');
  }

  /** Resolves, once all is on disk, to the number of bars that lost to a stored version. */
  async push(trades: IdentifiedTrade[], replace: boolean | undefined): Promise<number> {
    const size = await this.#journal({ trades, replace });
    if (replace) {
      const minutes = new OpenMinutes(0);
      for (const trade of trades) minutes.add(trade);
      await this.#intake.replaceStored(minutes.closeUntil(Infinity));
    }
    const keptBefore = this.#intake.keptCount;
    await this.#intake.compareWithStored(minutesOf(trades));
    this.#take({ trades, replace });
    this.tick();
    const kept = this.#intake.keptCount - keptBefore;
    const earlierIsClosed = this.#intake.minutes.earliestOpen > this.#earlierUntil;
    await this.#intake.durable();
    if (size >= JOURNAL_BYTES && earlierIsClosed) {
      await renameDurably(join(this.#folder, JOURNAL), join(this.#folder, EARLIER_JOURNAL));
      this.#earlierUntil = this.#feed.lastTime;
    }
    return kept;
  }

  /** A client that sends nothing is taken to have no trades. Returns whether any minute is still open. */
  tick(): boolean {
    this.#feed.completeUntil(this.#feed.clock().at(performance.now()) - LATE_ALLOWANCE_MS);
    return this.#intake.minutes.earliestOpen < Infinity;
  }

  async close(): Promise<void> {
    try {
      if (this.#closedUntil() > this.#savedUntil) await this.#journal({ trades: [] });
    } finally {
      await this.#intake.release();
    }
  }

  #closedUntil(): number {
    return Math.min(this.#intake.minutes.earliestOpen, startOfMinute(this.#feed.lastTime) + MINUTE);
  }

  /** Returns the journal's size in bytes. */
  async #journal(batch: Batch): Promise<number> {
    const savedUntil = Math.max(this.#savedUntil, this.#closedUntil());
    await this.#intake.durable();
    const size = await appendLines(join(this.#folder, JOURNAL), [{ ...batch, savedUntil }]);
    this.#savedUntil = savedUntil;
    return size;
  }

  #take({ trades, replace }: Batch): void {
    if (replace) for (const minute of minutesOf(trades)) this.#intake.minutes.forget(minute);
    const items = trades.toSorted((a, b) => a.id - b.id).map((trade) => ({ trade }));
    const wall = performance.now();
    this.#feed.offer(items, wall);
    this.#feed.clock().drained(wall);
  }
}
