import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { errorMessage } from '../../../base/errors.js';
import { builtFile } from '../../../base/package.js';
import type { Context } from '../../context.js';
import type { LiveSeries } from '../live-series.js';
import type { LiveSymbols } from '../live-symbols.js';
import type { Outcome } from './worker.js';

async function retrain({ home, log, closing }: Context, series: LiveSeries, to: number): Promise<void> {
  const { symbol, held } = series;
  const worker = new Worker(builtFile('serving/live/retraining/worker.js'), {
    workerData: { home, symbol, to, interval: held.schedule.interval },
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
 * Until the service closes, retrains one series after another on a thread of its own, then waits
 * `everyMs`. It takes those that have a run, or a feed and no run at all, and new bars since their last turn.
 * `fedOnly` leaves symbols without a feed to the other instances of a group.
 */
export async function keepRetraining(
  context: Context,
  symbols: LiveSymbols,
  everyMs: number,
  fedOnly: boolean,
): Promise<void> {
  const { closing, log } = context;
  const trainedAt = new Map<LiveSeries, number | undefined>();
  while (await sleep(everyMs, true, { signal: closing }).catch(() => false)) {
    for (const live of symbols.all()) {
      if (closing.aborted || !(live.feed || (live.served.length > 0 && !fedOnly))) continue;
      try {
        await live.refresh();
        await live.durable();
        for (const series of live.served.length > 0 ? live.served : [live.open(live.barInterval)]) {
          // A replay's store may hold bars that the replay has yet to reach.
          const { end } = series;
          if (end === undefined || trainedAt.get(series) === end || closing.aborted) continue;
          trainedAt.set(series, end);
          await retrain(context, series, end);
        }
      } catch (error) {
        if (!closing.aborted) log.error({ symbol: live.symbol }, `Retraining failed: ${errorMessage(error)}`);
      }
    }
  }
}
