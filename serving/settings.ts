import { checkChoice, checkWhole, refuseOption, refuseUsage } from '../base/checks.js';
import { parseDuration } from '../base/duration.js';
import { isWebAddress } from '../base/http/address.js';
import { DAY } from '../base/time.js';
import type { Source } from '../data/feed/source.js';
import { resolveInflux } from '../data/influx/settings.js';
import type { Home } from '../data/store/home.js';
import { isLoopback } from './http/access.js';
import { LOG_LEVELS, type ServeOptions } from './options.js';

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

/** The address is never repeated, since it is often the secret. */
function checkWebhook(address: string): void {
  if (isWebAddress(address)) return;
  refuseUsage('webhook', 'The webhook is not a web address.', 'Start it with https:// or http://.');
}

async function chooseSources(home: Home, options: ServeOptions): Promise<Source[]> {
  const { follow = [], speed, symbol } = options;
  const replay = [options.replay ?? []].flat();
  const sources = [];
  if (follow.length > 0) {
    const { exchangeSource } = await import('./sources/exchange/source.js');
    sources.push(await exchangeSource(follow, { ...options, home }));
  } else if (options.exchange || options.market) {
    const field = options.exchange ? 'exchange' : 'market';
    refuseUsage(field, `"${field}" applies only to symbols that are followed.`, 'Add --follow SYMBOL.');
  }
  if (replay.length > 0) {
    if (speed !== undefined && !(speed > 0))
      refuseOption('speed', speed, 'Give a number above 0, such as 60.');
    const { replaySource } = await import('./sources/replay/replay.js');
    sources.push(await replaySource(home, replay, { speed, symbol }));
  } else if (symbol !== undefined) {
    refuseUsage(
      'symbol',
      '"symbol" applies only to a replay.',
      'Add --replay FILE, or use --follow for the exchange.',
    );
  } else if (speed !== undefined) {
    refuseUsage('speed', '"speed" applies only to a replay.', 'Add --replay FILE, or leave it out.');
  }
  return sources;
}

async function chooseKafka(options: ServeOptions, sources: Source[]) {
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
  const { prepareKafkaSource } = await import('./sources/kafka/consumer/consume.js');
  return prepareKafkaSource(options);
}

function readRetrainEvery(text: string): number {
  const every = parseDuration(text, 'retrainEvery');
  // Timers go no further than 24.8 days.
  if (every > 24 * DAY) refuseOption('retrainEvery', text, 'Give 24d or less.');
  return every;
}

/** Checks every option, and starts nothing. */
export async function resolveServeOptions(home: Home, options: ServeOptions) {
  const { port = 8080, webhook, logLevel } = options;
  const host = options.host?.replace(/^\[(.*)\]$/, '$1') || '127.0.0.1';
  const token = (options.token ?? process.env.BARCAST_TOKEN) || undefined;
  checkWhole('port', port, 0, 65_535);
  checkAccess(host, token);
  if (webhook) checkWebhook(webhook);
  if (logLevel) checkChoice('logLevel', logLevel, LOG_LEVELS);
  const retrainEveryMs = options.retrainEvery ? readRetrainEvery(options.retrainEvery) : undefined;
  const inputWaitMs = parseDuration(options.inputWait ?? '10s', 'inputWait');
  if (options.influxTrades && !options.influx) {
    refuseUsage('influxTrades', '"influxTrades" needs a server.', 'Add --influx URL, or leave it out.');
  }
  const influx = options.influx
    ? { ...resolveInflux(options), trades: options.influxTrades === true }
    : undefined;
  const sources = await chooseSources(home, options);
  const kafkaSource = await chooseKafka(options, sources);
  return { port, host, token, webhook, retrainEveryMs, inputWaitMs, sources, kafkaSource, influx };
}

export type ServeSettings = Awaited<ReturnType<typeof resolveServeOptions>>;
