// Apart from settings.ts, so that the library's declarations reach none of the service's dependencies.
import type { InfluxSinkOptions } from './sinks/influx/options.js';
import type { ConsumeOptions } from './sources/kafka/options.js';

export const LOG_LEVELS = ['debug', 'info', 'warn', 'error', 'silent'] as const;

export interface ServeOptions extends ConsumeOptions, InfluxSinkOptions {
  /** 8080 by default; 0 picks a free one. */
  port?: number;
  /** 127.0.0.1 by default. Any address but loopback needs a `token`. */
  host?: string;
  /** A secret that every request for data must bear; `BARCAST_TOKEN` by default. */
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
  logLevel?: (typeof LOG_LEVELS)[number];
  /** Takes the log, a line of JSON at a time; stderr by default. */
  logTo?: { write(line: string): void };
}
