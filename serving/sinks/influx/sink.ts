// Keeps InfluxDB in step with a service. Scoring only marks what has changed; the sending runs behind it.

import { errorMessage } from '../../../base/errors.js';
import { backOffMs, pause } from '../../../base/http/back-off.js';
import { MINUTE } from '../../../base/time.js';
import { counted } from '../../../base/wording.js';
import { parseInterval } from '../../../data/bars/interval.js';
import { createInfluxClient } from '../../../data/influx/client.js';
import type { InfluxSettings } from '../../../data/influx/settings.js';
import type { Point } from '../../../data/influx/syntax.js';
import type { RecordedForecast } from '../../../pipelines/monitoring/forecast-record.js';
import { readScoreboard, SCOREBOARD_BARS } from '../../../pipelines/monitoring/scoreboard.js';
import type { Alert, StreamEvents } from '../../answers/schemas.js';
import type { Context } from '../../context.js';
import type { AlertLog } from '../../live/alerts/alert-log.js';
import type { LiveSeries } from '../../live/live-series.js';
import type { LiveSymbols } from '../../live/live-symbols.js';
import { Backlog } from './backlog.js';
import { createInfluxMetrics } from './metrics.js';
import { alertPoint, scoreboardPoints, tradePoint } from './points.js';
import { type Position, readRecordPage } from './record-pages.js';
import { Tail } from './tail.js';

/** Between rounds; longer after a failure. */
const PAUSE_MS = 500;
const CLOSING_GRACE_MS = 3000;
/** A complaint that has not changed is repeated this seldom. */
const COMPLAIN_EVERY_MS = 10 * MINUTE;
const PAGE_BARS = 1440;
/** InfluxDB 3 answers a write at its next flush, once a second, so series are sent side by side. */
const MOST_AT_ONCE = 32;
/** In the symbol's own time, which a replay speeds up. */
const SCOREBOARD_EVERY_MS = 15 * MINUTE;
export const MOST_WAITING_TRADES = 100_000;

/** The server's failure, which ends a round, as against a fault in one symbol's files. */
class WriteFailure extends Error {}

class InfluxSink {
  readonly backlog: Backlog;
  readonly #context: Context;
  readonly #symbols: LiveSymbols;
  readonly #alertLog: AlertLog;
  readonly #client: ReturnType<typeof createInfluxClient>;
  readonly #metrics: ReturnType<typeof createInfluxMetrics>;
  readonly #sentAlerts = new WeakSet<Alert>();
  readonly #tails = new Map<LiveSeries, Tail>();
  readonly #scoredAt = new Map<LiveSeries, number>();
  readonly #complaints = new Map<string, number>();
  readonly #trades: Point[] = [];
  #tradesSeen = 0;
  #failing = false;

