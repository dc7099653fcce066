import { BarcastError } from '../../../../base/errors.js';
import type { FeedState } from '../../../../data/feed/source.js';
import type { Context } from '../../../context.js';
import { type Intake, openIntake } from '../../../live/intake.js';
import type { LiveSymbols } from '../../../live/live-symbols.js';
import type { Consumer } from '../client/library.js';
import type { LogRecord } from '../client/reader.js';
import { isKeyOf, readTopicMessage, type TopicMessage } from '../messages.js';
import type { Inheritance, Outputs } from './outputs.js';
import { type DrainedAt, Track } from './track.js';

const WARN_EVERY_MS = 60_000;

/** The symbols found on the partitions in hand, each taken up at its first message. */
export class Holdings {
  readonly #context: Context;
  readonly #symbols: LiveSymbols;
  readonly #outputs: Outputs;
  readonly #intakes = new Map<string, Intake>();
  readonly #tracks = new Map<string, Track>();
  #warnedAt = -Infinity;

  constructor(context: Context, symbols: LiveSymbols, outputs: Outputs) {
    this.#context = context;
    this.#symbols = symbols;
    this.#outputs = outputs;
  }

  /** Whether any symbol's trades are spread over partitions. */
  get spread(): boolean {
    return [...this.#tracks.values()].some((track) => track.spread);
  }

  /** `wall` is when the records were fetched, as a `performance.now()` reading. */
  async take(client: Consumer, records: LogRecord[], wall: number): Promise<void> {
    const messages = records.map(({ value }) => readTopicMessage(value));
    await this.#takeUpNew(client, messages);
    messages.forEach((message, index) => {
      const record = records[index];
      if (message.kind === 'other') return;
      const track = this.#tracks.get(message.symbol ?? '');
      if (message.kind === 'poison') this.#reject(record, message.reason, message.symbol);
      else if (!track) this.#reject(record, `${message.symbol} gets its trades from another feed.`);
      else if (message.kind === 'note') track.note(message.note, record, wall);
      else {
        track.spread ||= !isKeyOf(message.symbol, record.key);
        track.trade({ trade: message.trade, message: message.message, record }, wall);
      }
    });
    for (const intake of this.#intakes.values()) if (intake.saturated) await intake.durable();
  }

  /** Call after each fetch. Returns the partitions to read before any other, if there are such. */
  review(drainedAt: DrainedAt): Set<number> {
    const tracks = [...this.#tracks.values()];
    const topicTime = Math.max(...tracks.map(({ latest }) => latest));
    for (const track of tracks) track.review(drainedAt, topicTime);
    return new Set(tracks.flatMap((track) => track.urgent(drainedAt)));
  }

  /** The first offset of a partition that any symbol's open minutes need. */
  firstNeeded(partition: number): number {
    return Math.min(...[...this.#tracks.values()].map((track) => track.firstNeeded(partition)));
  }

  report(state: FeedState, detail?: string): void {
    for (const intake of this.#intakes.values()) intake.report(state, detail);
  }

  async durable(): Promise<void> {
    for (const intake of this.#intakes.values()) await intake.durable();
  }

  async release(): Promise<void> {
    const intakes = [...this.#intakes.values()];
    this.#intakes.clear();
    this.#tracks.clear();
    await Promise.all(intakes.map((intake) => intake.release()));
  }

  async #takeUpNew(client: Consumer, messages: TopicMessage[]): Promise<void> {
    const names = new Set<string>();
    for (const message of messages) {
      if (message.kind !== 'trade' && message.kind !== 'note') continue;
      if (!this.#intakes.has(message.symbol)) names.add(message.symbol);
    }
    const heldUntil = new Map<string, number>();
    for (const symbol of names) {
      try {
        const intake = await openIntake(this.#context, this.#symbols.open(symbol), 'kafka');
        this.#intakes.set(symbol, intake);
        heldUntil.set(symbol, intake.heldUntil ?? 0);
      } catch (error) {
        if (!(error instanceof BarcastError && error.field === 'symbol')) throw error;
      }
    }
    if (heldUntil.size === 0) return;
    const inherited = await this.#outputs.inherit(client, heldUntil);
    for (const [symbol, intake] of this.#intakes) {
      const inheritance = inherited.get(symbol);
      if (inheritance) this.#follow(symbol, intake, inheritance);
    }
  }

  #follow(symbol: string, intake: Intake, { bars, checkpoint }: Inheritance): void {
    intake.restore([...bars.values()].sort((a, b) => a.bar.time - b.bar.time));
    const rejectWild = (record: LogRecord) =>
      this.#reject(record, 'Its time is far from that of the trades around it.', symbol, 'wild');
    const live = this.#symbols.open(symbol);
    const track = new Track(intake, rejectWild, checkpoint);
    this.#tracks.set(symbol, track);
    intake.onClose = ({ rows, forecasts }) => {
      for (const forecast of forecasts) this.#outputs.forecast(forecast);
      for (const { built, kept } of rows) {
        const { time } = kept.bar;
        const checkpoint = built.source === 'live' ? track.checkpointAt(time) : undefined;
        // An earlier owner of this home may have stored the bar, and died before it published the forecast.
        if (checkpoint && forecasts.length === 0) {
          for (const forecast of live.backfill(time)) this.#outputs.forecast(forecast);
        }
        this.#outputs.bar(symbol, kept, checkpoint);
      }
    };
    if (live.run.forecaster) return;
    this.#context.log.warn(
      { symbol },
      `This home has no promoted run of ${symbol}, so it gets bars but no forecasts. Train one, or copy it here.`,
    );
  }

  #reject(record: LogRecord, reason: string, symbol = '', kind: 'malformed' | 'wild' = 'malformed'): void {
    const { metrics, log } = this.#context;
    const topic = this.#outputs.reject(record, reason);
    // Junk must not be able to add labels without end.
    metrics.setAside.inc({ symbol: this.#tracks.has(symbol) ? symbol : '', reason: kind });
    if (performance.now() - this.#warnedAt < WARN_EVERY_MS) return;
    this.#warnedAt = performance.now();
    const { partition, offset } = record;
    log.warn({ partition, offset }, `A message was set aside in ${topic}, as any more will be. ${reason}`);
  }
}
