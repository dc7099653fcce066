import { setTimeout as sleep } from 'node:timers/promises';
import pLimit from 'p-limit';
import { errorMessage } from '../../../base/errors.js';
import { DAY, HOUR, MINUTE } from '../../../base/time.js';
import { type BarSeries, concatSeries, seriesBetween, toSeries } from '../../../data/bars/bar.js';
import { readBars } from '../../../data/store/bars/read.js';
import type { RunForecaster } from '../../../pipelines/forecasting/forecaster.js';
import { learnAnomalies, USUAL_SPAN_MS } from '../../../pipelines/monitoring/anomalies.js';
import { findDrift } from '../../../pipelines/monitoring/drift.js';
import type { Finding } from '../../../pipelines/monitoring/finding.js';
import type { Context } from '../../context.js';
import { raiseAlert } from './raise.js';

/** Checks wait this long, so that they delay no symbol's forecast. */
const CHECK_DELAY_MS = 250;
// The rest are in the feed's own time.
const DRIFT_CHECK_EVERY_MS = 30 * MINUTE;
const QUIET_AFTER_ALERT_MS: Partial<Record<Finding['kind'], number>> = {
  drift: 6 * HOUR,
  anomaly: 30 * MINUTE,
};
/** Of bars that arrive together, the older ones are history and raise nothing. */
const MOST_BARS_CHECKED = 60;

/** Returns a function to call when `count` new bars have joined the end of `recent`. */
export function watchSymbol(context: Context, symbol: string) {
  const inTurn = pLimit(1);
  const raisedAt = new Map<string, number>();
  let anomalies: { find: ReturnType<typeof learnAnomalies>; until: number } | undefined;
  let driftCheckedAt = -Infinity;
  let newest: { recent: BarSeries; forecaster?: RunForecaster } | undefined;

  function raise(finding: Finding): void {
    const { measure, kind, time } = finding;
    if (time - (raisedAt.get(measure) ?? -Infinity) < (QUIET_AFTER_ALERT_MS[kind] ?? 0)) return;
    raisedAt.set(measure, time);
    raiseAlert(context, finding);
  }

  async function learn(recent: BarSeries, time: number) {
    // The recent bars may not be on disk yet; a symbol that has only those is not in the store at all.
    const range = { from: time - USUAL_SPAN_MS, to: recent.time[0] };
    const older = await readBars(context.home, symbol, range).catch(() => toSeries([]));
    const history = concatSeries([older, seriesBetween(recent, { to: time })]);
    // A short history is worth learning again sooner.
    return { find: learnAnomalies(symbol, history), until: time + Math.min(DAY, history.length * MINUTE) };
  }

  async function checkAnomalies(recent: BarSeries, count: number): Promise<void> {
    const first = Math.max(0, recent.length - Math.min(count, MOST_BARS_CHECKED));
    if (!anomalies || recent.time[first] > anomalies.until)
      anomalies = await learn(recent, recent.time[first]);
    for (let index = first; index < recent.length; index++) anomalies.find(recent, index).forEach(raise);
  }

  /** Only the newest bars are judged, however many have closed during the wait. */
  async function checkDrift(): Promise<void> {
    await sleep(CHECK_DELAY_MS, undefined, { ref: false });
    const { recent, forecaster } = newest ?? {};
    newest = undefined;
    const time = recent?.time.at(-1) ?? -Infinity;
    if (!recent || !forecaster || time - driftCheckedAt < DRIFT_CHECK_EVERY_MS) return;
    driftCheckedAt = time;
    findDrift(forecaster, recent).forEach(raise);
  }

  const logFailure = (error: unknown) => context.log.error({ symbol }, errorMessage(error));
  return (recent: BarSeries, count: number, forecaster?: RunForecaster): void => {
    inTurn(checkAnomalies, recent, count).catch(logFailure);
    if (!newest) checkDrift().catch(logFailure);
    newest = { recent, forecaster };
  };
}
