// A symbol's newest bars in memory, kept in step with the store in both directions: bars closed here are
// written behind, and what other processes write is read back.
import pLimit from 'p-limit';
import { BarcastError, errorMessage, explainError } from '../../base/errors.js';
import { MINUTE } from '../../base/time.js';
import { indexAtOrAfter, toSeries } from '../../data/bars/bar.js';
import type { Venue } from '../../data/store/bars/manifest.js';
import {
  barsVersion,
  describeSymbol,
  readStoredBars,
  type SymbolSummary,
} from '../../data/store/bars/read.js';
import {
  type StoredBar,
  type StoredBars,
  sliceStored,
  storedBarAt,
  toStoredBars,
} from '../../data/store/bars/stored.js';
import { appendBars, changeBars } from '../../data/store/bars/write.js';
import { createRecorder, type RecordedForecast } from '../../pipelines/monitoring/forecast-record.js';
import type { Context } from '../context.js';
import { alertOfFutureBars } from './alerts/future-bars.js';
import { createBarJoiner } from './bar-joiner.js';

/** Writes wait this long, so that the symbols that close together are all forecast first. */
const SAVE_DELAY_MS = 100;
const SAVE_RETRY_MS = 5000;
/** A source is asked to wait while this many bars are unsaved. */
const MOST_UNSAVED = 300;

export function findStored(stored: StoredBars, time: number): StoredBar | undefined {
  const index = indexAtOrAfter(stored.bars.time, time);
  return stored.bars.time[index] === time ? storedBarAt(stored, index) : undefined;
}

export class HeldBars {
  /** Replaced, never changed, so that it can key a cache. */
  recent = toStoredBars([]);
  /** Stored bars from this time on are ignored, while history is replayed. */
  knownUntil = Infinity;
  venue: Venue = {};
  readonly #context: Context;
  readonly #symbol: string;
  readonly #record: ReturnType<typeof createRecorder>;
  /** Reads and writes take turns, so that neither sees half of the other. */
  readonly #disk = pLimit(1);
  readonly #join = createBarJoiner();
  #unsaved: { bars: StoredBar[]; forecasts: RecordedForecast[] }[] = [];
  #unsavedBars = 0;
  #saveTimer: NodeJS.Timeout | undefined;
  #size = 0;
  /** The state of the store that `recent` reflects. */
  #version: string | undefined;
  #described: { version: string; summary: SymbolSummary } | undefined;

  constructor(context: Context, symbol: string) {
    this.#context = context;
    this.#symbol = symbol;
    this.#record = createRecorder(context.home, symbol);
  }

  get newest(): number | undefined {
    return this.recent.bars.time.at(-1);
  }

  get saturated(): boolean {
    return this.#unsavedBars >= MOST_UNSAVED;
  }

  /** Holds the newest `size` bars, reading them again if the store has changed. */
  refresh(size: number): Promise<void> {
    return this.#disk(async () => {
      const version = await barsVersion(this.#context.home, this.#symbol);
      if (version !== this.#version || size > this.#size) await this.#load(version, size);
    });
  }

