import { setTimeout as sleep } from 'node:timers/promises';
import pLimit from 'p-limit';
import { errorMessage } from '../../../base/errors.js';
import { DAY } from '../../../base/time.js';
import { type BarSeries, concatSeries, seriesBetween, toSeries } from '../../../data/bars/bar.js';
import type { Schedule } from '../../../data/bars/hours/schedule.js';
import type { RunForecaster } from '../../../pipelines/forecasting/forecaster.js';
import { barsToHold } from '../../../pipelines/forecasting/run-bars.js';
import { withStoredInputs } from '../../../pipelines/forecasting/stored-inputs.js';
import { learnAnomalies, usualSpan } from '../../../pipelines/monitoring/anomalies.js';
import { CHECKS_A_WINDOW, driftWindow, findDrift } from '../../../pipelines/monitoring/drift.js';
import type { Finding } from '../../../pipelines/monitoring/finding.js';
import type { Context } from '../../context.js';
import type { HeldBars } from '../held-bars.js';
import { raiseAlert } from './raise.js';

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
  const quietUntil = new Map<string, number>();
  const driftCheckedAt = new Map<number, number>();
  let anomalies: { find: ReturnType<typeof learnAnomalies>; until: number } | undefined;
  let waiting: RunForecaster | undefined;

  function raise(finding: Finding, schedule: Schedule, quietBars: number): void {
    const key = `${finding.measure} ${finding.horizon}`;
    if (finding.time < (quietUntil.get(key) ?? -Infinity)) return;
    quietUntil.set(key, schedule.next(finding.time, quietBars));
    raiseAlert(context, finding);
  }

  async function learn(recent: BarSeries, time: number, schedule: Schedule) {
    // The recent bars may not be on disk yet; a symbol that has only those is not in the store at all.
    const older = await held
      .read({ from: time - usualSpan(schedule), to: recent.time[0] })
      .catch(() => undefined);
    const history = concatSeries([older?.bars ?? toSeries([]), seriesBetween(recent, { to: time })]);
    // A short history is worth learning again sooner.
    const lasts = Math.min(Math.max(DAY, QUIET_BARS * schedule.interval), history.length * schedule.interval);
    return { find: learnAnomalies(symbol, history, schedule), until: time + lasts };
  }

  async function checkAnomalies(recent: BarSeries, count: number, schedule: Schedule): Promise<void> {
    const first = Math.max(0, recent.length - Math.min(count, MOST_BARS_CHECKED));
    if (!anomalies || recent.time[first] > anomalies.until)
      anomalies = await learn(recent, recent.time[first], schedule);
    for (let index = first; index < recent.length; index++) {
      for (const finding of anomalies.find(recent, index)) raise(finding, schedule, QUIET_BARS);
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
      for (const finding of findDrift(bound, bars, horizon)) raise(finding, schedule, QUIET_WINDOWS * window);
    }
  }

  const logFailure = (error: unknown) => context.log.error({ symbol }, errorMessage(error));
  return {
    /** Call when `count` new bars have joined the end of those held. */
    anomalies(count: number): void {
      inTurn(checkAnomalies, held.recent.bars, count, held.schedule).catch(logFailure);
    },
    drift(forecaster: RunForecaster): void {
      if (!waiting) checkDrift().catch(logFailure);
      waiting = forecaster;
    },
  };
}
