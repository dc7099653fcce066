// One symbol of a topic. Its trades are put in the order of their ids, whichever partitions they are on, so
// a minute closes once it has every trade, or once every partition has passed those that it lacks.

import { HOUR, MINUTE, startOfMinute } from '../../../../base/time.js';
import type { Trade } from '../../../../data/bars/trades/trade.js';
import { LATE_ALLOWANCE_MS } from '../../../../data/feed/clock.js';
import { Sequencer, type WaitingTrade } from '../../../../data/feed/sequencer.js';
import type { SymbolIntake } from '../../../../data/feed/source.js';
import type { LogRecord } from '../client/reader.js';
import type { Note } from '../messages.js';
import { Lane, type LoggedTrade } from './lane.js';

/** A partition with nothing more to read has passed a gap once it has stayed so for this long. */
const IDLE_MS = 2000;
/** A relay that says nothing of a symbol for this long, while others trade, has dropped it. */
const ABANDONED_MS = HOUR;
const MOST_WAITING = 100_000;

/** Where a symbol's trades stood at the end of a closed minute: all that its next owner needs. */
export interface Checkpoint {
  nextId: number;
  /** Of the minute's last trade. */
  time: number;
  /** Whether a relay says when this symbol's minutes have passed. */
  relayed: boolean;
}

/** For each partition in hand, the latest `performance.now()` at which it had nothing more to read. */
export type DrainedAt = ReadonlyMap<number, number>;

export type TrackIntake = Pick<SymbolIntake, 'trade' | 'bars' | 'missing' | 'advance' | 'setAside'>;

export class Track {
  /** Whether the symbol's trades may be on any partition, and not only where they have been seen. */
  spread = false;
  readonly #intake: TrackIntake;
  readonly #rejectWild: (record: LogRecord) => void;
  readonly #sequencer: Sequencer;
  readonly #lanes = new Map<number, Lane>();
  /** By minute, for those that are open. */
  readonly #ends = new Map<number, { nextId: number; time: number }>();
  /** Minutes before this were closed by an earlier owner. */
  readonly #inheritedUntil: number = -Infinity;
  #watermark = -Infinity;
  #relayed = false;
  /** The id at which the relay says that the trades go on. */
  #resumeId: number | undefined;
  #offered: LoggedTrade | undefined;
  #heardAt = 0;

