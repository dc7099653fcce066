import { BarcastError } from '../../base/errors.js';
import { MINUTE } from '../../base/time.js';
import { describeSymbol } from '../../data/store/bars/read.js';
import type { StoredBar, StoredBars } from '../../data/store/bars/stored.js';
import type { Forecast, RunForecaster } from '../../pipelines/forecasting/forecaster.js';
import { DRIFT_WINDOW } from '../../pipelines/monitoring/drift.js';
import { type RecordedForecast, toRecorded } from '../../pipelines/monitoring/forecast-record.js';
import { DEFAULT_SETTINGS } from '../../pipelines/runs/settings.js';
import { presentBar } from '../answers/present-bar.js';
import type { FeedStatus, Origin } from '../answers/schemas.js';
import type { Context } from '../context.js';
import { watchSymbol } from './alerts/watch.js';
import { findStored, HeldBars } from './held-bars.js';
import { sharedRecheck } from './recheck.js';
import { ServedRun } from './served-run.js';

const STALE_AFTER_MS = 5 * MINUTE;
/** Of more bars than this at once, only the newest gets events of its own. */
const MOST_ANNOUNCED = 120;

/** One symbol in a running service: its newest bars, its run, and the forecast as each bar closes. */
export class LiveSymbol {
  readonly symbol: string;
  readonly run: ServedRun;
  readonly held: HeldBars;
  feed: FeedStatus | undefined;
  /** Takes in what other processes have promoted or stored. */
  readonly refresh = sharedRecheck(async () => {
    await this.run.refresh();
    const { lookback } = this.run.forecaster?.run ?? DEFAULT_SETTINGS.forecast;
    await this.held.refresh(lookback + DRIFT_WINDOW);
  });
  readonly #context: Context;
  readonly #watch: ReturnType<typeof watchSymbol>;
  #latest: { forecaster: RunForecaster; bars: StoredBars; forecast: Forecast } | undefined;

  constructor(context: Context, symbol: string) {
    this.#context = context;
    this.symbol = symbol;
    this.run = new ServedRun(context, symbol);
    this.held = new HeldBars(context, symbol);
    this.#watch = watchSymbol(context, symbol);
  }

  /** The origin of a forecast that is made as its bar closes. */
  get promptOrigin(): Origin {
    return this.feed?.source === 'replay' ? 'replayed' : 'live';
  }

  /** A replay keeps its own time, so its bars are fresh for as long as it plays. */
  get stale(): boolean {
    const { newest = -Infinity } = this.held;
    if (this.feed?.source === 'replay') return this.feed.state !== 'live';
    return Date.now() - (newest + MINUTE) > STALE_AFTER_MS;
  }

  /** The forecast from the newest bar. Throws, saying what is needed, if there can be none. */
  async latest(): Promise<Forecast> {
    await this.refresh();
    if (this.held.newest === undefined && !this.feed && !this.run.forecaster) {
      await describeSymbol(this.#context.home, this.symbol);
    }
    const forecaster = this.run.forecaster ?? (await this.run.require());
    const bars = this.held.recent;
    if (this.#latest?.forecaster !== forecaster || this.#latest.bars !== bars) {
      this.#latest = {
        forecaster,
        bars,
        forecast: this.#unlessWarmingUp(() => forecaster.latest(bars.bars)),
      };
    }
    return this.#latest.forecast;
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

  /**
   * Takes closed bars, oldest first and one a minute, and forecasts from those that are newer than any
   * held. `now` is the latest time their source has seen: a forecast is live only if the minute after its
   * bar had not yet ended.
   */
  close(rows: StoredBar[], now: number): RecordedForecast[] {
    if (rows.length === 0) return [];
    const { held, symbol } = this;
    const { metrics } = this.#context;
    const stopTimer = metrics.forecastSeconds.startTimer();
    const { newest = -Infinity } = held;
    const fresh = rows.filter(({ bar }) => bar.time > newest);
    const { forecaster } = this.run;
    const originAt = (time: number) =>
      now < time + 2 * MINUTE || this.feed?.source === 'replay' ? this.promptOrigin : 'backfilled';

    let forecasts: RecordedForecast[] = [];
    held.add(rows, ({ bars }) => {
      if (forecaster && fresh.length > 0) {
        forecasts = toRecorded(forecaster.run, forecaster.over(bars, { from: fresh[0].bar.time }), originAt);
      }
      return forecasts;
    });
    if (held.knownUntil < Infinity) held.knownUntil = (held.newest ?? newest) + MINUTE;
    this.#announce(rows, forecasts);
    if (fresh.length === 0) return forecasts;

    if (forecasts.length > 0) stopTimer();
    for (const { coverage } of fresh) metrics.bars.inc({ symbol, coverage });
    for (const { origin } of forecasts) metrics.forecasts.inc({ symbol, origin });
    metrics.newestBar.set({ symbol }, fresh[fresh.length - 1].bar.time / 1000);
    this.#watch(held.recent.bars, fresh.length, forecaster);
    return forecasts;
  }

  /** The forecast from a recent bar, if there can be one. It is neither recorded nor announced. */
  backfill(time: number): RecordedForecast[] {
    const { forecaster } = this.run;
    if (!forecaster) return [];
    const table = forecaster.over(this.held.recent.bars, { from: time, to: time + MINUTE });
    return toRecorded(forecaster.run, table, () => 'backfilled');
  }

  /** The version of a recent minute that prevailed, which may be an earlier and better one. */
  heldAt(time: number): StoredBar | undefined {
    return findStored(this.held.recent, time);
  }

  #announce(rows: StoredBar[], forecasts: RecordedForecast[]): void {
    const { events } = this.#context;
    const { symbol } = this;
    const announced = rows.length > MOST_ANNOUNCED ? 1 : rows.length;
    if (announced < rows.length) events.emit('history', { symbol });
    for (const { bar } of rows.slice(-announced)) {
      const kept = this.heldAt(bar.time);
      if (kept) events.emit('bar', { symbol, bar: presentBar(kept) });
    }
    for (const { target: _, ...forecast } of forecasts.slice(-announced)) events.emit('forecast', forecast);
  }

  /** The bars at fault are the service's own, not a field of the request. */
  #unlessWarmingUp(forecast: () => Forecast): Forecast {
    try {
      return forecast();
    } catch (error) {
      if (!(error instanceof BarcastError)) throw error;
      const cure = this.feed ? 'It will come once enough bars have closed.' : error.cure;
      throw new BarcastError('conflict', `${this.symbol} has no forecast yet. ${error.problem}`, { cure });
    }
  }
}
