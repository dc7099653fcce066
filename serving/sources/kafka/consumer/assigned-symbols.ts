import type { Consumer } from '@platformatic/kafka';
import { BarcastError } from '../../../../base/errors.js';
import type { FeedState, HoldSymbol } from '../../../../data/feed/source.js';
import type { Context } from '../../../context.js';
import type { Intake } from '../../../live/intake.js';
import type { LogRecord } from '../client/reader.js';
import { isKeyOf, readTopicMessage, type TopicMessage } from '../messages.js';
import type { HandoverState, Outputs } from './outputs.js';
import { type DrainedAt, TopicSymbol } from './topic-symbol.js';

const WARN_EVERY_MS = 60_000;

/** The symbols found on the assigned partitions, each taken up at its first message. */
export class AssignedSymbols {
  readonly #context: Context;
  readonly #hold: HoldSymbol<Intake>;
  readonly #outputs: Outputs;
  readonly #intakes = new Map<string, Intake>();
  readonly #symbols = new Map<string, TopicSymbol>();
  #warnedAt = -Infinity;

  constructor(context: Context, hold: HoldSymbol<Intake>, outputs: Outputs) {
    this.#context = context;
    this.#hold = hold;
    this.#outputs = outputs;
  }

  /** Whether any symbol's trades are spread over partitions. */
  get spread(): boolean {
    return [...this.#symbols.values()].some((symbol) => symbol.spread);
  }

  /** `wall` is when the records were fetched, as a `performance.now()` reading. */
  async take(client: Consumer, records: LogRecord[], wall: number): Promise<void> {
    const messages = records.map(({ value }) => readTopicMessage(value));
    await this.#takeUpNew(client, messages);
    messages.forEach((message, index) => {
      const record = records[index];
      if (message.kind === 'other') return;
      const reader = this.#symbols.get(message.symbol ?? '');
      if (message.kind === 'poison' || !reader) {
        // Junk must not be able to add labels without end.
        this.#context.metrics.setAside.inc({ symbol: reader ? message.symbol : '', reason: 'malformed' });
        this.#reject(
          record,
          'reason' in message
            ? message.reason
            : `${message.symbol} gets its trades from another feed or venue.`,
        );
      } else if (message.kind === 'note') reader.note(message.note, record, wall);
      else {
        reader.spread ||= !isKeyOf(message.symbol, record.key);
        reader.trade({ trade: message.trade, sequence: message.sequence, record }, wall);
      }
    });
    for (const intake of this.#intakes.values()) if (intake.saturated) await intake.durable();
  }

  /** Call after each fetch. Returns the partitions to read before any other, if there are such. */
  review(drainedAt: DrainedAt): Set<number> {
    const symbols = [...this.#symbols.values()];
    const topicTime = Math.max(...symbols.map(({ latest }) => latest));
    for (const symbol of symbols) symbol.review(drainedAt, topicTime);
    return new Set(symbols.flatMap((symbol) => symbol.urgent(drainedAt)));
  }

  /** The first offset of a partition that any symbol's open minutes need. */
  firstNeeded(partition: number): number {
    return Math.min(...[...this.#symbols.values()].map((symbol) => symbol.firstNeeded(partition)));
  }

  report(state: FeedState, detail?: string): void {
    for (const intake of this.#intakes.values()) intake.report(state, detail);
  }

  /** Resolves once the forecasts from longer bars are among the outputs too. */
  async forecastsMade(): Promise<void> {
    for (const { live } of this.#intakes.values()) await live.rebuilt;
  }

  async durable(): Promise<void> {
    for (const intake of this.#intakes.values()) await intake.durable();
  }

  async release(): Promise<void> {
    const intakes = [...this.#intakes.values()];
    this.#intakes.clear();
    for (const { live } of intakes) live.onForecast = undefined;
    this.#symbols.clear();
    await Promise.all(intakes.map((intake) => intake.release()));
  }

  async #takeUpNew(client: Consumer, messages: TopicMessage[]): Promise<void> {
    const heldUntil = new Map<string, number>();
    const refused = new Set<string>();
    for (const message of messages) {
      if (message.kind !== 'trade' && message.kind !== 'note') continue;
      const { symbol } = message;
      if (this.#intakes.has(symbol) || refused.has(symbol)) continue;
      try {
        const intake = await this.#hold(symbol, message.venue);
        this.#intakes.set(symbol, intake);
        heldUntil.set(symbol, intake.heldUntil ?? 0);
      } catch (error) {
        if (!(error instanceof BarcastError && error.kind === 'conflict')) throw error;
        refused.add(symbol);
      }
    }
    if (heldUntil.size === 0) return;
    const handovers = await this.#outputs.readHandovers(client, heldUntil);
    for (const [symbol, intake] of this.#intakes) {
      const handover = handovers.get(symbol);
      if (handover) this.#follow(intake, handover);
    }
  }

  #follow(intake: Intake, { bars, checkpoint }: HandoverState): void {
    const { live, series } = intake;
    const { symbol } = live;
    const published = [...bars.values()].sort((a, b) => a.bar.time - b.bar.time);
    intake.bars(published, Infinity);
    const rejectWild = (record: LogRecord) =>
      this.#reject(record, 'Its time is far from that of the trades around it.');
    const reader = new TopicSymbol(intake, rejectWild, checkpoint);
    this.#symbols.set(symbol, reader);
    live.onForecast = (forecast) => this.#outputs.forecast(forecast);
    intake.onClose = (rows, forecastCount) => {
      for (const row of rows) {
        const { time } = row.bar;
        const checkpoint = row.source === 'live' ? reader.checkpointAt(time) : undefined;
        // An earlier owner of this home may have stored the bar, and died before it published the forecast.
        if (checkpoint && forecastCount === 0) {
          for (const forecast of series.backfill(time)) this.#outputs.forecast(series.present(forecast));
        }
        this.#outputs.bar(symbol, series.heldAt(time) ?? row, checkpoint);
      }
    };
    if (live.served.length > 0) return;
    this.#context.log.warn(
      { symbol },
      `This home has no promoted run of ${symbol}, so it gets bars but no forecasts. Train one, or copy it here.`,
    );
  }

  #reject(record: LogRecord, reason: string): void {
    const topic = this.#outputs.reject(record, reason);
    if (performance.now() - this.#warnedAt < WARN_EVERY_MS) return;
    this.#warnedAt = performance.now();
    const { partition, offset } = record;
    this.#context.log.warn(
      { partition, offset },
      `A message was set aside in ${topic}, as any more will be. ${reason}`,
    );
  }
}
