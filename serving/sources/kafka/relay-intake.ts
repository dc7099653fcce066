import type { Logger } from 'pino';
import { formatMinute, MINUTE, startOfMinute } from '../../../base/time.js';
import type { FeedState, SetAsideReason, SymbolIntake } from '../../../data/feed/source.js';
import { type IdentifiedTrade, idAfter, placeAfter, placeOf } from '../../../data/feed/source.js';
import type { Venue } from '../../../data/store/bars/manifest.js';
import type { StoredBar } from '../../../data/store/bars/stored.js';
import { type Note, sequenceOf } from './messages.js';

const BARS_A_NOTE = 240;

/** Where a relay's messages go. */
export interface Publisher {
  readonly saturated: boolean;
  publish(key: Buffer, message: object): void;
  flush(): Promise<void>;
}

/** Publishes one symbol's trades, with notes that tell consumers what the trades alone cannot. */
export class RelayIntake implements SymbolIntake {
  readonly heldUntil: number | undefined;
  /** A symbol that is new to the topic starts with a day of bars, for consumers to forecast from. */
  readonly warm: boolean;
  onStopped: ((reason: string) => void) | undefined;
  readonly #symbol: string;
  readonly #key: Buffer;
  /** What is added to each message, or changed in it. Those of Binance's spot market stay as they came. */
  readonly #labels: Venue & { s: string };
  readonly #publisher: Publisher;
  readonly #log: Logger;
  /** The newest trade that the topic held at the start. */
  readonly #before: IdentifiedTrade | undefined;
  #nextId: number | undefined;
  /** The ends of the minutes that have trades, but no note yet that they have passed. */
  #openUntil: number[] = [];
  #reported = '';

  constructor(
    symbol: string,
    venue: Venue,
    before: IdentifiedTrade | undefined,
    publisher: Publisher,
    log: Logger,
  ) {
    this.#symbol = symbol;
    this.#key = Buffer.from(symbol);
    this.#labels = { s: symbol, ...(!(venue.exchange === 'binance' && venue.market === 'spot') && venue) };
    this.#publisher = publisher;
    this.#log = log.child({ symbol });
    this.#before = before;
    this.warm = before !== undefined;
    if (!before) return;
    this.heldUntil = startOfMinute(before.time);
    this.#nextId = placeAfter({ trade: before, sequence: sequenceOf(before, venue) });
    this.#openUntil = [this.heldUntil + MINUTE];
  }

  get saturated(): boolean {
    return this.#publisher.saturated;
  }

  trade(trade: IdentifiedTrade, message: object): void {
    const item = { trade, sequence: sequenceOf(trade, this.#labels) };
    const [id, time] = [placeOf(item), trade.time];
    const before = this.#before;
    if (before && time <= before.time && idAfter(trade) <= idAfter(before)) return;
    if (id > (this.#nextId ?? -1)) this.#note({ e: 'barcast.resume', id, time });
    const end = startOfMinute(time) + MINUTE;
    if (end > (this.#openUntil.at(-1) ?? 0)) this.#openUntil.push(end);
    this.#nextId = Math.max(this.#nextId ?? 0, placeAfter(item));
    this.#publisher.publish(this.#key, { ...message, ...this.#labels });
  }

  bars(rows: StoredBar[]): void {
    const bars = rows.map(({ bar }) => bar);
    for (let start = 0; start < bars.length; start += BARS_A_NOTE) {
      this.#note({ e: 'barcast.bars', bars: bars.slice(start, start + BARS_A_NOTE) });
    }
  }

  missing(from: number, to: number): void {
    this.#note({ e: 'barcast.gap', from, to });
    this.#log.warn(
      `${this.#symbol} trades from ${formatMinute(from)} to ${formatMinute(to)} UTC could not be fetched. Consumers will mark those minutes.`,
    );
  }

  advance(watermark: number): void {
    if (!(this.#openUntil[0] <= watermark)) return;
    this.#openUntil = this.#openUntil.filter((end) => end > watermark);
    this.#note({ e: 'barcast.passed', time: startOfMinute(watermark) });
  }

  setAside(reason: SetAsideReason): void {
    this.#log.debug({ reason }, `A ${reason} ${this.#symbol} message was set aside.`);
  }

  report(state: FeedState, detail = ''): void {
    const line = `${this.#symbol} feed: ${state}. ${detail}`.trim();
    if (state === 'stopped') this.onStopped?.(detail);
    else if (line !== this.#reported) this.#log[state === 'reconnecting' ? 'warn' : 'info']({ state }, line);
    this.#reported = line;
  }

  durable(): Promise<void> {
    return this.#publisher.flush();
  }

  async release(): Promise<void> {
    this.report('ended');
  }

  #note({ e, ...fields }: Note): void {
    this.#publisher.publish(this.#key, { e, ...this.#labels, ...fields });
  }
}
