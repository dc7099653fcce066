// One symbol's pushed trades, from the journal to closed bars. Each batch is written to the journal before it
// is acknowledged, so the minutes that are still open survive a crash.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { makeFolderDurably, renameDurably } from '../../../base/files/atomic.js';
import type { IdentifiedTrade } from '../../../data/exchanges/binance/messages.js';
import { FeedClock, LATE_ALLOWANCE_MS } from '../../../data/feed/clock.js';
import { prepareHome } from '../../../data/store/home.js';
import { appendLines, readLines } from '../../../data/store/lines.js';
import type { Context } from '../../context.js';
import type { Intake } from '../../live/intake.js';

const JOURNAL = 'trades.jsonl';
/** A full journal takes this name, in place of one whose minutes are all safely stored. */
const EARLIER_JOURNAL = 'trades.earlier.jsonl';
const JOURNAL_BYTES = 4 << 20;

interface Batch {
  trades: IdentifiedTrade[];
}

export const hasJournal = (folder: string) =>
  [JOURNAL, EARLIER_JOURNAL].some((file) => existsSync(join(folder, file)));

/** Its maker holds the lock of the journal's folder. */
export class PushFeed {
  /** False while it has only the trades that an earlier process left. */
  pushedTo = false;
  readonly #context: Context;
  readonly #intake: Intake;
  readonly #folder: string;
  readonly #clock = new FeedClock<{ trade: IdentifiedTrade }>({
    pass: ({ trade }) => this.#intake.trade(trade),
    wild: () => this.#intake.setAside('wild'),
  });
  /** The time of the last trade in the earlier journal. */
  #earlierUntil = -Infinity;

  constructor(context: Context, intake: Intake, folder: string) {
    this.#context = context;
    this.#intake = intake;
    this.#folder = folder;
  }

  get idle(): boolean {
    return this.#intake.minutes.earliestOpen === Infinity;
  }

  async replayJournals(): Promise<void> {
    const earlier = await readLines<Batch>(join(this.#folder, EARLIER_JOURNAL));
    const current = await readLines<Batch>(join(this.#folder, JOURNAL));
    for (const { trades } of earlier) this.#take(trades);
    this.#earlierUntil = this.#clock.latest;
    for (const { trades } of current) this.#take(trades);
    this.#intake.report('live');
  }

  /** One call at a time. */
  async push(trades: IdentifiedTrade[]): Promise<void> {
    this.pushedTo = true;
    await prepareHome(this.#context.home);
    await makeFolderDurably(this.#folder);
    const journal = join(this.#folder, JOURNAL);
    const size = await appendLines(journal, [{ trades }]);
    this.#take(trades);
    this.advance();
    const earlierIsClosed = this.#intake.minutes.earliestOpen > this.#earlierUntil;
    await this.#intake.durable();
    if (size < JOURNAL_BYTES || !earlierIsClosed) return;
    await renameDurably(journal, join(this.#folder, EARLIER_JOURNAL));
    this.#earlierUntil = this.#clock.latest;
  }

  advance(): void {
    const now = this.#clock.at(performance.now());
    this.#intake.advance(now - LATE_ALLOWANCE_MS, now);
  }

  #take(trades: IdentifiedTrade[]): void {
    const wall = performance.now();
    for (const trade of trades.toSorted((a, b) => a.id - b.id)) this.#clock.offer({ trade }, wall);
    this.#clock.settle(wall);
  }
}
