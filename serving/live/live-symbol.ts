import { errorMessage, explainError } from '../../base/errors.js';
import { MINUTE } from '../../base/time.js';
import { type Interval, isDated, startOfBar } from '../../data/bars/interval.js';
import { canBuild } from '../../data/bars/longer-bars.js';
import { longerStoredBars } from '../../data/store/bars/built.js';
import { describeSymbol } from '../../data/store/bars/read.js';
import {
  concatStored,
  type StoredBar,
  sliceStored,
  storedBarAt,
  toStoredBars,
} from '../../data/store/bars/stored.js';
import { foldJournal } from '../../data/store/bars/write.js';
import { promotedRuns } from '../../pipelines/runs/promotion.js';
import { presentBar } from '../answers/present-bar.js';
import type { FeedStatus, StreamEvents } from '../answers/schemas.js';
import type { Context } from '../context.js';
import { LiveSeries } from './live-series.js';
import { sharedRecheck } from './recheck.js';
import { SymbolStore } from './symbol-store.js';

/** A stop waits this long for another writer of the symbol, whose own commit folds the journal. */
const FOLD_WAIT_MS = 1000;

const ascending = (intervals: Iterable<Interval>) => [...new Set(intervals)].sort((a, b) => a - b);

/** One symbol in a running service: its feed, and a series for each interval that is fed, served or asked for. */
export class LiveSymbol {
  readonly symbol: string;
  readonly store: SymbolStore;
  feed: FeedStatus | undefined;
  looked = false;
  /** Told of every forecast made as bars close, however many at once. */
  onForecast: ((forecast: StreamEvents['forecast']) => void) | undefined;
  /** Resolves once the longer bars that have closed so far have been forecast from. */
  rebuilt: Promise<void> = Promise.resolve();
  /** Takes in what other processes have promoted. */
  readonly refreshRuns = sharedRecheck(async () => {
    // If the promotions cannot be read, a series says so.
    const promoted = await promotedRuns(this.#context.home, this.symbol).catch(() => undefined);
    if (promoted) this.#promoted = [...promoted.keys()];
    for (const interval of promoted?.keys() ?? [this.forecastInterval]) this.open(interval);
    for (const { run } of this.#series.values()) await run.refresh();
    this.looked = true;
  });
  /** Takes in the bars too, of the series that are fed or served. */
  readonly refresh = sharedRecheck(async () => {
    await this.#look();
    for (const interval of ascending([...this.#fed, ...this.#promoted])) await this.open(interval).refresh();
  });
  readonly #look = sharedRecheck(async () => {
    await Promise.all([this.refreshRuns(), this.store.inTurn(() => this.store.check())]);
  });
  readonly #context: Context;
  readonly #series = new Map<Interval, LiveSeries>();
  readonly #fed = new Set<Interval>();
  /** The longer series that are waiting to be rebuilt. */
  readonly #due = new Map<LiveSeries, { from: number; since: number; now: number }>();
  #promoted: Interval[] = [];

  constructor(context: Context, symbol: string) {
    this.#context = context;
    this.symbol = symbol;
    this.store = new SymbolStore(context, symbol);
  }

  /** Those that are stored, fed or served, finest first. Their multiples can be built. */
  get intervals(): Interval[] {
    return ascending([...this.store.intervals, ...this.#fed, ...this.#promoted]);
  }

  /** The default for bars: the finest that the symbol has. */
  get barInterval(): Interval {
    return this.intervals[0] ?? MINUTE;
  }

  /** The default for forecasts: the finest that has a promoted run. */
  get forecastInterval(): Interval {
    return this.#promoted[0] ?? this.barInterval;
  }

  /** The series that have a run. */
  get served(): LiveSeries[] {
    return [...this.#series.values()].filter(({ run }) => run.forecaster);
  }

  /** A series that need not have bars. */
  open(interval: Interval): LiveSeries {
    const series = this.#series.get(interval) ?? new LiveSeries(this.#context, this, interval);
    this.#series.set(interval, series);
    return series;
  }

  /** The series that a request asks for, or the default one. Throws if the symbol cannot have that interval. */
  async choose(wanted: 'bars' | 'forecasts', interval?: Interval): Promise<LiveSeries> {
    await this.#look();
    if (interval && this.intervals.length > 0 && !this.intervals.some((finer) => canBuild(finer, interval))) {
      await describeSymbol(this.#context.home, this.symbol, { interval });
    }
    return this.open(interval ?? (wanted === 'bars' ? this.barInterval : this.forecastInterval));
  }

  /** The series that a source is about to hand bars to. */
  async feedInto(interval: Interval): Promise<LiveSeries> {
    const series = this.open(interval);
    await this.refresh();
    await series.refresh();
    this.#fed.add(interval);
    return series;
  }

  /** From now on, acts as if the store ended at `time`. */
  async rewind(time: number): Promise<void> {
    await this.durable();
    this.store.knownUntil = time;
    this.store.changes++;
    for (const series of this.#series.values()) await series.reload();
  }

  report(feed: FeedStatus): void {
    const { symbol, feed: before } = this;
    if (feed.source === before?.source && feed.state === before.state && feed.detail === before.detail)
      return;
    const { events, metrics, log } = this.#context;
    this.feed = feed;
    metrics.feedUp.set({ symbol }, Number(feed.state === 'live' || feed.state === 'catching-up'));
    if (feed.state === 'reconnecting' && before?.state !== feed.state) metrics.reconnects.inc({ symbol });
    const troubled = feed.state === 'reconnecting' || feed.state === 'stopped';
    log[troubled ? 'warn' : 'info'](
      { symbol, ...feed },
      `${symbol} feed: ${feed.state}. ${feed.detail ?? ''}`.trim(),
    );
    events.emit('feed', { symbol, ...feed });
  }

  /** Hands closed bars to a series, and has each longer series follow. Returns how many forecasts were made. */
  close(series: LiveSeries, rows: StoredBar[], now: number): number {
    const { newest: before = -Infinity, schedule } = series.held;
    const forecasts = series.close(rows, now);
    if (this.onForecast) for (const forecast of forecasts) this.onForecast(series.present(forecast));
    const { newest = before } = series.held;
    if (this.store.knownUntil < Infinity) this.store.knownUntil = schedule.endOf(newest);

    for (const longer of this.#longerThan(series)) {
      const { newest: since = -Infinity, schedule: longSchedule } = longer.held;
      const barOf = (time: number) =>
        startOfBar(isDated(longSchedule.interval) ? schedule.dateOf(time) : time, longSchedule.interval);
      const from = barOf(
        Math.min(rows[0].bar.time, before > since && barOf(before) > since ? before : Infinity),
      );
      // Nothing is built until a longer bar has ended, or one that has is amended.
      if (from === barOf(newest) && schedule.endOf(newest) < longSchedule.endOf(from)) continue;
      const due = this.#due.get(longer);
      this.#due.set(longer, { from: Math.min(from, due?.from ?? from), since: due?.since ?? since, now });
      if (!due) this.rebuilt = this.rebuilt.then(() => this.#rebuild(longer, series));
    }
    return forecasts.length;
  }

  /** Announces the open bar of a series, and of each longer one whose earlier parts are held. */
  showForming(series: LiveSeries, open?: StoredBar): void {
    const { events } = this.#context;
    if (events.listenerCount('forming') === 0) return;
    const show = ({ symbol, interval }: LiveSeries, row: StoredBar) =>
      events.emit('forming', { symbol, interval, bar: presentBar(row) });
    if (open) show(series, open);
    const { recent, newest = -Infinity, schedule } = series.held;
    for (const longer of this.#longerThan(series)) {
      const { interval, hours } = longer.held.schedule;
      const closed = sliceStored(recent, -interval / schedule.interval - 1);
      const parts = concatStored([closed, toStoredBars(open && open.bar.time > newest ? [open] : [])]);
      const built = longerStoredBars(parts, schedule.interval, interval, { hours, until: Infinity });
      const last = built.bars.length - 1;
      // The first of the built bars may lack its start.
      if (last > 0 && built.bars.time[last] > (longer.held.newest ?? -Infinity))
        show(longer, storedBarAt(built, last));
    }
  }

  /** Resolves once every closed bar, and each forecast from it, is on disk. */
  async durable(): Promise<void> {
    await this.rebuilt;
    for (const { held } of this.#series.values()) await held.durable();
  }

  /** Leaves the fed bars in Parquet files, for other tools to read. If that fails, they are safe in the journal. */
  async foldJournals(): Promise<void> {
    const { home, log } = this.#context;
    const { symbol } = this;
    for (const interval of this.#fed) {
      await foldJournal(home, symbol, interval, { signal: AbortSignal.timeout(FOLD_WAIT_MS) }).catch(
        (error) => {
          const reason =
            error?.name === 'TimeoutError'
              ? 'Another process is writing them.'
              : errorMessage(explainError(error) ?? error);
          log.warn({ symbol }, `The newest ${symbol} bars stay in the journal. ${reason}`);
        },
      );
    }
  }

  #longerThan(series: LiveSeries): LiveSeries[] {
    const { interval: finer } = series.held.schedule;
    return [...this.#series].flatMap(([interval, longer]) =>
      interval > finer && canBuild(finer, interval) && longer.held.loaded ? longer : [],
    );
  }

  /** Longer bars are read from the store, as `predict` reads them, so that the two cannot differ. */
  async #rebuild(longer: LiveSeries, finer: LiveSeries): Promise<void> {
    const due = this.#due.get(longer);
    this.#due.delete(longer);
    if (!due) return;
    try {
      await finer.held.durable();
      for (const forecast of await longer.rebuild(due.from, due.since, due.now))
        this.onForecast?.(longer.present(forecast));
    } catch (error) {
      // They are read again with the next request, and their forecasts are backfilled.
      this.store.changes++;
      this.#context.log.error(
        { symbol: this.symbol },
        `${longer.interval} bars cannot be built yet. ${errorMessage(error)}`,
      );
    }
  }
}
