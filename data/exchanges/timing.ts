import { HOUR, MINUTE } from '../../base/time.js';

/** Every wait of the exchange clients, in milliseconds. Tests shorten them. */
export const TIMING = {
  /** The first pause after a failure, which then doubles. */
  firstPauseMs: 250,
  /** The same after "too many requests", if the venue does not say how long to wait. */
  limitPauseMs: 2000,
  /** Multiplies the rate at which each venue's allowance refills. */
  pace: 1,

  /** The least time between two messages to a stream. Binance disconnects at over five a second. */
  sendGapMs: 300,
  /** A connection from which nothing has come for this long is pinged. */
  pingAfterMs: 5000,
  deadAfterMs: 25_000,
  /** A connection may answer pings and yet have lost its streams. This doubles while no message comes. */
  quietAfterMs: 75_000,
  /** Binance cuts connections at 24 hours. */
  renewAfterMs: 23 * HOUR,
  /** How long a connection is kept after the one that replaces it has opened. */
  overlapMs: 5000,

  /** A gap in the ids is given this long to close by itself, in case the trades were only out of order. */
  patienceMs: 250,
  /** How far REST is allowed to be behind the market. Binance's has been seen 2 to 10 seconds behind. */
  restLagMs: 12_000,
  /** How long bars are held back while REST is asked for missing trades. */
  gapWaitMs: 30_000,
  /** The longest pause between attempts to repair a hole. */
  repairPauseMs: MINUTE,
};

export type Timing = typeof TIMING;
