// One symbol of a topic. Its feed puts the trades in the order of their ids, whichever partitions they are on.
// This adds what only Kafka knows: when a gap cannot be filled, and which offsets are still needed.
import { HOUR, MINUTE, startOfMinute } from '../../../../base/time.js';
import type { Waiting } from '../../../../data/feed/sequencer.js';
import {
  type FeedTrade,
  type IdentifiedTrade,
  placeOf,
  type SymbolIntake,
} from '../../../../data/feed/source.js';
import { LATE_ALLOWANCE_MS, TradeFeed } from '../../../../data/feed/trade-feed.js';
import type { LogRecord } from '../client/reader.js';
import type { Note } from '../messages.js';

/** A partition that has had nothing to read for this long is not going to fill a gap. */
const IDLE_MS = 2000;
/** A relay that says nothing of a symbol for this long, while others trade, has dropped it. */
const ABANDONED_MS = HOUR;
const MOST_WAITING = 100_000;

type LoggedTrade = FeedTrade & { record: LogRecord };

/** Where a symbol's trades stood at the end of a closed minute: all that its next owner needs. */
export interface Checkpoint {
  nextId: number;
  /** Of the minute's last trade. */
  time: number;
  /** Whether a relay says when this symbol's minutes have passed. */
  relayed: boolean;
}

/** For each assigned partition, the latest `performance.now()` at which it had nothing more to read. */
export type DrainedAt = ReadonlyMap<number, number>;

export class TopicSymbol {
  /** Whether the symbol's trades may be on any partition, and not only where they have been seen. */
  spread = false;
  readonly #intake: SymbolIntake;
  readonly #feed: TradeFeed<LoggedTrade>;
  /** By partition: when the last record was read, and the first offset that each open minute needs. */
  readonly #cursors = new Map<number, { readAt: number; firstOffsets: Map<number, number> }>();
  /** The state after the last trade of each open minute. */
  readonly #minuteEnds = new Map<number, { nextId: number; time: number }>();
  /** Minutes before this were closed by an earlier owner. */
  readonly #handedOverAt: number;
  #watermark: number;
  #relayed: boolean;
  /** The id at which the relay says that the trades go on. */
  #resumeId: number | undefined;

