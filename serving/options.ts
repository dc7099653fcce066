// The options alone, so that the library's declarations reach none of the service's dependencies.
import type { Exchange, Market } from '../data/bars/market.js';
import type { InfluxOptions } from '../data/influx/settings.js';

export const LOG_LEVELS = ['debug', 'info', 'warn', 'error', 'silent'] as const;

export interface KafkaOptions {
  /** Brokers as `HOST:PORT`, with commas between them. */
  kafka?: string;
  /** The topic of trades; `barcast.trades` by default. */
  kafkaTopic?: string;
  /** Use TLS. Any of the three PEM files implies it. */
  kafkaTls?: boolean;
  /** A PEM file of the authority to trust, in place of the system's. */
  kafkaCa?: string;
  /** PEM files of a client certificate and its key. */
  kafkaCert?: string;
  kafkaKey?: string;
  /** `plain`, `scram-sha-256` or `scram-sha-512`. */
  kafkaSasl?: string;
  kafkaUsername?: string;
  /** `BARCAST_KAFKA_PASSWORD` by default. */
  kafkaPassword?: string;
}

export interface ConsumeOptions extends KafkaOptions {
  /** Instances of one group share the symbols, and its name starts those of the topics that they write. */
  kafkaGroup?: string;
  /** How long a dead instance keeps its symbols; `15s` by default. */
  kafkaSessionTimeout?: string;
}

export interface InfluxSinkOptions extends InfluxOptions {
  /** Also write every trade to InfluxDB, as far as it keeps up. */
  influxTrades?: boolean;
}

export interface ExchangeOptions {
  /** By default the one that each symbol's bars are from, else Binance. */
  exchange?: Exchange;
  /** By default that of each symbol's bars, else spot. */
  market?: Market;
  /** The exchange's own stream by default. */
  feedUrl?: string;
  /** Where gaps are filled from: the exchange's own API by default, but nowhere if only `feedUrl` is given. */
  restUrl?: string;
}

export interface ServeOptions extends ExchangeOptions, ConsumeOptions, InfluxSinkOptions {
  /** 8080 by default; 0 picks a free one. */
  port?: number;
  /** 127.0.0.1 by default. Any address but loopback needs a `token`. */
  host?: string;
  /** A secret that every request for data must bear; `BARCAST_TOKEN` by default. */
  token?: string;
  /** Symbols to follow on the exchange's trade stream. */
  follow?: readonly string[];
  /** Files, folders or globs of history to play as if it were live. */
  replay?: string | readonly string[];
  /** How many times as fast as it happened; by default a bar a second, which is 60 for minutes. Infinity for as fast as can be. */
  speed?: number;
  /** Replay under this symbol, whatever the files are named. */
  symbol?: string;
  /** How often to train again, such as `6h`. The new run is promoted only if it is no worse. */
  retrainEvery?: string;
  /** How long a live forecast waits for the other symbols and series that it reads; `10s` by default. */
  inputWait?: string;
  /** A URL to which each alert is posted as JSON. */
  webhook?: string;
  /** `warn` by default. */
  logLevel?: (typeof LOG_LEVELS)[number];
  /** Takes the log, a line of JSON at a time; stderr by default. */
  logTo?: { write(line: string): void };
}