  constructor(
    context: Context,
    settings: InfluxSettings,
    symbols: LiveSymbols,
    alertLog: AlertLog,
    signal: AbortSignal,
  ) {
    this.#context = context;
    this.#symbols = symbols;
    this.#alertLog = alertLog;
    this.backlog = new Backlog(context, settings);
    this.#metrics = createInfluxMetrics(context.metrics, () => this.backlog.waiting.size);
    this.#client = createInfluxClient(settings, {
      signal,
      retries: 0,
      onRejected: (error) => {
        this.#metrics.partialWrites.inc();
        this.#complain('rejected', error.message);
      },
    });
  }

  listen(withTrades: boolean): void {
    const { events } = this.#context;
    events.on('bar', (event) =>
      this.#withSeries(event, (series) => this.backlog.mark(series, Date.parse(event.bar.time))),
    );
    events.on('history', (event) =>
      this.#withSeries(event, (series) => {
        this.backlog.mark(series);
        this.#tails.delete(series);
      }),
    );
    events.on('forecast', (event) => this.#withSeries(event, (series) => this.#remember(series, event)));
    if (!withTrades) return;
    events.on('trade', (symbol, trade) => {
      if (this.#trades.length < MOST_WAITING_TRADES) {
        this.#trades.push(tradePoint(symbol, trade, this.#tradesSeen++));
      } else {
        this.#metrics.tradesDropped.inc();
        this.#complain(
          'dropped',
          'InfluxDB is too far behind, so raw trades are dropped. Bars and forecasts are kept.',
        );
      }
    });
  }

  /** Sends until nothing waits. False if it had to stop short. */
  async round(): Promise<boolean> {
    const faulty = new Set<LiveSeries>();
    try {
      await this.#sendQueued();
      // A series with more to send waits again behind the others.
      for (;;) {
        const some = [...this.backlog.waiting].filter((series) => !faulty.has(series)).slice(0, MOST_AT_ONCE);
        if (some.length === 0) break;
        const turns = some.map((series) =>
          this.backlog
            .takeTurn(series, (position) => this.#sendPage(series, position))
            .catch((error) => {
              if (error instanceof WriteFailure) throw error;
              faulty.add(series);
              this.#complain(
                series.symbol,
                `${series.symbol} cannot be sent to InfluxDB. ${errorMessage(error)}`,
              );
            }),
        );
        // Even if one fails, no turn may outlast the round.
        await Promise.allSettled(turns);
        await Promise.all(turns);
        await this.#sendQueued();
      }
      return true;
    } catch (error) {
      const problem = errorMessage(error);
      if (!this.#context.closing.aborted) {
        this.#complain(
          problem,
          `InfluxDB is not being written to; bars and forecasts will catch up. ${problem}`,
        );
      }
      return false;
    }
  }

  async close(): Promise<void> {
    await this.#client.close();
    await this.backlog.saved();
    const { log } = this.#context;
    const { size } = new Set(Array.from(this.backlog.waiting, ({ symbol }) => symbol));
    if (size > 0) log.warn(`InfluxDB lacks bars of ${counted(size, 'symbol')}. The next start sends them.`);
    if (this.#trades.length > 0)
      log.warn(`${counted(this.#trades.length, 'raw trade')} never reached InfluxDB.`);
  }

  /** Passes over a series that is built only because someone is looking at it. */
  #withSeries(event: { symbol: string; interval: string }, act: (series: LiveSeries) => void): void {
    const [live, interval] = [this.#symbols.open(event.symbol), parseInterval(event.interval)];
    if (live.intervals.includes(interval)) act(live.open(interval));
  }

  #remember(series: LiveSeries, forecast: StreamEvents['forecast']): void {
    const { forecaster } = series.run;
    // A replay may go over bars that are already recorded, and there the record decides.
    if (!forecaster || series.promptOrigin !== 'live') {
      this.#tails.delete(series);
      return;
    }
    const tail = this.#tails.get(series) ?? new Tail();
    this.#tails.set(series, tail);
    tail.add({ ...(forecast as Omit<RecordedForecast, 'target'>), target: forecaster.run.settings.target });
  }

  #complain(subject: string, message: string): void {
    if (Date.now() - (this.#complaints.get(subject) ?? 0) < COMPLAIN_EVERY_MS) return;
    for (const [old, at] of this.#complaints)
      if (Date.now() - at >= COMPLAIN_EVERY_MS) this.#complaints.delete(old);
    this.#complaints.set(subject, Date.now());
    this.#context.log.error(message);
  }

  async #write(points: Iterable<Point>): Promise<void> {
    const sent = await this.#client.write(points).catch((error) => {
      this.#failing = true;
      this.#metrics.up.set(0);
      throw new WriteFailure(errorMessage(error));
    });
    if (sent === 0) return;
    this.#metrics.points.inc(sent);
    this.#metrics.up.set(1);
    if (!this.#failing) return;
    this.#failing = false;
    this.#complaints.clear();
    this.#context.log.info('InfluxDB is being written to again.');
  }

  async #sendQueued(): Promise<void> {
    const alerts = this.#alertLog.recent().filter((alert) => !this.#sentAlerts.has(alert));
    await this.#write(alerts.map(alertPoint));
    for (const alert of alerts) this.#sentAlerts.add(alert);
    const trades = [...this.#trades];
    await this.#write(trades);
    this.#trades.splice(0, trades.length);
  }

  async #sendPage(series: LiveSeries, position: Position) {
    await series.refresh();
    const { rules, held, end: to = 0 } = series;
    const remembered = this.#tails.get(series)?.page(rules, position, held.recent);
    await held.durable();
    // In a replay, the stored bars that it has not yet reached have no forecasts.
    const page =
      remembered ?? (await readRecordPage(this.#context.home, rules, position, { to, limit: PAGE_BARS }));
    if (!page) return undefined;
    await this.#write(page.points);
    if (!page.more) await this.#sendScoreboard(series, page.next.from);
    return page;
  }

  async #sendScoreboard(series: LiveSeries, to: number): Promise<void> {
    const { forecaster } = series.run;
    if (!forecaster || Math.abs(to - (this.#scoredAt.get(series) ?? 0)) < SCOREBOARD_EVERY_MS) return;
    this.#scoredAt.set(series, to);
    const { interval } = forecaster.schedule;
    const query = { from: to - SCOREBOARD_BARS * interval, to, knownUntil: to, origin: series.promptOrigin };
    await this.#write(
      scoreboardPoints(await readScoreboard(this.#context.home, forecaster, query), to - interval),
    );
  }
}

/** Writes a service's bars, forecasts, scores, alerts and, if asked, trades. Start it before any feed. */
export async function startInfluxSink(
  context: Context,
  settings: InfluxSettings & { trades: boolean },
  symbols: LiveSymbols,
  alertLog: AlertLog,
) {
  const givingUp = new AbortController();
  const stopping = new AbortController();
  const sink = new InfluxSink(context, settings, symbols, alertLog, givingUp.signal);
  for (const live of await symbols.withStored()) {
    try {
      await live.refresh();
      for (const series of live.intervals.map((interval) => live.open(interval))) {
        await series.refresh();
        if (series.end) await sink.backlog.load(series, series.end);
      }
    } catch (error) {
      context.log.error({ symbol: live.symbol }, errorMessage(error));
    }
  }
  sink.listen(settings.trades);

  async function keepSending(): Promise<void> {
    for (let failures = 0; !stopping.signal.aborted; ) {
      failures = (await sink.round()) ? 0 : failures + 1;
      await pause(backOffMs(failures, PAUSE_MS), stopping.signal);
    }
    await sink.round();
  }
  const sending = keepSending();

  return {
    /** Sends what is left, for a few seconds at most. */
    async close(): Promise<void> {
      stopping.abort();
      const impatience = setTimeout(() => givingUp.abort(), CLOSING_GRACE_MS);
      await sending;
      clearTimeout(impatience);
      await sink.close();
    },
  };
}
