import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { errorMessage } from '../../../base/errors.js';
import { builtFile } from '../../../base/package.js';
import { MINUTE } from '../../../base/time.js';
import type { Context } from '../../context.js';
import type { LiveSymbol } from '../live-symbol.js';
import type { LiveSymbols } from '../live-symbols.js';
import type { Outcome } from './worker.js';

async function retrain({ home, log, closing }: Context, live: LiveSymbol): Promise<void> {
  const { symbol } = live;
  // A replay's store may hold bars that the replay has yet to reach.
  const to = (live.held.newest ?? 0) + MINUTE;
  await live.held.durable();
  const worker = new Worker(builtFile('serving/live/retraining/worker.js'), {
    workerData: { home, symbol, to },
  });
  try {
    const [{ verdict, failure }]: Outcome[] = await once(worker, 'message', { signal: closing });
    if (failure) log.warn({ symbol }, `${symbol} was not retrained. ${failure}`);
    if (!verdict) return;
    const { run, promoted, reason } = verdict;
    log.info(
      { symbol, run, promoted },
      `Trained ${run} and ${promoted ? 'promoted' : 'did not promote'} it. ${reason}`,
    );
  } finally {
    await worker.terminate();
  }
}

/**
 * Until the service closes, retrains one symbol after another on a thread of its own, then waits
 * `everyMs`. It takes the symbols that have a run or a feed, and new bars since their last turn.
 * `fedOnly` leaves symbols without a feed to the other instances of a group.
 */
export async function keepRetraining(
  context: Context,
  symbols: LiveSymbols,
  everyMs: number,
  fedOnly: boolean,
): Promise<void> {
  const { closing, log } = context;
  const trainedAt = new Map<LiveSymbol, number | undefined>();
  while (await sleep(everyMs, true, { signal: closing }).catch(() => false)) {
    for (const live of symbols.all()) {
      if (closing.aborted || !(live.feed || (live.run.forecaster && !fedOnly))) continue;
      try {
        await live.refresh();
        if (trainedAt.get(live) === live.held.newest) continue;
        trainedAt.set(live, live.held.newest);
        await retrain(context, live);
      } catch (error) {
        if (!closing.aborted) log.error({ symbol: live.symbol }, `Retraining failed: ${errorMessage(error)}`);
      }
    }
  }
}
