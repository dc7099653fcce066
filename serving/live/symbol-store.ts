// What all the intervals of a symbol share in a service's view of the store.
import { isDeepStrictEqual } from 'node:util';
import pLimit from 'p-limit';
import { formatMinute, formatTime, LATEST_TIME, MINUTE } from '../../base/time.js';
import { futureFrom } from '../../data/bars/future.js';
import type { MarketHours } from '../../data/bars/hours/hours.js';
import { inferHours } from '../../data/bars/hours/infer.js';
import type { Schedule } from '../../data/bars/hours/schedule.js';
import { type Interval, parseInterval } from '../../data/bars/interval.js';
import type { Venue } from '../../data/store/bars/manifest.js';
import {
  barsVersion,
  describeSeries,
  describeSymbol,
  readBars,
  type SymbolSummary,
} from '../../data/store/bars/read.js';
import type { StoredBar } from '../../data/store/bars/stored.js';
import { appendBars } from '../../data/store/bars/write.js';
import type { Context } from '../context.js';
import { raiseAlert } from './alerts/raise.js';

/** A market's hours are inferred from this many of its newest bars. With fewer, it is done again sooner. */
const HOURS_BARS = 30_000;
const INFER_EVERY_MS = 10 * MINUTE;

export class SymbolStore {
  /** Reads and writes take turns, so that neither sees half of the other. */
  readonly inTurn = pLimit(1);
  /** Counts the changes that this service did not make by appending. Held bars are read again after each. */
  changes = 0;
  /** The intervals that were stored at the last change, finest first. */
  intervals: Interval[] = [];
  /** Stored bars that end after this time are ignored, while history is replayed. */
  knownUntil = Infinity;
  venue: Venue = {};
  readonly #context: Context;
  readonly #symbol: string;
  readonly #described = new WeakMap<Schedule, { version: string; summary: SymbolSummary }>();
  #zone: string | undefined;
  #inferred:
    | { hours: MarketHours; bars: number; changes: number; version?: string; until: number }
    | undefined;
  #version: string | undefined;

  constructor(context: Context, symbol: string) {
    this.#context = context;
    this.#symbol = symbol;
  }

  /** Looks for changes. Call it in turn. */
  async check(): Promise<void> {
    const version = await barsVersion(this.#context.home, this.#symbol);
    if (version === this.#version) return;
    const series = await describeSeries(this.#context.home, this.#symbol);
    this.intervals = series.map(({ interval }) => parseInterval(interval));
    this.#zone = series[0]?.zone;
    this.#version = version;
    this.changes++;
    for (const { interval } of series) await this.#alertOfFutureBars(interval);
  }

  /** Version 1.0 stored bars from the future. They are passed over until their time comes. */
  async #alertOfFutureBars(interval: string): Promise<void> {
    const symbol = this.#symbol;
    const range = { interval, from: futureFrom(parseInterval(interval)), to: LATEST_TIME };
    const [time] = (await readBars(this.#context.home, symbol, range)).time;
    if (time === undefined) return;
    const message = `${symbol} has bars from the future, starting at ${formatMinute(time)} UTC, which are not forecast from. The likely cause is a wrong time zone. Delete them with "barcast remove ${symbol} --from ${formatTime(time)}".`;
    raiseAlert(
      this.#context,
      { symbol, interval, kind: 'feed', measure: 'future', time, message },
      Number.MAX_VALUE,
    );
  }

  /** What the store holds of a series, read again only if it has changed. */
  async describe(schedule: Schedule): Promise<SymbolSummary> {
    const version = await barsVersion(this.#context.home, this.#symbol);
    const known = this.#described.get(schedule);
    if (known?.version === version) return known.summary;
    const { interval, hours } = schedule;
    const summary = await describeSymbol(this.#context.home, this.#symbol, { interval, hours });
    this.#described.set(schedule, { version, summary });
    return summary;
  }

  /** The hours that the finest stored bars show, for an interval that has no run to say. */
  async inferHours(): Promise<MarketHours | undefined> {
    const [interval] = this.intervals;
    const { changes } = this;
    const known = this.#inferred;
    const isDue =
      !known || Date.now() > known.until || (known.changes !== changes && known.bars < HOURS_BARS);
    if (!interval || !isDue || known?.version === this.#version) return known?.hours;
    const bars = await readBars(this.#context.home, this.#symbol, { interval, last: HOURS_BARS });
    const found = inferHours(bars, interval, this.#zone);
    const hours = known && isDeepStrictEqual(found, known.hours) ? known.hours : found;
    const until = Date.now() + (INFER_EVERY_MS * bars.length) / HOURS_BARS;
    this.#inferred = { hours, bars: bars.length, changes, version: this.#version, until };
    return hours;
  }

  /** Call it in turn. It can be repeated without harm. */
  async append(interval: Interval, rows: StoredBar[]): Promise<void> {
    for (const source of new Set(rows.map((row) => row.source))) {
      for (const incomplete of [true, false]) {
        const alike = rows.filter(
          (row) => row.source === source && (row.coverage !== 'whole') === incomplete,
        );
        if (alike.length === 0) continue;
        // Without an interval, the versions are those of all the symbol's series.
        const options = {
          source,
          incomplete,
          ...this.venue,
          interval: interval === MINUTE ? undefined : interval,
        };
        const { before, after } = await appendBars(
          this.#context.home,
          this.#symbol,
          alike.map(({ bar }) => bar),
          options,
        );
        if (before === this.#version) this.#version = after;
      }
    }
  }
}
