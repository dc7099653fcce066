import type { EventEmitter } from 'node:events';
import type { Logger } from 'pino';
import type { Trade } from '../data/bars/trades/trade.js';
import type { Home } from '../data/store/home.js';
import type { StreamEvents } from './answers/schemas.js';
import type { Metrics } from './metrics.js';

/** All that happens in a service: what `/v1/stream` sends, and each trade. Listeners must not throw. */
export type ServiceEvents = EventEmitter<
  { [Name in keyof StreamEvents]: [StreamEvents[Name]] } & { trade: [symbol: string, trade: Trade] }
>;

/** What the parts of one service share. */
export interface Context {
  home: Home;
  log: Logger;
  events: ServiceEvents;
  metrics: Metrics;
  /** How long a live forecast waits for the other symbols and series that it reads. */
  inputWaitMs: number;
  /** Aborted when the service starts to close. */
  closing: AbortSignal;
}
