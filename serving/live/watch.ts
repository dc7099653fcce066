import { setImmediate as letOthersRun } from 'node:timers/promises';
import pLimit from 'p-limit';
import { errorMessage } from '../../base/errors.js';
import { DAY } from '../../base/time.js';
import type { BarSeries } from '../../data/bars/bar.js';
import type { RunForecaster } from '../../pipelines/forecasting/forecaster.js';
import { readInputs } from '../../pipelines/forecasting/stored-inputs.js';
import { learnAnomalies, usualSpan } from '../../pipelines/monitoring/anomalies.js';
import {
  CHECKS_A_WINDOW,
  DriftCheck,
  driftWindow,
  LEAST_DRIFT_WINDOW,
} from '../../pipelines/monitoring/drift.js';
import type { Context } from '../context.js';
import { raiseAlert } from './alerts/raise.js';
import type { HeldBars } from './held-bars.js';

/** Checks for drift wait this long, so that they delay no symbol's forecast, or until so many more bars have closed. */
const CHECK_DELAY_MS = 250;
const MOST_BARS_UNJUDGED = LEAST_DRIFT_WINDOW / 2;
/** After an alert, its measure stays quiet for this many bars, or windows of bars for drift. */
const QUIET_BARS = 30;
const QUIET_WINDOWS = 1.5;
/** Of bars that arrive together, the older ones are history and raise nothing. */
const MOST_BARS_CHECKED = 60;

const oneAtATime = pLimit(1);

/** Every symbol's checks fall due together. In turn, they hold one symbol's history in memory, and let trades in between. */
const inBackground = <Result>(task: () => Promise<Result>) => oneAtATime(() => letOthersRun().then(task));

/** Raises the alerts that one series' new bars call for. Time here is the feed's own. */
export function watchSeries(context: Context, symbol: string, held: HeldBars) {
  const [anomaliesInTurn, driftInTurn] = [pLimit(1), pLimit(1)];
  const driftCheckedAt = new Map<number, number>();
  let anomalies: { find: ReturnType<typeof learnAnomalies>; until: number } | undefined;
  let drift: { forecaster: RunForecaster; checks: DriftCheck[]; revision: number } | undefined;
  let waiting: { forecaster: RunForecaster; bars: number; timer: NodeJS.Timeout } | undefined;

  async function checkAnomalies(bars: BarSeries, first: number): Promise<void> {
    const { schedule } = held;
    const [time, quietMs] = [bars.time[first], QUIET_BARS * schedule.interval];
    if (!anomalies || time > anomalies.until) {
      await held.durable().catch(() => {});
      anomalies = await inBackground(async () => {
        const { bars: history } = await held.read({ from: time - usualSpan(schedule), to: time });
        // A short history is worth learning again sooner.
        const lasts = Math.min(Math.max(DAY, quietMs), history.length * schedule.interval);
        return { find: learnAnomalies(symbol, history, schedule), until: time + lasts };
      });
    }
    for (let index = first; index < bars.length; index++) {
      for (const finding of anomalies.find(bars, index)) raiseAlert(context, finding, quietMs);
    }
  }

  /** Only the newest bars are judged, however many have closed during the wait. */
  async function checkDrift(forecaster: RunForecaster): Promise<void> {
    const { recent, newest: time, revision } = held;
    if (time === undefined || context.closing.aborted) return;
    const { run, schedule } = forecaster;
    if (drift?.forecaster !== forecaster) {
      const checks = run.settings.horizons.map((horizon) => new DriftCheck(forecaster, horizon));
      drift = { forecaster, checks, revision };
    }
    if (drift.revision !== revision) for (const check of drift.checks) check.forget();
    drift.revision = revision;
    for (const check of drift.checks) {
      const window = driftWindow(check.horizon);
      const checkedAt = driftCheckedAt.get(check.horizon);
      if (checkedAt && time < schedule.next(checkedAt, window / CHECKS_A_WINDOW)) continue;
      driftCheckedAt.set(check.horizon, time);
      const last = check.barsNeeded(recent.bars);
      if (last > recent.bars.length) await held.durable();
      const findings = await inBackground(async () => {
        const { bars } = last > recent.bars.length ? await held.read({ to: time + 1, last }) : recent;
        return check.find(bars, await readInputs(context.home, run.inputs ?? [], bars));
      });
      for (const finding of findings)
        raiseAlert(context, finding, QUIET_WINDOWS * window * schedule.interval);
    }
  }

  const logFailure = (error: unknown) => context.log.error({ symbol }, errorMessage(error));

  function stopWaiting(): void {
    if (!waiting) return;
    clearTimeout(waiting.timer);
    driftInTurn.clearQueue();
    driftInTurn(checkDrift, waiting.forecaster).catch(logFailure);
    waiting = undefined;
  }

  return {
    /** Call when `count` new bars have joined the end of those held. */
    anomalies(count: number): void {
      const { bars } = held.recent;
      anomaliesInTurn(checkAnomalies, bars, bars.length - Math.min(count, MOST_BARS_CHECKED)).catch(
        logFailure,
      );
    },
    /** Call when `count` new bars have been forecast from. */
    drift(forecaster: RunForecaster, count: number): void {
      const { bars = 0, timer = setTimeout(stopWaiting, CHECK_DELAY_MS).unref() } = waiting ?? {};
      waiting = { forecaster, bars: bars + count, timer };
      if (waiting.bars >= MOST_BARS_UNJUDGED) stopWaiting();
    },
  };
}
