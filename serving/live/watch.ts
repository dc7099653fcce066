import { setTimeout as sleep } from 'node:timers/promises';
import pLimit from 'p-limit';
import { errorMessage } from '../../base/errors.js';
import { DAY } from '../../base/time.js';
import { type BarSeries, concatSeries, sliceSeries } from '../../data/bars/bar.js';
import type { RunForecaster } from '../../pipelines/forecasting/forecaster.js';
import { barsToHold } from '../../pipelines/forecasting/run-bars.js';
import { withStoredInputs } from '../../pipelines/forecasting/stored-inputs.js';
import { learnAnomalies, usualSpan } from '../../pipelines/monitoring/anomalies.js';
import { CHECKS_A_WINDOW, driftWindow, findDrift } from '../../pipelines/monitoring/drift.js';
import type { Context } from '../context.js';
import { raiseAlert } from './alerts/raise.js';
import type { HeldBars } from './held-bars.js';

/** Checks for drift wait this long, so that they delay no symbol's forecast. */
const CHECK_DELAY_MS = 250;
/** After an alert, its measure stays quiet for this many bars, or windows of bars for drift. */
const QUIET_BARS = 30;
const QUIET_WINDOWS = 1.5;
/** Of bars that arrive together, the older ones are history and raise nothing. */
const MOST_BARS_CHECKED = 60;

/** Raises the alerts that one series' new bars call for. Time here is the feed's own. */
export function watchSeries(context: Context, symbol: string, held: HeldBars) {
  const inTurn = pLimit(1);
  const driftCheckedAt = new Map<number, number>();
  let anomalies: { find: ReturnType<typeof learnAnomalies>; until: number } | undefined;
  let waiting: RunForecaster | undefined;

  async function checkAnomalies(bars: BarSeries, first: number): Promise<void> {
    const { schedule } = held;
    const [time, quietMs] = [bars.time[first], QUIET_BARS * schedule.interval];
    if (!anomalies || time > anomalies.until) {
      await held.durable().catch(() => {});
      const { bars: history } = await held.read({ from: time - usualSpan(schedule), to: time });
      // A short history is worth learning again sooner.
      const lasts = Math.min(Math.max(DAY, quietMs), history.length * schedule.interval);
      anomalies = { find: learnAnomalies(symbol, history, schedule), until: time + lasts };
    }
    for (let index = first; index < bars.length; index++) {
      for (const finding of anomalies.find(bars, index)) raiseAlert(context, finding, quietMs);
    }
  }

  /** Only the newest bars are judged, however many have closed during the wait. */
  async function checkDrift(): Promise<void> {
    await sleep(CHECK_DELAY_MS, undefined, { ref: false });
    const [forecaster, { bars: recent }, time] = [waiting, held.recent, held.newest];
    waiting = undefined;
    if (!forecaster || time === undefined || context.closing.aborted) return;
    const { run, schedule } = forecaster;
    for (const horizon of run.settings.horizons) {
      const window = driftWindow(horizon);
      const checkedAt = driftCheckedAt.get(horizon);
      if (checkedAt && time < schedule.next(checkedAt, window / CHECKS_A_WINDOW)) continue;
      driftCheckedAt.set(horizon, time);
      const last = barsToHold(run) + window;
      if (last > recent.length) await held.durable();
      const bars = last > recent.length ? (await held.read({ to: time + 1, last })).bars : recent;
      const bound = await withStoredInputs(context.home, forecaster, bars);
      for (const finding of findDrift(bound, bars, horizon))
        raiseAlert(context, finding, QUIET_WINDOWS * window * schedule.interval);
    }
  }

  const logFailure = (error: unknown) => context.log.error({ symbol }, errorMessage(error));
  return {
    /** Call when `count` new bars have joined the end of those held. */
    anomalies(count: number): void {
      const checked = Math.min(count, MOST_BARS_CHECKED);
      // A copy, so that a long queue does not keep every version of the held bars in memory.
      const bars = concatSeries([sliceSeries(held.recent.bars, -checked - 1)]);
      inTurn(checkAnomalies, bars, bars.length - checked).catch(logFailure);
    },
    drift(forecaster: RunForecaster): void {
      if (!waiting) checkDrift().catch(logFailure);
      waiting = forecaster;
    },
  };
}
