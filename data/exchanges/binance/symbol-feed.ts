// One symbol of the exchange feed. The watermark never passes a gap in the trade ids until the gap has been
// filled over REST, or given up and declared missing.
import { setTimeout as sleep } from 'node:timers/promises';
import { BarcastError, errorMessage } from '../../../base/errors.js';
import { DAY, HOUR, MINUTE, startOfMinute } from '../../../base/time.js';
import type { Waiting } from '../../feed/sequencer.js';
import type { FeedTrade, SymbolIntake } from '../../feed/source.js';
import { LATE_ALLOWANCE_MS, TradeFeed } from '../../feed/trade-feed.js';
import type { RestClient } from './rest.js';

/** A gap is given this long to close by itself, in case the trades were only out of order. */
const PATIENCE_MS = 250;
/** The feed has fallen quiet after this long without a trade. */
const QUIET_MS = 1000;
/** How far back a starting feed goes for trades, and for klines. */
const TRADES_REACH_MS = 24 * HOUR;
const KLINES_REACH_MS = 3 * DAY;
const MOST_WAITING = 100_000;

export class SymbolFeed {
  readonly intake: SymbolIntake;
  readonly #symbol: string;
  readonly #rest: RestClient;
  readonly #signal: AbortSignal;
  readonly #feed: TradeFeed;
  /** The work over REST that holds the watermark, while there is some. */
  #mending: Promise<void> | undefined;
  #connected = false;
  /** The last trade or connection, as a `performance.now()` reading. */
  #activeAt = 0;
  /** The id that was next when the connection was lost: until it comes, quiet may hide missed trades. */
  #unsureAt: number | undefined;
  #warmedEarly = false;
  /** Incomplete minutes whose klines can be had once they have closed. */
  #awaitingKlines: number[] = [];
  #restTrouble: string | undefined;

  constructor(symbol: string, intake: SymbolIntake, rest: RestClient, signal: AbortSignal) {
    this.intake = intake;
    this.#symbol = symbol;
    this.#rest = rest;
    this.#signal = signal;
    this.#feed = new TradeFeed(intake, { consecutiveIds: true });
  }

  get saturated(): boolean {
    return this.intake.saturated || this.#feed.sequencer.waitingCount > MOST_WAITING;
  }

  connected(): void {
    this.#connected = true;
    this.#activeAt = performance.now();
    this.#report();
  }

  lost(reason: string, final: boolean): void {
    this.#connected = false;
    this.#unsureAt = this.#feed.sequencer.nextId;
    this.intake.report(final ? 'stopped' : 'reconnecting', reason);
  }

  receive(item: FeedTrade, wall: number): void {
    this.#activeAt = wall;
    this.#feed.offer([item], wall);
    this.#mendAnyGap();
  }

  /** Nothing sent before `wall` is still on its way, so a quiet market's clock can run on to then. */
  heard(wall: number): void {
    if (wall - this.#activeAt < QUIET_MS) return;
    this.#feed.clock().drained(wall);
    this.#mendAnyGap();
    if (this.#mending) return;
    const now = this.#feed.clock().at(wall);
    const { nextId, lastTime } = this.#feed.sequencer;
    if (nextId === undefined) {
      if (!this.#warmedEarly) this.#mend(() => this.#warmUpEarly());
    } else if (this.#unsureAt !== nextId) {
      this.#feed.completeUntil(now - LATE_ALLOWANCE_MS);
      this.#takeAwaitedKlines(now - LATE_ALLOWANCE_MS);
    } else if (now - LATE_ALLOWANCE_MS >= startOfMinute(lastTime) + MINUTE) {
      this.#mend(() => this.#checkQuiet(nextId, now));
    }
  }

  /** Resolves when no more will be delivered. The signal must have been aborted. */
  async finished(): Promise<void> {
    await this.#mending;
  }

  #mendAnyGap(): void {
    this.#takeAwaitedKlines(this.#feed.lastTime - LATE_ALLOWANCE_MS);
    if (this.#feed.sequencer.waitingCount > 0 && !this.#mending) this.#mend(() => this.#fillFirstGap());
  }

  #takeAwaitedKlines(closedUntil: number): void {
    while (this.#awaitingKlines.length > 0 && this.#awaitingKlines[0] + MINUTE <= closedUntil) {
      const [minute] = this.#awaitingKlines.splice(0, 1);
      this.#takeKlines(minute, minute + MINUTE);
    }
  }

  #mend(work: () => Promise<void>): void {
    this.#mending = work().then(() => {
      this.#mending = undefined;
      if (this.#signal.aborted) return;
      this.#mendAnyGap();
      this.#report();
    });
  }

  #report(state: 'live' | 'catching-up' = 'live'): void {
    if (this.#connected) this.intake.report(state, this.#restTrouble);
  }

  /** `undefined` if REST cannot answer, which the feed's state then says. */
  async #ask<Answer>(request: Promise<Answer>, what: string): Promise<Answer | undefined> {
    try {
      const answer = await request;
      if (this.#restTrouble?.startsWith(what)) this.#restTrouble = undefined;
      return this.#signal.aborted ? undefined : answer;
    } catch (error) {
      const reason = error instanceof BarcastError ? error.problem : errorMessage(error);
      this.#restTrouble = `${what} cannot be fetched. ${reason}`;
      return undefined;
    }
  }

