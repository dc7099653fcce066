import { DAY, MINUTE } from '../../../base/time.js';
import type { Interval } from '../../../data/bars/interval.js';
import type { Home } from '../../../data/store/home.js';
import { leastTestRows } from '../../../pipelines/dataset/split.js';
import { type Contest, judgeChallenger } from '../../../pipelines/evaluation/contest.js';
import type { RunForecaster } from '../../../pipelines/forecasting/forecaster.js';
import { loadForecaster } from '../../../pipelines/forecasting/load-forecaster.js';
import { readRunBars } from '../../../pipelines/forecasting/run-bars.js';
import { withStoredInputs } from '../../../pipelines/forecasting/stored-inputs.js';
import { readTestForecasts } from '../../../pipelines/forecasting/test-forecasts.js';
import { changePromotion, promotedRun } from '../../../pipelines/runs/promotion.js';
import type { Run } from '../../../pipelines/runs/run.js';
import { train } from '../../../pipelines/training/train.js';

/** A new run learns from as long a span as the old one did, and at least this. */
const LEAST_SPAN_MS = 30 * DAY;

export interface ChallengeResult {
  run: string;
  promoted: boolean;
  /** Why, as a sentence. */
  reason: string;
}

/** Sets the challenger's test forecasts, which were made before it was refitted, beside the incumbent's. */
async function compare(home: Home, incumbent: RunForecaster, challenger: Run): Promise<Contest> {
  const to = Date.parse(challenger.data.to);
  const from = Math.min(
    to,
    Math.max(Date.parse(incumbent.run.fittedUntil), Date.parse(challenger.test.from)),
  );
  const { bars } = await readRunBars(home, incumbent.run, { from, to }, to);
  const theirs = (await withStoredInputs(home, incumbent, bars)).over(bars, { from });
  const ours = await readTestForecasts(home, challenger.run);
  return judgeChallenger(theirs, ours, leastTestRows(challenger.settings), incumbent.run.run);
}

/**
 * Trains a run like the symbol's promoted one on all the bars before `to`, and promotes it unless it is clearly
 * worse. `undefined` if the promoted run has already seen every bar.
 */
export async function challenge(
  home: Home,
  symbol: string,
  to: number,
  interval?: Interval,
): Promise<ChallengeResult | undefined> {
  // The other cores stay free for requests.
  const threads = 1;
  const current = await promotedRun(home, symbol, interval);
  if (!current) {
    const { run, promoted } = await train(home, symbol, {
      from: Math.max(0, to - (LEAST_SPAN_MS * (interval ?? MINUTE)) / MINUTE),
      to,
      refit: true,
      threads,
    });
    return { run, promoted, reason: `It is the first run of ${symbol}.` };
  }

  const incumbent = await loadForecaster(home, symbol, current);
  const { settings, data } = incumbent.run;
  if (to <= Date.parse(data.to)) return undefined;
  const from = to - Math.max(LEAST_SPAN_MS, Date.parse(data.to) - Date.parse(data.from));
  const challenger = await train(home, symbol, {
    ...settings,
    refit: true,
    from,
    to,
    threads,
    promote: false,
  });
  const { run } = challenger;
  const { wins, reason } = await compare(home, incumbent, challenger);
  if (!wins) return { run, promoted: false, reason };
  // A promotion made by hand in the meantime stands.
  const promotion = await changePromotion(home, symbol, incumbent.schedule.interval, (history) =>
    history.at(-1) === current ? [...history, run] : history,
  );
  return { run, promoted: promotion.run === run, reason };
}