  constructor(intake: TrackIntake, rejectWild: (record: LogRecord) => void, checkpoint?: Checkpoint) {
    this.#intake = intake;
    this.#rejectWild = rejectWild;
    this.#sequencer = new Sequencer({
      trade: (trade) => this.#deliver(trade),
      setAside: (reason) => {
        if (reason === 'wild' && this.#offered) rejectWild(this.#offered.record);
        else intake.setAside(reason);
      },
      saturated: () => false,
    });
    if (!checkpoint) return;
    this.#sequencer.nextId = checkpoint.nextId;
    this.#sequencer.lastTime = checkpoint.time;
    this.#relayed = checkpoint.relayed;
    this.#inheritedUntil = startOfMinute(checkpoint.time) + MINUTE;
    this.#watermark = this.#inheritedUntil;
  }

  /** The time of the newest trade taken. */
  get latest(): number {
    return this.#sequencer.lastTime;
  }

  /** For a minute that is just closing. */
  checkpointAt(minute: number): Checkpoint | undefined {
    const end = this.#ends.get(minute);
    return end && { ...end, relayed: this.#relayed };
  }

  /** The offset from which a new owner could build this symbol's open minutes. */
  firstNeeded(partition: number): number {
    return this.#lanes.get(partition)?.firstNeeded(this.#watermark) ?? Infinity;
  }

  trade(item: LoggedTrade, wall: number): void {
    this.#heardAt = wall;
    this.#lane(item.record.partition).offer(item, wall);
  }

  note(note: Note, { partition, offset }: LogRecord, wall: number): void {
    const lane = this.#lane(partition);
    this.#relayed = true;
    // A relay publishes in order, so nothing from before its note is still to come.
    lane.clock.settle(wall);
    this.#giveUpWhile(() => true);
    if (note.e === 'barcast.passed') {
      if (!lane.hasDoubts) this.#advance(note.time);
    } else if (note.e === 'barcast.resume') {
      lane.keep(note.time, offset);
      this.#resumeId = note.id;
    } else if (note.e === 'barcast.gap') {
      lane.keep(note.to, offset);
      if (note.to >= this.#inheritedUntil) this.#intake.missing(note.from, note.to);
    } else {
      // A relay that restarts and can get only bars has left its last minute unfinished.
      if (note.bars.some(({ time }) => time + MINUTE > this.latest)) this.#markLastMinute(lane, offset);
      this.#intake.bars(note.bars, Date.now());
    }
  }

  /**
   * Call after each fetch. Gives up on the gaps that every partition has passed, and closes a quiet minute
   * once `topicTime`, the time of any symbol's newest trade, shows that the producer outlived it.
   */
  review(drainedAt: DrainedAt, topicTime: number): void {
    for (const [partition, lane] of this.#lanes) lane.settle(drainedAt.get(partition) ?? 0);
    this.#giveUpWhile((next) => this.#awaited(next, drainedAt).length === 0);
    // Closes again any minute that late trades have reopened.
    this.#advance(this.#watermark);
    if (this.#ends.size === 0 || this.#sequencer.waitingCount > 0) return;
    if ([...this.#lanes.values()].some((lane) => lane.hasDoubts)) return;

    const silence =
      Math.min(...this.#partitions(drainedAt).map((at) => drainedAt.get(at) ?? 0)) - this.#heardAt;
    const quietUntil = Math.min(this.latest + silence, topicTime) - LATE_ALLOWANCE_MS;
    if (this.#relayed) {
      if (quietUntil < this.latest + ABANDONED_MS) return;
      this.#intake.missing(this.latest, this.latest);
    }
    this.#advance(Math.min(quietUntil, startOfMinute(this.latest) + MINUTE));
  }

  /** The partitions to read before any other, if too many trades are waiting for them. */
  urgent(drainedAt: DrainedAt): number[] {
    const next = this.#sequencer.waitingCount > MOST_WAITING && this.#sequencer.firstWaiting();
    return next ? this.#awaited(next, drainedAt) : [];
  }

  #lane(partition: number): Lane {
    const lane =
      this.#lanes.get(partition) ??
      new Lane(
        (item) => this.#sequence(item),
        ({ record }) => this.#rejectWild(record),
      );
    this.#lanes.set(partition, lane);
    return lane;
  }

  #partitions(drainedAt: DrainedAt): number[] {
    return [...(this.spread ? drainedAt : this.#lanes).keys()];
  }

  /** The partitions that may yet bring the trades before `next`. */
  #awaited(next: WaitingTrade, drainedAt: DrainedAt): number[] {
    return this.#partitions(drainedAt).filter((partition) => {
      const latest = this.#lanes.get(partition)?.clock.latest ?? -Infinity;
      const idle = (drainedAt.get(partition) ?? 0) >= next.since + IDLE_MS;
      return !idle && latest < next.trade.time + LATE_ALLOWANCE_MS;
    });
  }

  #sequence(item: LoggedTrade): void {
    const { id, time } = item.trade;
    if (id === this.#resumeId && id > (this.#sequencer.nextId ?? -1) && time >= this.latest) {
      this.#markLastMinute(this.#lane(item.record.partition), item.record.offset);
      this.#sequencer.skipTo(item);
    } else {
      this.#offered = item;
      this.#sequencer.offer(item);
      this.#offered = undefined;
    }
  }

  #markLastMinute(lane: Lane, offset: number): void {
    if (!this.#ends.has(startOfMinute(this.latest))) return;
    lane.keep(this.latest, offset);
    this.#intake.missing(this.latest, this.latest);
  }

  #giveUpWhile(hopeless: (next: WaitingTrade) => boolean): void {
    for (
      let next = this.#sequencer.firstWaiting();
      next && hopeless(next);
      next = this.#sequencer.firstWaiting()
    ) {
      const { time } = next.trade;
      // Nothing tells whether a symbol's very first trade is the first of its minute.
      const from = this.#sequencer.nextId === undefined ? startOfMinute(time) : this.latest;
      this.#intake.missing(Math.min(from, time), time);
      this.#sequencer.skipTo(next);
    }
  }

  #deliver(trade: Trade): void {
    const minute = startOfMinute(trade.time);
    // The rest of such a minute went with its earlier owner.
    if (minute < this.#inheritedUntil) this.#intake.missing(minute, trade.time);
    this.#intake.trade(trade);
    const { nextId = 0, lastTime } = this.#sequencer;
    if (minute + MINUTE > lastTime) this.#ends.set(minute, { nextId, time: lastTime });
    this.#advance(lastTime - LATE_ALLOWANCE_MS);
  }

  #advance(watermark: number): void {
    this.#watermark = Math.max(this.#watermark, watermark);
    // By the wall clock, so that forecasts from a backlog never count as live.
    this.#intake.advance(watermark, Date.now());
    for (const minute of this.#ends.keys()) {
      if (minute + MINUTE <= watermark) this.#ends.delete(minute);
    }
  }
}