  #askTrades(start: { id?: number; time: number }, end: { id: number; time: number }) {
    return this.#ask(this.#rest.trades(this.#symbol, start, end), 'Missed trades');
  }

  /** True if any klines were fetched. */
  async #takeKlines(from: number, to: number): Promise<boolean> {
    if (from >= to) return true;
    const request = this.#rest.klines(this.#symbol, Math.max(from, to - KLINES_REACH_MS), to);
    const bars = await this.#ask(request, 'Missed bars');
    const rows = bars?.map((bar) => ({ bar, source: 'klines', coverage: 'whole' }) as const);
    if (rows) this.intake.bars(rows, Math.max(this.#feed.clock().latest, to + MINUTE));
    return Boolean(bars?.length);
  }

  /** Where the bars that a starting feed lacks begin, given that it has trades from `since`. */
  #historyStart(since: number): number {
    const { heldUntil = Infinity, warm } = this.intake;
    return warm ? heldUntil : Math.min(heldUntil, since - DAY);
  }

  /** With no trade yet to tell the feed's time, the wall clock's will do. Its last minute may be open. */
  async #warmUpEarly(): Promise<void> {
    this.#warmedEarly = true;
    const until = startOfMinute(Date.now()) - MINUTE;
    await this.#takeKlines(this.#historyStart(until), until);
  }

  /** Offers trades from REST, and delivers all that need wait no longer, at the intake's pace. */
  async #deliver(found: readonly FeedTrade[] = []): Promise<void> {
    for (let index = 0; !this.#signal.aborted; ) {
      if (this.intake.saturated) await sleep(5);
      else if (index < found.length) this.#feed.add(found[index++]);
      else if (!this.#feed.sequencer.resume()) return;
    }
  }

  /** The trade after the first gap, once everything before the gap has been delivered. */
  async #afterGap(): Promise<Waiting<FeedTrade> | undefined> {
    await this.#deliver();
    return this.#signal.aborted ? undefined : this.#feed.sequencer.firstWaiting();
  }

  async #fillFirstGap(): Promise<void> {
    const next = await this.#afterGap();
    if (!next) return;
    const wait = next.since + PATIENCE_MS - performance.now();
    if (wait > 0) return sleep(wait);

    this.#report('catching-up');
    const { nextId, lastTime } = this.#feed.sequencer;
    const end = { id: next.trade.id, time: next.trade.time + LATE_ALLOWANCE_MS };
    await this.#deliver(
      await (nextId === undefined
        ? this.#catchUp(next)
        : this.#askTrades({ id: nextId, time: lastTime }, end)),
    );
    // Whatever REST did not have either.
    for (
      let after = await this.#afterGap();
      after && after.trade.id <= end.id;
      after = await this.#afterGap()
    ) {
      await this.#giveUp(this.#feed.lastTime, after.trade.time);
      // The stream may have closed the gap in the meantime.
      if (after.trade.id > (this.#feed.sequencer.nextId ?? 0)) this.#feed.startAt(after);
    }
  }

  /** Joins the stream's first trade to the bars already held, and returns the trades between them. */
  async #catchUp(first: FeedTrade): Promise<FeedTrade[]> {
    const { heldUntil = Infinity } = this.intake;
    const minute = startOfMinute(first.trade.time);
    let since = heldUntil < minute && heldUntil >= minute - TRADES_REACH_MS ? heldUntil : minute;
    let found = await this.#askTrades({ time: since }, first.trade);
    if (!found && since < minute) {
      since = minute;
      found = await this.#askTrades({ time: since }, first.trade);
    }
    const bridged = await this.#takeKlines(this.#historyStart(since), since);
    if (this.#signal.aborted) return [];
    if (!bridged && heldUntil < since) this.intake.missing(heldUntil, since - 1);
    if (!found) await this.#giveUp(minute, first.trade.time);
    const [earliest, ...others] = found?.length ? found : [this.#feed.sequencer.firstWaiting() ?? first];
    this.#feed.startAt(earliest);
    return others;
  }

  /** After a reconnection to a quiet stream, asks whether the open minute had more trades. */
  async #checkQuiet(nextId: number, now: number): Promise<void> {
    const { lastTime } = this.#feed.sequencer;
    const found = await this.#askTrades({ id: nextId, time: lastTime }, { id: Infinity, time: now });
    await this.#deliver(found);
    if (!found && this.#feed.sequencer.nextId === nextId) await this.#giveUp(lastTime, lastTime);
    this.#unsureAt = undefined;
  }

  /** Declares trades missing, and takes the exchange's own bars for the minutes that they touch. */
  async #giveUp(from: number, until: number): Promise<void> {
    if (this.#signal.aborted) return;
    const to = Math.max(from, until);
    this.intake.missing(from, to);
    // Earlier minutes close first, so that bars stay in order.
    this.intake.advance(startOfMinute(from), this.#feed.clock().latest);
    await this.#takeKlines(startOfMinute(from), startOfMinute(to));
    if (this.#awaitingKlines.at(-1) !== startOfMinute(to)) this.#awaitingKlines.push(startOfMinute(to));
  }
}
