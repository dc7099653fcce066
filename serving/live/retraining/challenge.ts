import { DAY, MINUTE } from '../../../base/time.js';
import type { Interval } from '../../../data/bars/interval.js';
import type { Home } from '../../../data/store/home.js';
import { mean } from '../../../models/metrics/accuracy.js';
import type { RunForecaster } from '../../../pipelines/forecasting/forecaster.js';
import { loadForecaster } from '../../../pipelines/forecasting/load-forecaster.js';
import { readRunBars } from '../../../pipelines/forecasting/run-bars.js';
import { withStoredInputs } from '../../../pipelines/forecasting/stored-inputs.js';
import { scoreChampions } from '../../../pipelines/monitoring/score-bars.js';
import { changePromotion, promotedRun } from '../../../pipelines/runs/promotion.js';
import { train } from '../../../pipelines/training/train.js';

/** A new run learns from as long a span as the old one did, and at least this. */
const LEAST_SPAN_MS = 30 * DAY;
/** Fewer unseen outcomes than this cannot show that a run is no worse. */
const LEAST_OUTCOMES = 60;

export interface ChallengeResult {
  run: string;
  promoted: boolean;
  /** Why, as a sentence. */
  reason: string;
}

/** The challenger's RMSE over the incumbent's, averaged over horizons, on bars that neither was fitted on. */
async function compare(home: Home, incumbent: RunForecaster, challenger: RunForecaster) {
  const to = Date.parse(challenger.run.data.to);
  const from = Math.max(...[incumbent, challenger].map(({ run }) => Date.parse(run.fittedUntil)));
  const { bars } = await readRunBars(home, challenger.run, { from, to }, to);
  const both = await Promise.all([incumbent, challenger].map((each) => withStoredInputs(home, each, bars)));
  const [before, after] = both.map((forecaster) => scoreChampions(forecaster, bars, from));
  // Runs that need different columns may be able to forecast from different bars.
  const alike = before.length === after.length && after.every(({ count }, at) => count === before[at].count);
  if (!alike || after.length === 0) return { count: 0, ratio: Number.NaN };
  const ratios = after.map(({ rmse }, at) => (rmse === before[at].rmse ? 1 : rmse / before[at].rmse));
  return { count: after[after.length - 1].count, ratio: mean(ratios) };
}

/**
 * Trains a run like the symbol's promoted one on the bars before `to`, and promotes it if it is no worse.
 * `undefined` if the promoted run has already seen every bar.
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
      threads,
    });
    return { run, promoted, reason: `It is the first run of ${symbol}.` };
  }

  const incumbent = await loadForecaster(home, symbol, current);
  const { settings, data } = incumbent.run;
  if (to <= Date.parse(data.to)) return undefined;
  const from = to - Math.max(LEAST_SPAN_MS, Date.parse(data.to) - Date.parse(data.from));
  // Not refitted, so that its test period stays unseen.
  const { run } = await train(home, symbol, { ...settings, refit: false, from, to, threads, promote: false });

  const { count, ratio } = await compare(home, incumbent, await loadForecaster(home, symbol, run));
  if (count < LEAST_OUTCOMES) {
    return { run, promoted: false, reason: `There are too few unseen bars to compare it with ${current}.` };
  }
  const reason = `On ${count} unseen bars its error was ${ratio.toFixed(4)} times that of ${current}.`;
  if (!(ratio <= 1)) return { run, promoted: false, reason };
  // A promotion made by hand in the meantime stands.
  const promotion = await changePromotion(home, symbol, incumbent.schedule.interval, (history) =>
    history.at(-1) === current ? [...history, run] : history,
  );
  return { run, promoted: promotion.run === run, reason };
}