  constructor(intake: SymbolIntake, rejectWild: (record: LogRecord) => void, checkpoint?: Checkpoint) {
    this.#intake = intake;
    this.#feed = new TradeFeed<LoggedTrade>(
      {
        saturated: false,
        trade: (trade) => this.#deliver(trade),
        missing: (from, to) => intake.missing(from, to),
        advance: (watermark) => this.#advance(watermark),
        setAside: (reason, item) => {
          intake.setAside(reason, item);
          if (reason !== 'wild' || !item) return;
          const { partition, offset } = item.record;
          const offsets = this.#cursors.get(partition)?.firstOffsets;
          const minute = startOfMinute(item.trade.time);
          if (offsets?.get(minute) === offset) offsets.delete(minute);
          rejectWild(item.record);
        },
      },
      { consecutiveIds: true },
    );
    this.#feed.sequencer.nextId = checkpoint?.nextId;
    this.#feed.sequencer.lastTime = checkpoint?.time ?? -Infinity;
    this.#relayed = checkpoint?.relayed ?? false;
    this.#handedOverAt = checkpoint ? startOfMinute(checkpoint.time) + MINUTE : -Infinity;
    this.#watermark = this.#handedOverAt;
  }

  /** The time of the newest trade taken. */
  get latest(): number {
    return this.#feed.lastTime;
  }

  /** For a minute that is just closing. */
  checkpointAt(minute: number): Checkpoint | undefined {
    const end = this.#minuteEnds.get(minute);
    return end && { ...end, relayed: this.#relayed };
  }

  /** The offset from which a new owner could build this symbol's open minutes. */
  firstNeeded(partition: number): number {
    const offsets = this.#cursors.get(partition)?.firstOffsets ?? new Map<number, number>();
    for (const minute of offsets.keys()) if (minute + MINUTE <= this.#watermark) offsets.delete(minute);
    return Math.min(...offsets.values());
  }

  trade(item: LoggedTrade, wall: number): void {
    const { trade, record } = item;
    this.#keep(record, trade.time, wall);
    const { nextId = -1 } = this.#feed.sequencer;
    const id = placeOf(item);
    if (id === this.#resumeId && id > nextId && trade.time >= this.latest) {
      this.#markLastMinute(record, wall);
      this.#feed.sequencer.nextId = id;
    }
    this.#feed.offer([item], wall, record.partition);
  }

  note(note: Note, record: LogRecord, wall: number): void {
    this.#relayed = true;
    // A relay publishes in order, so nothing from before its note is still to come.
    this.#feed.clock(record.partition).drained(wall);
    this.#feed.skipGaps();
    if (note.e === 'barcast.passed') {
      this.#feed.completeUntil(note.time);
    } else if (note.e === 'barcast.resume') {
      this.#keep(record, note.time, wall);
      this.#resumeId = note.id;
    } else if (note.e === 'barcast.gap') {
      this.#keep(record, note.to, wall);
      if (note.to >= this.#handedOverAt) this.#intake.missing(note.from, note.to);
    } else {
      // A relay that restarts and can get only bars has left its last minute unfinished.
      if (note.bars.some(({ time }) => time + MINUTE > this.latest)) this.#markLastMinute(record, wall);
      const rows = note.bars.map((bar) => ({ bar, source: 'klines', coverage: 'whole' }) as const);
      this.#intake.bars(rows, Date.now());
    }
  }

  /**
   * Call after each fetch. Gives up on the gaps that every partition has passed, and closes a quiet minute
   * once `topicTime`, the time of any symbol's newest trade, shows that the producer outlived it.
   */
  review(drainedAt: DrainedAt, topicTime: number): void {
    const drainTime = (partition: number) => drainedAt.get(partition) ?? 0;
    for (const [partition, { readAt }] of this.#cursors) {
      if (drainTime(partition) > readAt) this.#feed.clock(partition).drained(drainTime(partition));
    }
    this.#feed.skipGaps((next) => this.#awaited(next, drainedAt).length === 0);
    // Closes again any minute that late trades have reopened.
    this.#advance(this.#watermark);
    if (this.#minuteEnds.size === 0) return;

    const lastReadAt = Math.max(...Array.from(this.#cursors.values(), ({ readAt }) => readAt));
    const silence = Math.min(...this.#partitions(drainedAt).map(drainTime)) - lastReadAt;
    const quietUntil = Math.min(this.latest + silence, topicTime) - LATE_ALLOWANCE_MS;
    const minuteEnd = startOfMinute(this.latest) + MINUTE;
    if (!this.#relayed) this.#feed.completeUntil(Math.min(quietUntil, minuteEnd));
    else if (quietUntil >= this.latest + ABANDONED_MS) this.#feed.abandonUntil(minuteEnd);
  }

  /** The partitions to read before any other, if too many trades are waiting for them. */
  urgent(drainedAt: DrainedAt): number[] {
    const { sequencer } = this.#feed;
    const next = sequencer.waitingCount > MOST_WAITING && sequencer.firstWaiting();
    return next ? this.#awaited(next, drainedAt) : [];
  }

  /** Notes that a record is needed until the minute of `time` has closed. */
  #keep({ partition, offset }: LogRecord, time: number, wall: number): void {
    const cursor = this.#cursors.get(partition) ?? { readAt: wall, firstOffsets: new Map() };
    this.#cursors.set(partition, cursor);
    cursor.readAt = wall;
    if (!cursor.firstOffsets.has(startOfMinute(time))) cursor.firstOffsets.set(startOfMinute(time), offset);
  }

  #partitions(drainedAt: DrainedAt): number[] {
    return [...(this.spread ? drainedAt : this.#cursors).keys()];
  }

  /** The partitions that may yet bring the trades before `next`. */
  #awaited(next: Waiting<LoggedTrade>, drainedAt: DrainedAt): number[] {
    return this.#partitions(drainedAt).filter((partition) => {
      const idle = (drainedAt.get(partition) ?? 0) >= next.since + IDLE_MS;
      return !idle && this.#feed.clock(partition).latest < next.trade.time + LATE_ALLOWANCE_MS;
    });
  }

  #markLastMinute(record: LogRecord, wall: number): void {
    if (!this.#minuteEnds.has(startOfMinute(this.latest))) return;
    this.#keep(record, this.latest, wall);
    this.#intake.missing(this.latest, this.latest);
  }

  #deliver(trade: IdentifiedTrade): void {
    const minute = startOfMinute(trade.time);
    // The rest of such a minute went with its earlier owner.
    if (minute < this.#handedOverAt) this.#intake.missing(minute, trade.time);
    this.#intake.trade(trade);
    const { nextId = 0, lastTime } = this.#feed.sequencer;
    if (minute + MINUTE > lastTime) this.#minuteEnds.set(minute, { nextId, time: lastTime });
  }

  #advance(watermark: number): void {
    this.#watermark = Math.max(this.#watermark, watermark);
    // By the wall clock, so that forecasts from a backlog never count as live.
    this.#intake.advance(watermark, Date.now());
    for (const minute of this.#minuteEnds.keys()) {
      if (minute + MINUTE <= watermark) this.#minuteEnds.delete(minute);
    }
  }
}
