// Whether a run still does on recent bars as it did in its test.
//
// Outcomes `horizon` bars ahead overlap, so a window of n bars holds only n / horizon independent ones. Each
// rule asks for a departure that is large enough to matter, and that so many outcomes would give by chance
// with a probability below SIGNIFICANCE.
import { counted, formatShare } from '../../base/wording.js';
import type { BarSeries } from '../../data/bars/bar.js';
import { mean } from '../../models/metrics/accuracy.js';
import { dieboldMariano, studentTail } from '../../models/metrics/significance.js';
import { championOf } from '../forecasting/forecast-table.js';
import type { RunForecaster } from '../forecasting/forecaster.js';
import type { Finding } from './finding.js';

/** The fewest bars that are judged together. */
export const LEAST_DRIFT_WINDOW = 240;
const OUTCOMES_A_WINDOW = 40;
const LEAST_OUTCOMES = 20;
export const CHECKS_A_WINDOW = 8;
/** At each horizon, a sound run raises a false alert in at most this share of its windows. */
export const FALSE_ALARM_RATE = 0.001;
const RULE_COUNT = 4;
const SIGNIFICANCE = FALSE_ALARM_RATE / CHECKS_A_WINDOW / RULE_COUNT;
/** A short test says little of the true coverage, so the range's own level counts as this many more outcomes. */
const PRIOR_OUTCOMES = 20;
const COVERAGE_TOLERANCES = { 95: 0.1, 80: 0.17 } as const;

/** How many bars are judged together at a horizon. */
export const driftWindow = (horizon: number) => Math.max(LEAST_DRIFT_WINDOW, OUTCOMES_A_WINDOW * horizon);

/** Two-sided, for `hits` in `count` trials when the rate is known only as Beta(a, b): the beta-binomial. */
function coveragePValue(hits: number, count: number, a: number, b: number): number {
  let logChance = 0;
  for (let trial = 0; trial < count; trial++) logChance += Math.log((b + trial) / (a + b + trial));
  let [below, above] = [0, 0];
  for (let k = 0; k <= count; k++) {
    if (k <= hits) below += Math.exp(logChance);
    if (k >= hits) above += Math.exp(logChance);
    logChance += Math.log(((count - k) / (k + 1)) * ((a + k) / (b + count - k - 1)));
  }
  return 2 * Math.min(below, above);
}

/** Judges one horizon's champion on the newest window of `bars`, which also hold the history before it. */
export function findDrift(forecaster: RunForecaster, bars: BarSeries, horizon: number): Finding[] {
  const { symbol, interval, fittedUntil, results } = forecaster.run;
  const from = Math.max(bars.time.at(-driftWindow(horizon)) ?? -Infinity, Date.parse(fittedUntil));
  const columns = forecaster.over(bars, { from }).horizons.find((one) => one.horizon === horizon);
  const test = results.find((result) => result.champion && result.horizon === horizon);
  if (!columns || !test) return [];
  const step = Math.max(1, horizon);
  const { actual, models } = columns;
  const known = [...actual.keys()].filter((row) => !Number.isNaN(actual[row]));
  const rows = known.reverse().filter((_, index) => index % step === 0);
  if (rows.length < LEAST_OUTCOMES) return [];

  const findings: Finding[] = [];
  const report = (measure: string, value: number, expected: number, clause: string) => {
    const message = `The ${symbol} champion for ${counted(horizon, `${interval} bar`)} ahead has drifted: over its last ${rows.length} independent outcomes ${clause} in its test. Consider training again.`;
    const time = bars.time[bars.length - 1];
    findings.push({ symbol, interval, horizon, kind: 'drift', measure, time, message, value, expected });
  };
  const champion = championOf(columns);
  const tested = Math.max(2, Math.floor(test.count / step));

  for (const level of [95, 80] as const) {
    const [low, high, expected] = [
      champion[`low${level}`],
      champion[`high${level}`],
      test[`coverage${level}`],
    ];
    const hits = rows.filter((row) => actual[row] >= low[row] && actual[row] <= high[row]).length;
    const held = hits / rows.length;
    const priorHits = expected * tested + (level / 100) * PRIOR_OUTCOMES;
    const pValue = coveragePValue(hits, rows.length, priorHits, tested + PRIOR_OUTCOMES - priorHits);
    if (Math.abs(held - expected) <= COVERAGE_TOLERANCES[level] || pValue >= SIGNIFICANCE) continue;
    const clause = `its ${level}% range held ${formatShare(held, 0)}, against ${formatShare(expected, 0)}`;
    report(`coverage${level}`, held, expected, clause);
  }

  const [loss, baselineLoss] = [champion, models[0]].map(({ price }) =>
    Float64Array.from(rows, (row) => (price[row] - actual[row]) ** 2),
  );
  const ratio = Math.sqrt(mean(loss) / mean(baselineLoss));
  const { rmse: testRmse, rmseVsBaseline: testRatio } = test;
  if (
    testRatio !== null &&
    ratio > 1.1 * Math.max(1, testRatio) &&
    dieboldMariano(baselineLoss, loss, 0) < SIGNIFICANCE
  ) {
    const clause = `its error was ${ratio.toFixed(2)} times the baseline's, against ${testRatio.toFixed(2)}`;
    report('rmseVsBaseline', ratio, testRatio, clause);
  }

  // The log of an RMSE of n normal errors has a variance of 1 / 2n. Fat tails are taken to double that.
  const rmse = Math.sqrt(mean(loss));
  const statistic = Math.log(rmse / testRmse) / Math.sqrt(1 / rows.length + 1 / tested);
  if (rmse > 3 * testRmse && studentTail(statistic, rows.length + tested - 2) < SIGNIFICANCE) {
    report('rmse', rmse, testRmse, `its RMSE was ${rmse.toPrecision(3)}, against ${testRmse.toPrecision(3)}`);
  }
  return findings;
}