  /** From now on, acts as if the store ended at `time`. */
  rewind(time: number): Promise<void> {
    return this.#disk(async () => {
      await this.#save();
      this.knownUntil = time;
      await this.#load(await barsVersion(this.#context.home, this.#symbol), this.#size);
    });
  }

  /**
   * Adds bars, oldest first and one a minute, and saves them soon with the forecasts that `forecast` makes
   * from the bars as they then stand.
   */
  add(bars: StoredBar[], forecast: (all: StoredBars) => RecordedForecast[]): void {
    const all = this.#join(this.recent, bars);
    this.recent = sliceStored(all, -this.#size);
    this.#unsaved.push({ bars, forecasts: forecast(all) });
    this.#countUnsaved(bars.length);
    this.#saveIn(SAVE_DELAY_MS);
  }

  /** Bars among which are the stored versions of these times. Only old ones are read from disk. */
  async storedFrom(times: number[]): Promise<StoredBars> {
    const { time } = this.recent.bars;
    const held = times.filter((one) => one <= time[time.length - 1]).sort((a, b) => a - b);
    if (held.length === 0 || held[0] >= time[0]) return this.recent;
    await this.durable();
    return readStoredBars(this.#context.home, this.#symbol, { from: held[0], to: held[held.length - 1] + 1 });
  }

  /** Stores bars in place of the stored versions, whatever their source or volume. */
  async replace(rows: StoredBar[]): Promise<void> {
    if (rows.length === 0) return;
    const bars = toSeries(rows.map(({ bar }) => bar));
    const incomplete = new Set(bars.time.filter((_, index) => rows[index].coverage !== 'whole'));
    await this.durable();
    await changeBars(this.#context.home, this.#symbol, MINUTE, (draft) =>
      draft.add({ bars, source: 'live', incomplete }, true),
    );
    await this.refresh(this.#size);
  }

  /** Resolves once all that has been added is on disk. */
  durable(): Promise<void> {
    return this.#disk(() => this.#save());
  }

  /** What the store holds, read again only if it has changed. */
  async describe(): Promise<SymbolSummary> {
    const { home } = this.#context;
    await this.durable().catch(() => {});
    const version = await barsVersion(home, this.#symbol);
    if (version !== this.#described?.version) {
      this.#described = { version, summary: await describeSymbol(home, this.#symbol) };
    }
    return this.#described.summary;
  }

  async #load(version: string, size: number): Promise<void> {
    const { home, events } = this.#context;
    const stored = await readStoredBars(home, this.#symbol, {
      to: this.knownUntil,
      last: size,
    }).catch((error) => {
      if (error instanceof BarcastError && error.kind === 'not-found') return toStoredBars([]);
      throw error;
    });
    const changed = this.#version !== undefined && version !== this.#version;
    this.recent = this.#unsaved.reduce((held, { bars }) => this.#join(held, bars), stored);
    this.#version = version;
    this.#size = size;
    if (changed) events.emit('history', { symbol: this.#symbol });
    await alertOfFutureBars(this.#context, this.#symbol, MINUTE);
  }

  #countUnsaved(change: number): void {
    this.#unsavedBars += change;
    this.#context.metrics.unsavedBars.set({ symbol: this.#symbol }, this.#unsavedBars);
  }

  #saveIn(delay: number): void {
    if (this.#context.closing.aborted) return;
    this.#saveTimer ??= setTimeout(() => {
      this.#saveTimer = undefined;
      this.durable().catch((error) => {
        const reason = errorMessage(explainError(error) ?? error);
        this.#context.log.error({ symbol: this.#symbol }, `Bars cannot be saved yet. ${reason}`);
        this.#saveIn(SAVE_RETRY_MS);
      });
    }, delay).unref();
  }

  /** Both writes can be repeated without harm, so a batch stays queued until all of it is saved. */
  async #save(): Promise<void> {
    const batches = [...this.#unsaved];
    if (batches.length === 0) return;
    const { home } = this.#context;
    // Forecasts first: after a crash a lost bar is built again, but a lost forecast would not be.
    await this.#record(batches.flatMap(({ forecasts }) => forecasts));

    const rows = batches.flatMap(({ bars }) => bars);
    for (const source of new Set(rows.map((row) => row.source))) {
      for (const incomplete of [true, false]) {
        const alike = rows.filter(
          (row) => row.source === source && (row.coverage !== 'whole') === incomplete,
        );
        const bars = alike.map(({ bar }) => bar);
        if (bars.length === 0) continue;
        const versions = await appendBars(home, this.#symbol, bars, {
          source,
          incomplete,
          ...this.venue,
        });
        // Our own append is no reason to read the store again.
        if (versions.before === this.#version) this.#version = versions.after;
      }
    }
    this.#unsaved.splice(0, batches.length);
    this.#countUnsaved(-rows.length);
  }
}
