// What the parts that follow one symbol share.
import type { LimitFunction } from 'p-limit';
import { backOffMs, pause } from '../../../base/http/back-off.js';
import { isRefusal, type Rest } from '../../../data/exchanges/rest.js';
import type { Timing } from '../../../data/exchanges/timing.js';
import type { SymbolIntake } from '../../../data/feed/source.js';
import type { Condition, Wanted } from './condition.js';

export interface Following {
  /** As the venue's stream spells it. */
  name: string;
  intake: SymbolIntake;
  /** Absent if only the address of a stream was given. */
  rest?: Rest;
  /** Repairs of all the venue's symbols take turns, so that they never crowd out a request that holds up a bar. */
  inBackground: LimitFunction;
  /** The most trades that are fetched to join the stream to the bars held. Beyond that, candles are quicker. */
  mostTrades: number;
  /** Set if a promoted run needs what the venue's candles lack: its lookback, in milliseconds. */
  tradesOnlyMs?: number;
  condition: Condition;
  timing: Timing;
  signal: AbortSignal;
  /** The market's time: that of the stream's newest trade, run on at the pace of the wall clock. */
  now(): number;
}

/**
 * Runs `attempt` until it gives something, with back-off, since REST may be down or behind the stream. Resolves
 * to `undefined` if REST refuses, or at `deadline`, a `performance.now()` reading.
 */
export async function persist<Result>(
  { rest, condition, timing, signal }: Following,
  wanted: Wanted,
  deadline: number,
  attempt: (rest: Rest) => Promise<Result | undefined>,
): Promise<Result | undefined> {
  if (!rest) condition.setTrouble(wanted, 'No REST address is set (--rest-url).');
  for (let failures = 0; rest && !signal.aborted; failures++) {
    try {
      const result = await attempt(rest);
      condition.setTrouble(wanted);
      if (result !== undefined) return result;
    } catch (error) {
      if (signal.aborted) break;
      condition.setTrouble(wanted, error);
      if (isRefusal(error)) break;
    }
    const left = deadline - performance.now();
    if (left <= 0) break;
    await pause(Math.min(left, backOffMs(failures, timing.firstPauseMs, 8 * timing.firstPauseMs)), signal);
  }
  return undefined;
}
