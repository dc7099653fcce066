// The newest bars of one series in memory, kept in step with the store in both directions: bars closed here
// are written behind, and what other processes write is read back.
import { isDeepStrictEqual } from 'node:util';
import { BarcastError, errorMessage, explainError } from '../../base/errors.js';
import { DAY } from '../../base/time.js';
import { indexAtOrAfter, toSeries } from '../../data/bars/bar.js';
import type { MarketHours } from '../../data/bars/hours/hours.js';
import { type Schedule, sharedSchedule } from '../../data/bars/hours/schedule.js';
import { formatInterval, type Interval } from '../../data/bars/interval.js';
import { mergeBars } from '../../data/store/bars/merge.js';
import { readStoredBars } from '../../data/store/bars/read.js';
import type { BarRange } from '../../data/store/bars/snapshot.js';
import {
  concatStored,
  type StoredBar,
  type StoredBars,
  sliceStored,
  storedBarAt,
  toStoredBars,
} from '../../data/store/bars/stored.js';
import { changeBars } from '../../data/store/bars/write.js';
import { createRecorder, type RecordedForecast } from '../../pipelines/monitoring/forecast-record.js';
import type { Context } from '../context.js';
import { RecentBars } from './recent-bars.js';
import type { SymbolStore } from './symbol-store.js';

/** Writes wait this long, so that the symbols that close together are all forecast first. */
const SAVE_DELAY_MS = 100;
const SAVE_RETRY_MS = 5000;
/** A source is asked to wait while this many bars are unsaved. */
const MOST_UNSAVED = 300;

/** The saves that start together, so that the file system can flush them in the same commits. */
const nextBatch = new Set<() => void>();

function joinNextBatch(save: () => void): void {
  if (nextBatch.size === 0) {
    setTimeout(() => {
      for (const start of nextBatch) start();
      nextBatch.clear();
    }, SAVE_DELAY_MS).unref();
  }
  nextBatch.add(save);
}

/** Makes the forecasts from new bars, given all the bars as they then stand. */
type MakeForecasts = (all: StoredBars) => RecordedForecast[];

export function findStored(stored: StoredBars, time: number): StoredBar | undefined {
  const index = indexAtOrAfter(stored.bars.time, time);
  return stored.bars.time[index] === time ? storedBarAt(stored, index) : undefined;
}

export class HeldBars {
  schedule: Schedule;
  readonly #context: Context;
  readonly #symbol: string;
  readonly #store: SymbolStore;
  readonly #record: ReturnType<typeof createRecorder>;
  readonly #recent = new RecentBars();
  #unsaved: { bars: StoredBar[]; forecasts: RecordedForecast[] }[] = [];
  #unsavedBars = 0;
  #retry: NodeJS.Timeout | undefined;
  /** The store's count of changes that `recent` reflects. */
  #changes: number | undefined;

  constructor(context: Context, symbol: string, interval: Interval, store: SymbolStore) {
    this.#context = context;
    this.#symbol = symbol;
    this.#store = store;
    this.schedule = sharedSchedule({ interval });
    this.#record = createRecorder(context.home, symbol, interval);
  }

  /** Replaced, never changed, so that it can key a cache. */
  get recent(): StoredBars {
    return this.#recent.view;
  }

  /** Changes whenever the bars do, unless some are only added at the end. */
  get revision(): number {
    return this.#recent.revision;
  }

  get loaded(): boolean {
    return this.#changes !== undefined;
  }

  get newest(): number | undefined {
    return this.recent.bars.time.at(-1);
  }

  get saturated(): boolean {
    return this.#unsavedBars >= MOST_UNSAVED;
  }

  /** Holds the newest `size` bars, reading them again if the store has changed. `hours` are inferred if absent. */
  refresh(size: number, hours?: MarketHours): Promise<void> {
    return this.#store.inTurn(async () => {
      await this.#store.check();
      const { schedule: before, loaded } = this;
      const { interval } = before;
      this.schedule = sharedSchedule({ interval, hours: hours ?? (await this.#store.inferHours()) });
      const changed = this.#changes !== this.#store.changes;
      if (!changed && size <= this.#recent.size && this.schedule === before) return;
      const stored = await this.#readKnown({ last: size });
      this.#recent.size = size;
      this.#recent.set(this.#withUnsaved(stored));
      this.#changes = this.#store.changes;
      if (loaded && (changed || !isDeepStrictEqual(before.hours, this.schedule.hours)))
        this.#context.events.emit('history', { symbol: this.#symbol, interval: formatInterval(interval) });
    });
  }

  /** From the store, which lacks the bars that are not yet saved. */
  read(range: BarRange): Promise<StoredBars> {
    const { interval, hours } = this.schedule;
    return readStoredBars(this.#context.home, this.#symbol, { ...range, interval, hours }).catch((error) => {
      if (error instanceof BarcastError && error.kind === 'not-found') return toStoredBars([]);
      throw error;
    });
  }

  /** Adds bars, oldest first, and saves them soon with their forecasts. */
  add(bars: StoredBar[], forecast: MakeForecasts): void {
    this.#saveSoon(bars, forecast(this.#recent.add(bars)));
  }

  /** Reads the bars from `from` on again, after the finer bars that they are built from have been saved. */
  rebuild(from: number, forecast: MakeForecasts): Promise<void> {
    return this.#store.inTurn(async () => {
      const { time } = this.recent.bars;
      const start = Math.max(from, time.length < this.#recent.size ? -Infinity : time[0]);
      const built = await this.#readKnown({ from: start });
      const earlier = sliceStored(this.recent, 0, indexAtOrAfter(this.recent.bars.time, start));
      const all = this.#withUnsaved(concatStored([earlier, built]));
      this.#recent.set(all, earlier.bars.length < time.length);
      this.#saveSoon([], forecast(all));
    });
  }

