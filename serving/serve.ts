import { EventEmitter } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { errorMessage } from '../base/errors.js';
import { type Home, pinHome } from '../data/store/home.js';
import type { Context } from './context.js';
import { createAccess } from './http/access.js';
import { createApp } from './http/app.js';
import { listen } from './http/listen.js';
import { eventRoutes } from './http/routes/events.js';
import { createForecasterFinder, forecastRoutes } from './http/routes/forecasts.js';
import { historyRoutes } from './http/routes/history.js';
import { inferenceRoutes } from './http/routes/inference.js';
import { probeRoutes } from './http/routes/probes.js';
import { pushRoutes } from './http/routes/push.js';
import { runRoutes } from './http/routes/runs.js';
import { seriesRoutes } from './http/routes/series.js';
import { symbolRoutes } from './http/routes/symbols.js';
import { openAlertLog } from './live/alerts/alert-log.js';
import { openIntake } from './live/intake.js';
import { LiveSymbols } from './live/live-symbols.js';
import { keepRetraining } from './live/retraining/schedule.js';
import { createLog } from './log.js';
import { createMetrics } from './metrics.js';
import type { ServeOptions } from './options.js';
import { resolveServeOptions, type ServeSettings } from './settings.js';
import { PushSource } from './sources/push/push.js';

export interface Service {
  /** Such as `http://127.0.0.1:8080`. */
  url: string;
  /** Finishes the requests under way, stops the feeds and saves every closed bar. */
  close(): Promise<void>;
}

/** How often the home is looked at for promotions when no request has done so. */
const REFRESH_MS = 1000;

/** Registers something to do on closing. The last registered is done first. */
type OnClose = (step: () => Promise<unknown>) => void;

async function keepRefreshing({ closing, log }: Context, symbols: LiveSymbols): Promise<void> {
  while (await sleep(REFRESH_MS, true, { signal: closing }).catch(() => false)) {
    await symbols.refresh().catch((error) => log.error(errorMessage(error)));
  }
}

async function start(context: Context, settings: ServeSettings, onClose: OnClose): Promise<string> {
  const unpin = pinHome(context.home);
  onClose(async () => unpin());
  const alertLog = await openAlertLog(context);
  onClose(alertLog.close);
  if (settings.webhook) {
    const { sendAlertsTo } = await import('./live/alerts/webhook.js');
    onClose(sendAlertsTo(settings.webhook, context).close);
  }

  const symbols = new LiveSymbols(context);
  onClose(async () => {
    await Promise.all(symbols.all().map((live) => live.durable()));
    for (const live of symbols.all()) await live.foldJournals();
  });
  await symbols.refresh();
  const push = new PushSource(context);

  const findForecaster = createForecasterFinder(context.home, symbols);
  const app = createApp(context, createAccess(settings.token), [
    ...forecastRoutes(symbols, findForecaster),
    ...symbolRoutes(context, symbols),
    ...historyRoutes(context, symbols, findForecaster),
    ...pushRoutes(context, symbols, push),
    ...seriesRoutes(context),
    ...runRoutes(context),
    ...eventRoutes(context, symbols, alertLog),
    ...probeRoutes(context, symbols),
    ...inferenceRoutes(context, findForecaster),
  ]);
  // The port is taken before any feed starts, so that a clash leaves the home untouched.
  const server = await listen(settings.host, settings.port);
  onClose(server.close);
  if (settings.influx) {
    const { startInfluxSink } = await import('./sinks/influx/sink.js');
    onClose((await startInfluxSink(context, settings.influx, symbols, alertLog)).close);
  }

  const kafka = settings.kafkaSource?.(context);
  for (const source of [...settings.sources, ...(kafka ? [kafka] : []), push]) {
    const running = await source.start((symbol, options) =>
      openIntake(context, symbols.open(symbol), source.name, options),
    );
    onClose(running.stop);
  }
  const refreshing = keepRefreshing(context, symbols);
  onClose(() => refreshing);
  if (settings.retrainEveryMs) {
    const retraining = keepRetraining(context, symbols, settings.retrainEveryMs, kafka !== undefined);
    onClose(() => retraining);
  }
  server.answerWith(app);
  return server.url;
}

/** Serves a home's forecasts and dashboard over HTTP, and scores any live feed, until it is closed. */
export async function serve(home: Home, options: ServeOptions = {}): Promise<Service> {
  const settings = await resolveServeOptions(home, options);
  const closing = new AbortController();
  const context: Context = {
    home,
    log: createLog(options),
    events: new EventEmitter(),
    metrics: createMetrics(),
    inputWaitMs: settings.inputWaitMs,
    closing: closing.signal,
  };

  const steps: Parameters<OnClose>[0][] = [];
  async function shutDown(): Promise<void> {
    closing.abort();
    const failures: unknown[] = [];
    for (const step of steps.toReversed()) await step().catch((error) => failures.push(error));
    if (failures.length > 0) throw failures[0];
  }

  const url = await start(context, settings, (step) => steps.push(step)).catch(async (error) => {
    await shutDown().catch(() => {});
    throw error;
  });
  let closed: Promise<void> | undefined;
  return { url, close: () => (closed ??= shutDown()) };
}
