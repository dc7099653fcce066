import { refuseUsage } from '../base/checks.js';
import { parseDuration } from '../data/duration.js';
import type { TradeSource } from '../data/exchange/source.js';
import type { Home } from '../data/store/home.js';
import { DAY } from '../data/time.js';
import { isLoopback } from './http/access.js';
import { type InfluxSinkOptions, resolveInfluxSink } from './influx/options.js';
import type { ConsumeOptions } from './kafka/options.js';

export interface ServeOptions extends ConsumeOptions, InfluxSinkOptions {
  /** 8080 by default; 0 picks a free one. */
  port?: number;
  /** 127.0.0.1 by default. Any address but loopback needs a `token`. */
  host?: string;
  /** A secret that every request for data must bear. */
  token?: string;
  /** Symbols to follow on the exchange's trade stream. */
  follow?: readonly string[];
  /** Binance's spot stream by default. */
  feedUrl?: string;
  /** Where gaps are filled from: Binance by default, but nowhere if only `feedUrl` is given. */
  restUrl?: string;
  /** Files, folders or globs of history to play as if it were live. */
  replay?: string | readonly string[];
  /** How many times as fast as it happened; 60 by default, Infinity for as fast as can be. */
  speed?: number;
  /** Replay under this symbol, whatever the files are named. */
  symbol?: string;
  /** How often to train again, such as `6h`. The new run is promoted only if it is no worse. */
  retrainEvery?: string;
  /** A URL to which each alert is posted as JSON. */
  webhook?: string;
  /** `warn` by default. */
  logLevel?: 'debug' | 'info' | 'warn' | 'error' | 'silent';
  /** Takes the log, a line of JSON at a time; stderr by default. */
  logTo?: { write(line: string): void };
}

function checkAccess(host: string, token: string | undefined): void {
  const example = 'such as the output of "openssl rand -hex 24"';
  if (token === undefined && !isLoopback(host)) {
    refuseUsage(
      'token',
      `Other machines can reach ${host}, so the service needs a token.`,
      `Set BARCAST_TOKEN to a secret, ${example}.`,
    );
  }
  if (token !== undefined && !/^[!-~]+$/.test(token)) {
    refuseUsage('token', 'The token cannot be sent in a header.', `Use ASCII without spaces, ${example}.`);
  }
}

async function chooseSources(home: Home, options: ServeOptions): Promise<TradeSource[]> {
  const { follow = [], speed = 60, symbol } = options;
  const replay = [options.replay ?? []].flat();
  const sources = [];
  if (follow.length > 0) {
    const { exchangeFeed } = await import('../data/exchange/feed.js');
    sources.push(exchangeFeed(follow, { feedUrl: options.feedUrl, restUrl: options.restUrl }));
  }
  if (replay.length > 0) {
    if (!(speed > 0))
      refuseUsage('speed', `"speed" cannot be ${speed}.`, 'Give a number above 0, such as 60.');
    const { replaySource } = await import('./replay/replay.js');
    sources.push(replaySource(home, replay, { speed, symbol }));
  } else if (options.speed !== undefined || symbol !== undefined) {
    const field = symbol === undefined ? 'speed' : 'symbol';
    refuseUsage(field, `"${field}" applies only to a replay.`, 'Add --replay FILE, or leave it out.');
  }
  return sources;
}

async function chooseKafka(options: ServeOptions, sources: TradeSource[]) {
  if (!options.kafka) {
    if (options.kafkaTopic || options.kafkaGroup)
      refuseUsage('kafka', "Kafka's brokers are not given.", 'Add --kafka HOST:PORT.');
    return undefined;
  }
  if (sources.length > 0) {
    refuseUsage(
      'kafka',
      'A service that reads Kafka cannot also follow or replay.',
      'Use "barcast relay SYMBOL" to put the exchange\'s trades on the topic.',
    );
  }
  const { prepareConsumer } = await import('./kafka/consumer/consume.js');
  return prepareConsumer(options);
}

function readRetrainEvery(text: string): number {
  const every = parseDuration(text, 'retrainEvery');
  // Timers go no further than 24.8 days.
  if (every > 24 * DAY) refuseUsage('retrainEvery', `"retrainEvery" cannot be ${text}.`, 'Give 24d or less.');
  return every;
}

export async function resolveServeOptions(home: Home, options: ServeOptions) {
  const { port = 8080, webhook } = options;
  const host = options.host?.replace(/^\[(.*)\]$/, '$1') || '127.0.0.1';
  const token = options.token || undefined;
  if (!(Number.isInteger(port) && port >= 0 && port <= 65_535)) {
    refuseUsage('port', `"port" cannot be ${port}.`, 'Give a whole number from 0 to 65535.');
  }
  checkAccess(host, token);
  const retrainEveryMs = options.retrainEvery ? readRetrainEvery(options.retrainEvery) : undefined;
  const influx = resolveInfluxSink(options);
  const sources = await chooseSources(home, options);
  const consumeKafka = await chooseKafka(options, sources);
  return { port, host, token, webhook, retrainEveryMs, sources, consumeKafka, influx };
}

export type ServeSettings = Awaited<ReturnType<typeof resolveServeOptions>>;