  /** Bars among which are the stored versions of these times. Only old ones are read from disk. */
  async storedFrom(times: number[]): Promise<StoredBars> {
    const { time } = this.recent.bars;
    const held = times.filter((one) => one <= time[time.length - 1]).sort((a, b) => a - b);
    if (held.length === 0 || held[0] >= time[0]) return this.recent;
    await this.durable();
    return this.read({ from: held[0], to: held[held.length - 1] + 1 });
  }

  /** Stores bars in place of the stored versions, whatever their source or volume. */
  async replace(rows: StoredBar[]): Promise<void> {
    if (rows.length === 0) return;
    const { interval, hours } = this.schedule;
    const bars = toSeries(rows.map(({ bar }) => bar));
    const incomplete = new Set(bars.time.filter((_, index) => rows[index].coverage !== 'whole'));
    await this.durable();
    await changeBars(this.#context.home, this.#symbol, interval, (draft) =>
      draft.add({ bars, interval, source: 'live', incomplete }, true),
    );
    await this.refresh(this.#recent.size, hours);
  }

  /** Resolves once all that has been added is on disk. */
  durable(): Promise<void> {
    return this.#store.inTurn(() => this.#save());
  }

  /** Without the bars that a replay has yet to reach. A trading date may end before its UTC day begins. */
  async #readKnown({ from, last }: BarRange): Promise<StoredBars> {
    const { knownUntil } = this.#store;
    const stored = await this.read({
      from,
      to: knownUntil + DAY * Number(this.schedule.interval >= DAY),
      last: last && last + 2,
    });
    const end = stored.bars.time.findLastIndex((time) => this.schedule.endOf(time) <= knownUntil) + 1;
    return sliceStored(stored, Math.max(0, end - (last ?? end)), end);
  }

  #withUnsaved(stored: StoredBars): StoredBars {
    return this.#unsaved.reduce((held, { bars }) => mergeBars(held, toStoredBars(bars)), stored);
  }

  #saveSoon(bars: StoredBar[], forecasts: RecordedForecast[]): void {
    const wasSaturated = this.saturated;
    this.#unsaved.push({ bars, forecasts });
    this.#countUnsaved(bars.length);
    if (this.#retry) return;
    // The source is about to stop, so a delay would gain nothing.
    if (this.saturated && !wasSaturated) this.#saveOrRetry();
    else joinNextBatch(this.#saveOrRetry);
  }

  #countUnsaved(change: number): void {
    this.#unsavedBars += change;
    this.#context.metrics.unsavedBars.inc({ symbol: this.#symbol }, change);
  }

  readonly #saveOrRetry = (): void => {
    const { closing, log } = this.#context;
    clearTimeout(this.#retry);
    this.#retry = undefined;
    if (closing.aborted) return;
    this.durable().catch((error) => {
      log.error(
        { symbol: this.#symbol },
        `Bars cannot be saved yet. ${errorMessage(explainError(error) ?? error)}`,
      );
      this.#retry ??= setTimeout(this.#saveOrRetry, SAVE_RETRY_MS).unref();
    });
  };

  /** Both writes can be repeated without harm, so a batch stays queued until all of it is saved. */
  async #save(): Promise<void> {
    const batches = [...this.#unsaved];
    // Forecasts first: after a crash a lost bar is built again, but a lost forecast would not be.
    await this.#record(batches.flatMap(({ forecasts }) => forecasts));
    const rows = batches.flatMap(({ bars }) => bars);
    await this.#store.append(this.schedule.interval, rows);
    this.#unsaved.splice(0, batches.length);
    if (rows.length > 0) this.#countUnsaved(-rows.length);
  }
}
