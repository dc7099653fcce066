// One symbol of an exchange's stream. A minute closes as whole only on evidence that it lacks nothing: a later
// trade with no break in the ids, a heartbeat that names the last trade, or REST having no further trade.
import { pause } from '../../../base/http/back-off.js';
import { MINUTE, startOfMinute } from '../../../base/time.js';
import type { StreamEvent, TradePlace } from '../../../data/exchanges/adapter.js';
import { tradePages } from '../../../data/exchanges/history.js';
import type { Rest } from '../../../data/exchanges/rest.js';
import type { Waiting } from '../../../data/feed/sequencer.js';
import { type FeedTrade, type IdentifiedTrade, placeAfter, placeOf } from '../../../data/feed/source.js';
import { LATE_ALLOWANCE_MS, TradeFeed } from '../../../data/feed/trade-feed.js';
import { type CatchUp, catchUp, SHORT_MS } from './catch-up.js';
import { Condition } from './condition.js';
import { type Following, persist } from './following.js';
import { type Hole, Holes } from './holes.js';

const MOST_WAITING = 100_000;
/** A gap in a running stream may cost this many times the trades of a start, which all symbols make at once. */
const GAP_ALLOWANCE = 5;

export class SymbolFeed {
  /** Called when REST has trades that the stream should have brought. */
  onSilent = () => {};
  readonly condition: Condition;
  readonly #following: Following;
  readonly #feed: TradeFeed;
  readonly #holes: Holes;
  readonly #storedHoles: readonly Hole[];
  #start: CatchUp | undefined;
  /** The newest trade delivered. */
  #last: IdentifiedTrade | undefined;
  /** The work over REST that holds the bars back, while there is some. */
  #working: Promise<void> | undefined;
  /** Wall times are `performance.now()` readings. This is that of the last trade, or of the start. */
  #activeAt = performance.now();
  /** The market's time less the wall time. */
  #offset = Date.now() - performance.now();
  /** The market's time at which REST is next asked about a silence. */
  #askAt = -Infinity;
  /** The newest trade that a heartbeat has named, while it has not come. */
  #owed: { id: number; since: number } | undefined;

