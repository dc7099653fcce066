import { BarcastError } from '../../base/errors.js';
import { DAY, MINUTE } from '../../base/time.js';
import { indexAtOrAfter } from '../../data/bars/bar.js';
import { formatInterval, type Interval, isDated } from '../../data/bars/interval.js';
import type { StoredBar, StoredBars } from '../../data/store/bars/stored.js';
import { type ForecastTable, withTargets } from '../../pipelines/forecasting/forecast-table.js';
import type { Forecast, RunForecaster } from '../../pipelines/forecasting/forecaster.js';
import { type BarRules, barsToHold } from '../../pipelines/forecasting/run-bars.js';
import { LEAST_DRIFT_WINDOW } from '../../pipelines/monitoring/drift.js';
import {
  copyForecast,
  type RecordedForecast,
  toRecorded,
} from '../../pipelines/monitoring/forecast-record.js';
import { defaultRules } from '../../pipelines/monitoring/past-forecasts.js';
import { presentBar } from '../answers/present-bar.js';
import type { FeedStatus, Origin, StreamEvents } from '../answers/schemas.js';
import type { Context } from '../context.js';
import { AwaitedInputs } from './awaited-inputs.js';
import { findStored, HeldBars } from './held-bars.js';
import { sharedRecheck } from './recheck.js';
import { ServedRun } from './served-run.js';
import type { SymbolStore } from './symbol-store.js';
import { watchSeries } from './watch.js';

/** A series is stale once its next bar is this late. Daily bars are often published the next morning. */
const LATE_BAR_MS = { intraday: 4 * MINUTE, dated: DAY };
/** Of more bars than this at once, only the newest gets events of its own. */
const MOST_ANNOUNCED = 120;

/** What a series knows of its symbol. */
interface Owner {
  symbol: string;
  store: SymbolStore;
  feed?: FeedStatus;
  /** Whether its promotions have been looked at before, so that a run found now is news. */
  looked: boolean;
  onForecast?: (forecast: StreamEvents['forecast']) => void;
}

/** One interval of a symbol in a running service: its newest bars, its run, and the forecast as each bar closes. */
export class LiveSeries {
  readonly symbol: string;
  /** As text, such as "1h". `held.schedule` has it in milliseconds. */
  readonly interval: string;
  readonly run: ServedRun;
  readonly held: HeldBars;
  /** Takes in what other processes have promoted or stored. */
  readonly refresh = sharedRecheck(() => this.reload());
  readonly #context: Context;
  readonly #owner: Owner;
  readonly #watch: ReturnType<typeof watchSeries>;
  readonly #inputs: AwaitedInputs;
  /** The newest bar that has been forecast from after a rebuild. */
  #rebuiltUntil = -Infinity;
  #latest: { forecaster: RunForecaster; bars: StoredBars; forecast: Forecast } | undefined;

  constructor(context: Context, owner: Owner, interval: Interval) {
    this.#context = context;
    this.#owner = owner;
    this.symbol = owner.symbol;
    this.interval = formatInterval(interval);
    this.run = new ServedRun(context, owner.symbol, interval, owner.looked);
    this.held = new HeldBars(context, owner.symbol, interval, owner.store);
    this.#inputs = new AwaitedInputs(context);
    this.#watch = watchSeries(context, owner.symbol, this.held);
  }

  /** The origin of a forecast that is made as its bar closes. */
  get promptOrigin(): Origin {
    return this.#owner.feed?.source === 'replay' ? 'replayed' : 'live';
  }

  /** Where the held bars end. */
  get end(): number | undefined {
    const { newest, schedule } = this.held;
    return newest === undefined ? undefined : newest + schedule.interval;
  }

  /** By which outcomes are found. */
  get rules(): BarRules {
    const { symbol, interval } = this;
    return this.run.forecaster?.run ?? defaultRules({ symbol, interval, hours: this.held.schedule.hours });
  }