  constructor(shared: Omit<Following, 'now' | 'condition'>, storedHoles: readonly Hole[]) {
    const { intake } = shared;
    this.condition = new Condition(intake);
    this.condition.lacking = () => this.#holes.minutes;
    this.#following = { ...shared, condition: this.condition, now: () => performance.now() + this.#offset };
    this.#holes = new Holes(this.#following);
    this.#storedHoles = storedHoles;
    const receiver = {
      get saturated() {
        return intake.saturated;
      },
      trade: (trade: IdentifiedTrade, message?: object) => {
        if (!this.#last || trade.id > this.#last.id || trade.time > this.#last.time) this.#last = trade;
        intake.trade(trade, message);
      },
      missing: (from: number, to: number) => {
        intake.missing(from, to);
        this.#holes.add(from, to);
      },
      advance: (watermark: number, now: number) => {
        intake.advance(watermark, now);
        this.#holes.closedUntil = Math.max(this.#holes.closedUntil, watermark);
      },
      setAside: intake.setAside.bind(intake),
    };
    this.#feed = new TradeFeed(receiver, { consecutiveIds: true });
  }

  get saturated(): boolean {
    return this.#following.intake.saturated || this.#feed.sequencer.waitingCount > MOST_WAITING;
  }

  receive(event: StreamEvent, wall: number): void {
    const feed = this.#feed;
    if (event.kind === 'malformed') feed.setAside('malformed');
    if (event.kind === 'heartbeat') this.#hearHeartbeat(event.lastId, event.time, wall);
    if (event.kind !== 'trade' || event.past) return;
    this.#activeAt = wall;
    const before = feed.clock().latest;
    feed.offer([event], wall);
    if (feed.clock().latest > before) {
      this.#offset = feed.clock().latest - wall;
      const { doubt } = this.condition;
      if (doubt === 'silent' || doubt === 'unconfirmed') this.condition.setDoubt(undefined);
    }
    if (feed.sequencer.waitingCount > 0) this.review();
  }

  /** Starts whatever work is due. Call it a few times a second. */
  review(): void {
    const { signal, timing } = this.#following;
    if (this.#working || signal.aborted || this.condition.stopped) return;
    const wall = performance.now();
    const isQuiet = wall - this.#activeAt > 4 * timing.patienceMs;
    const clock = this.#feed.clock();
    if (isQuiet && clock.holding) {
      clock.drained(wall);
      if (!clock.holding) this.#offset = clock.latest - this.#activeAt;
    }
    this.#holes.keepRepairing();

    const { waitingCount, nextId = Infinity } = this.#feed.sequencer;
    if (this.#owed && this.#owed.id < nextId) this.#owed = undefined;
    const { doubt } = this.condition;
    const isOwed = this.#owed && wall - this.#owed.since > 4 * timing.patienceMs && doubt !== 'unconfirmed';
    const minuteEnd = startOfMinute(this.#holes.closedUntil) + MINUTE;
    const dueAt = this.#last ? minuteEnd + timing.restLagMs : isQuiet ? 0 : Infinity;
    const isOverdue = this.#following.now() >= Math.max(this.#askAt, dueAt);
    if (waitingCount === 0 && (this.saturated || !(isOwed || isOverdue))) return;
    this.#working = (waitingCount > 0 ? this.#fillFirstGap() : this.#checkSilence()).then(() => {
      this.#working = undefined;
      if (this.#feed.sequencer.waitingCount > 0) this.review();
    });
  }

  /** Gives the symbol up. The signal must have been aborted. */
  async release(): Promise<void> {
    await Promise.all([this.#working, this.#holes.finished()]);
    await this.#following.intake.release();
  }

  #hearHeartbeat(lastId: number, time: number, wall: number): void {
    const { nextId } = this.#feed.sequencer;
    if (nextId === undefined) return;
    if (lastId >= nextId) this.#owed ??= { id: lastId, since: wall };
    // A lower id is from before the last trade, or from a server that is behind.
    else if (lastId === nextId - 1)
      this.#feed.completeUntil(Math.min(time, this.#following.now()) - LATE_ALLOWANCE_MS);
  }

  /** Offers trades from REST, and delivers all that need wait no longer, at the intake's pace. */
  async #deliver(found: readonly FeedTrade[] = []): Promise<void> {
    const { intake, signal } = this.#following;
    for (let index = 0; !signal.aborted; ) {
      if (intake.saturated) await pause(5);
      else if (index < found.length) this.#take(found[index++]);
      else if (!this.#feed.sequencer.resume()) return;
    }
  }

  #take(item: FeedTrade): void {
    const { nextId } = this.#feed.sequencer;
    if (nextId === undefined) {
      if (this.#start?.missing) this.#following.intake.missing(...this.#start.missing);
      this.condition.tooOld = this.#start?.tooOld;
      this.#feed.startAt(item);
    } else if (placeAfter(item) > nextId) {
      this.#feed.add(item);
    }
  }

  /** Delivers REST's trades after those delivered, for as long as they are `wanted`. True if it has a later one. */
  async #recover(rest: Rest, wanted: (item: FeedTrade) => boolean, isDone = () => false): Promise<boolean> {
    const { name } = this.#following;
    const since = this.#start?.since ?? 0;
    const place: TradePlace = { time: this.#last?.time ?? since, after: this.#last };
    for await (const page of tradePages(rest, name, place)) {
      await this.#deliver(page.filter((item) => item.trade.time >= since && wanted(item)));
      if (!page.every(wanted) || isDone()) return true;
    }
    return false;
  }

  /** Before the first trade. The start is worked out again after an outage, or if the trades are from the past. */
  async #prepareStart(time: number): Promise<CatchUp> {
    const minute = startOfMinute(time);
    if (!this.#start || this.#start.since > minute || minute - this.#start.minute > SHORT_MS) {
      this.#start = await catchUp(this.#following, this.#holes, this.#storedHoles, minute);
      this.#askAt = -Infinity;
    }
    return this.#start;
  }

  async #fillFirstGap(): Promise<void> {
    const { timing, signal, mostTrades } = this.#following;
    const { sequencer } = this.#feed;
    await this.#deliver();
    const next = signal.aborted ? undefined : sequencer.firstWaiting();
    if (!next) return;
    const wait = next.since + timing.patienceMs - performance.now();
    if (wait > 0) return pause(wait, signal);

    this.condition.setDoubt('behind');
    const end = placeOf(next);
    const isFilled = () => (sequencer.nextId ?? -1) > end;
    let deadline = next.since + timing.gapWaitMs;
    if (!this.#last) {
      await this.#prepareStart(next.trade.time);
      deadline = performance.now() + timing.gapWaitMs;
    }
    if (end - (sequencer.nextId ?? end) <= GAP_ALLOWANCE * mostTrades) {
      await persist(this.#following, 'Missed trades', deadline, async (rest) => {
        const isEarlier = (item: FeedTrade) => placeOf(item) < end;
        const passed = isFilled() || (await this.#recover(rest, isEarlier, isFilled));
        if (passed && !this.#last) await this.#deliver([sequencer.firstWaiting() ?? next]);
        return passed || undefined;
      });
    }
    // Whatever REST did not have either.
    for (await this.#deliver(); !signal.aborted; await this.#deliver()) {
      const after = sequencer.firstWaiting();
      if (!after || placeOf(after) > end) break;
      await this.#skipTo(after);
    }
    if (!signal.aborted) this.condition.setDoubt(undefined);
  }

  /** Declares the trades before `after` missing, and tries once to put the exchange's own bars in their place. */
  async #skipTo(after: Waiting<FeedTrade>): Promise<void> {
    const { intake } = this.#following;
    const { time } = after.trade;
    const minute = startOfMinute(time);
    const from = Math.min(time, this.#last?.time ?? this.#start?.since ?? minute);
    // In two parts, since a feed that only starts within a minute has lost nothing that deserves an alert.
    if (!this.#last && from < minute) intake.missing(from, minute - 1);
    intake.missing(this.#last ? from : minute, time);
    this.#holes.add(from, time);
    if (from < minute) {
      intake.advance(minute, this.#following.now());
      this.#holes.closedUntil = Math.max(this.#holes.closedUntil, minute);
      // Forecasts should not be made across a hole that one request can fill.
      await persist(this.#following, 'Missed bars', 0, () => this.#holes.repairNewest());
    }
    // The stream may have closed the gap in the meantime.
    if (!this.#last) this.#take(after);
    else if (placeOf(after) > (this.#feed.sequencer.nextId ?? 0)) this.#feed.startAt(after);
  }

  /** Asks REST whether a silence is the market's or the stream's. */
  async #checkSilence(): Promise<void> {
    const { timing, now, signal } = this.#following;
    const { sequencer } = this.#feed;
    const clock = this.#feed.clock();
    const [latest, before] = [clock.latest, this.#last];
    const hasResumed = () => clock.latest > latest || signal.aborted;
    const start = await this.#prepareStart(now());
    const deadline = performance.now() + timing.gapWaitMs;
    let until: number | undefined;
    const provenUntil = await persist(this.#following, 'Missed trades', deadline, async (rest) => {
      // Until a trade has told the market's time, this machine's clock may be fast.
      const horizon = (latest > -Infinity ? now() : rest.now()) - timing.restLagMs;
      const owedId = this.#owed?.id ?? -1;
      const isWanted = (item: FeedTrade) => item.trade.time <= horizon || placeOf(item) <= owedId;
      until ??= horizon;
      const hasLater = hasResumed() || (await this.#recover(rest, isWanted, hasResumed));
      if (owedId >= 0) return hasResumed() || owedId < (sequencer.nextId ?? 0) ? until : undefined;
      // If the market was trading unheard, an end to REST's trades more likely means that REST is far behind.
      const mayLag =
        before && this.#last !== before && !hasLater && this.#feed.lastTime < startOfMinute(until);
      return mayLag && performance.now() < deadline ? undefined : until;
    });
    if (hasResumed()) return;
    if (provenUntil === undefined) return this.#giveUpOnSilence();

    this.#askAt = startOfMinute(provenUntil) + MINUTE + timing.restLagMs;
    if (this.#last) this.#feed.completeUntil(provenUntil);
    else
      [start.since, start.minute] = [Math.max(start.since, startOfMinute(provenUntil)), startOfMinute(now())];
    const wasSilent = before && this.#last !== before;
    this.condition.setDoubt(wasSilent ? 'silent' : undefined);
    if (wasSilent) this.onSilent();
  }

  /** The next trade could still show the open minute to be whole, so it is given a while to come. */
  #giveUpOnSilence(): void {
    const { timing, now } = this.#following;
    this.#askAt = now() + timing.restLagMs;
    const end = startOfMinute(this.#feed.lastTime) + MINUTE;
    if (!this.#last || now() < end + timing.gapWaitMs || this.condition.doubt === 'unconfirmed') return;
    if (this.#holes.closedUntil < end) this.#feed.abandonUntil(end);
    this.condition.setDoubt('unconfirmed');
    this.onSilent();
  }
}