  /** A closed market is not stale. A replay keeps its own time, so its bars are fresh for as long as it plays. */
  get stale(): boolean {
    const { feed } = this.#owner;
    if (feed?.source === 'replay') return feed.state !== 'live';
    const { newest, schedule } = this.held;
    if (newest === undefined) return true;
    let due = schedule.next(newest);
    const dated = isDated(schedule.interval);
    // Hours may pass without a trade before and after the regular session.
    for (let span = dated ? undefined : schedule.spanAt(due); span?.extended; span = schedule.spanAt(due)) {
      due = schedule.next(due, Math.ceil((span.close - due) / schedule.interval));
      if (due > Date.now() || due > newest + 7 * DAY) break;
    }
    return Date.now() - schedule.endOf(due) > LATE_BAR_MS[dated ? 'dated' : 'intraday'];
  }

  async reload(): Promise<void> {
    await this.run.refresh();
    const run = this.run.forecaster?.run;
    await this.held.refresh((run ? barsToHold(run) : LEAST_DRIFT_WINDOW) + LEAST_DRIFT_WINDOW, run?.hours);
  }

  /** The forecast from the newest bar. Throws, saying what is needed, if there can be none. */
  async latest(): Promise<Forecast> {
    await this.refresh();
    if (this.held.newest === undefined && !this.#owner.feed && !this.run.forecaster) {
      await this.#owner.store.describe(this.held.schedule);
    }
    const served = this.run.forecaster ?? (await this.run.require());
    const bars = this.held.recent;
    const forecaster = served.run.inputs ? await this.#inputs.bind(served, bars.bars) : served;
    if (this.#latest?.forecaster === forecaster && this.#latest.bars === bars) return this.#latest.forecast;
    try {
      this.#latest = { forecaster, bars, forecast: forecaster.latest(bars.bars) };
      return this.#latest.forecast;
    } catch (error) {
      if (!(error instanceof BarcastError)) throw error;
      // The bars at fault are the service's own, not a field of the request.
      const cure =
        this.#owner.feed && !error.field?.startsWith('inputs')
          ? 'It will come once enough bars have closed.'
          : error.cure;
      throw new BarcastError('conflict', `${this.symbol} has no forecast yet. ${error.problem}`, { cure });
    }
  }

  /**
   * Takes closed bars, oldest first, and forecasts from those that are newer than any held. `now` is the latest
   * time that their source has seen.
   */
  close(rows: StoredBar[], now: number): RecordedForecast[] {
    const { newest = -Infinity } = this.held;
    const times = rows.map(({ bar }) => bar.time);
    const fresh = rows.filter(({ bar }) => bar.time > newest);
    const stopTimer = this.#context.metrics.forecastSeconds.startTimer();
    let forecasts: RecordedForecast[] = [];
    this.held.add(rows, (all) => (forecasts = this.#forecastAfter(newest, all, now)));
    this.#announce(times, forecasts);
    if (fresh.length === 0) return forecasts;

    if (forecasts.length > 0) stopTimer();
    const { metrics } = this.#context;
    for (const { coverage } of fresh) metrics.bars.inc(Object.assign(this.#labels, { coverage }));
    metrics.newestBar.set(this.#labels, fresh[fresh.length - 1].bar.time / 1000);
    this.#watch.anomalies(fresh.length);
    return forecasts;
  }

  /** Builds the bars from `from` on again from finer ones, and forecasts from those after `since`. */
  async rebuild(from: number, since: number, now: number): Promise<RecordedForecast[]> {
    let forecasts: RecordedForecast[] = [];
    await this.held.rebuild(
      from,
      (all) => (forecasts = this.#forecastAfter(Math.max(since, this.#rebuiltUntil), all, now)),
    );
    this.#rebuiltUntil = this.held.newest ?? -Infinity;
    const { time } = this.held.recent.bars;
    this.#announce([...time.subarray(indexAtOrAfter(time, from))], forecasts);
    return forecasts;
  }

  /** The forecast from a recent bar, if there can be one. It is neither recorded nor announced. */
  backfill(time: number): RecordedForecast[] {
    const { forecaster } = this.run;
    if (!forecaster) return [];
    const table = forecaster.over(this.held.recent.bars, { from: time, to: time + 1 });
    return toRecorded(forecaster.run, table, () => 'backfilled');
  }

  /** Records and announces the forecast from the newest bar, if that bar is whole and the next has not ended. */
  forecastIfCurrent(): void {
    const { newest, schedule, recent } = this.held;
    const now = Date.now();
    if (
      newest === undefined ||
      recent.coverage.at(-1) !== 'whole' ||
      now >= schedule.endOf(schedule.next(newest))
    )
      return;
    let forecasts: RecordedForecast[] = [];
    this.held.add([], (all) => (forecasts = this.#forecastAfter(newest - 1, all, now)));
    this.#announce([], forecasts);
  }

  /** The version of a recent bar that prevailed, which may be an earlier and better one. */
  heldAt(time: number): StoredBar | undefined {
    return findStored(this.held.recent, time);
  }

  /** A recorded forecast as the event stream and Kafka give it. */
  present({ symbol, run, time, origin, forecasts: recorded }: RecordedForecast): StreamEvents['forecast'] {
    const forecasts = withTargets(recorded.map(copyForecast), Date.parse(time), this.held.schedule);
    return {
      symbol,
      run,
      time,
      origin,
      forecasts,
      interval: this.interval,
      lastPrice: forecasts[0].lastPrice,
    };
  }

  /** Minutes have no label for their interval, as in version 1.0. */
  get #labels() {
    const { symbol, interval } = this;
    return this.held.schedule.interval === MINUTE ? { symbol } : { symbol, interval };
  }

  /** A forecast is live only if the bar after its own had not yet ended by `now`. */
  #forecastAfter(time: number, { bars }: StoredBars, now: number): RecordedForecast[] {
    const { forecaster } = this.run;
    if (!forecaster || !(bars.time[bars.length - 1] > time)) return [];
    const { schedule } = forecaster;
    const originAt = (bar: number) =>
      this.promptOrigin === 'replayed' || now < schedule.endOf(schedule.next(bar))
        ? this.promptOrigin
        : 'backfilled';
    const record = (table: ForecastTable) => {
      const forecasts = toRecorded(forecaster.run, table, originAt);
      for (const { origin } of forecasts)
        this.#context.metrics.forecasts.inc(Object.assign(this.#labels, { origin }));
      this.#watch.drift(forecaster, forecasts.length);
      return forecasts;
    };
    if (!forecaster.run.inputs) return record(forecaster.over(bars, { from: time + 1 }));
    const publish = (table: ForecastTable) => {
      const forecasts = record(table);
      this.held.add([], () => forecasts);
      this.#announce([], forecasts.slice(forecasts.length > MOST_ANNOUNCED ? -1 : 0));
      for (const forecast of forecasts) this.#owner.onForecast?.(this.present(forecast));
    };
    this.#inputs.add({ forecaster, bars, from: time + 1, publish });
    return [];
  }

  #announce(times: number[], forecasts: RecordedForecast[]): void {
    const { events } = this.#context;
    const { symbol, interval } = this;
    const announced = times.length > MOST_ANNOUNCED ? 1 : MOST_ANNOUNCED;
    if (announced < times.length) events.emit('history', { symbol, interval });
    if (events.listenerCount('bar') + events.listenerCount('forecast') === 0) return;
    const unsent = forecasts.slice(-announced);
    const sendForecastsBefore = (time: number) => {
      while (unsent.length > 0 && Date.parse(unsent[0].time) < time)
        events.emit('forecast', this.present(unsent.splice(0, 1)[0]));
    };
    // In the order that they would have had if the bars had closed one at a time.
    for (const time of times.slice(-announced)) {
      sendForecastsBefore(time);
      const kept = this.heldAt(time);
      if (kept) events.emit('bar', { symbol, interval, bar: presentBar(kept) });
    }
    sendForecastsBefore(Infinity);
  }
}
