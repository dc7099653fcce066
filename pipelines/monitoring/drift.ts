// Whether a run still does on recent bars as it did in its test.
//
// Outcomes `horizon` bars ahead overlap, so a window of n bars holds only n / horizon independent ones. Each
// rule asks for a departure that is large enough to matter, and that so many outcomes would give by chance
// with a probability below SIGNIFICANCE.
import { counted, formatShare } from '../../base/wording.js';
import { type BarSeries, concatColumns, indexAtOrAfter } from '../../data/bars/bar.js';
import { mean } from '../../models/metrics/accuracy.js';
import { dieboldMariano, studentTail } from '../../models/metrics/significance.js';
import type { OutsideData } from '../dataset/outside/inputs.js';
import { BAND_ENDS } from '../forecasting/fitted.js';
import { championOf } from '../forecasting/forecast-table.js';
import { createForecaster, type RunForecaster } from '../forecasting/forecaster.js';
import { barsToHold } from '../forecasting/run-bars.js';
import { BASELINE, type Run } from '../runs/run.js';
import type { Finding } from './finding.js';

/** The fewest bars that are judged together. */
export const LEAST_DRIFT_WINDOW = 240;
const OUTCOMES_A_WINDOW = 40;
const LEAST_OUTCOMES = 20;
export const CHECKS_A_WINDOW = 8;
/** At each horizon, a sound run raises a false alert in at most this share of its windows. */
const FALSE_ALARM_RATE = 0.001;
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

const JUDGED = ['time', 'actual', 'baseline', 'price', ...BAND_ENDS] as const;

/** The champion's forecasts that have an outcome, oldest first. */
type Judged = Record<(typeof JUDGED)[number], Float64Array>;

const judgedOf = (column: (name: keyof Judged) => Float64Array) =>
  Object.fromEntries(JUDGED.map((name) => [name, column(name)])) as Judged;

/** Judges one horizon's champion as bars are added. It keeps a window of forecasts, so that each is made once. */
export class DriftCheck {
  readonly horizon: number;
  readonly #forecaster: RunForecaster;
  /** Of the bars in the last window. */
  #times: Float64Array = new Float64Array();
  #judged = judgedOf(() => new Float64Array());

  constructor({ run, fitted }: RunForecaster, horizon: number) {
    const horizons = fitted.horizons
      .filter((one) => one.horizon === horizon)
      .map((one) => ({
        ...one,
        models: one.models.filter(({ name }) => [BASELINE, one.champion].includes(name)),
      }));
    this.horizon = horizon;
    this.#forecaster = createForecaster(run, { ...fitted, horizons });
  }

  /** Call when any bar has changed, other than by being added after the rest. */
  forget(): void {
    this.#times = new Float64Array();
    this.#judged = judgedOf(() => this.#times);
  }

  /** How many of the newest bars `find` needs, given some of them. */
  barsNeeded({ time, length }: BarSeries): number {
    const newest = this.#judged.time.at(-1) ?? -Infinity;
    const unjudged = newest < time[0] ? Infinity : length - indexAtOrAfter(time, newest);
    return barsToHold(this.#forecaster.run) + Math.min(unjudged, driftWindow(this.horizon));
  }

  /** Judges the newest window of `bars`. `outside` are the run's inputs. */
  find(bars: BarSeries, outside: readonly OutsideData[] = []): Finding[] {
    const { run } = this.#forecaster;
    const window = driftWindow(this.horizon);
    const earlier = this.#times.subarray(0, indexAtOrAfter(this.#times, bars.time[0]));
    this.#times = concatColumns([earlier, bars.time.subarray(-window)]).subarray(-window);
    const from = Math.max(this.#times[0], Date.parse(run.fittedUntil));
    const kept = this.#judged;
    const next = Math.max(from, (kept.time.at(-1) ?? -Infinity) + 1);
    const { time, horizons } = this.#forecaster.withInputs(outside).over(bars, { from: next });
    const [{ actual, models }] = horizons;
    const made = { time, actual, baseline: models[0].price, ...championOf(horizons[0]) };
    const first = indexAtOrAfter(kept.time, from);
    this.#judged = judgedOf((name) =>
      concatColumns([kept[name].subarray(first), made[name].filter((_, row) => !Number.isNaN(actual[row]))]),
    );
    return judge(run, this.horizon, this.#judged, bars.time[bars.length - 1]);
  }
}

/** `time` is that of the newest bar. */
function judge({ symbol, interval, results }: Run, horizon: number, judged: Judged, time: number): Finding[] {
  const test = results.find((result) => result.champion && result.horizon === horizon);
  const step = Math.max(1, horizon);
  const { actual } = judged;
  const rows: number[] = [];
  for (let row = actual.length - 1; row >= 0; row -= step) rows.push(row);
  if (!test || rows.length < LEAST_OUTCOMES) return [];

  const findings: Finding[] = [];
  const report = (measure: string, value: number, expected: number, clause: string) => {
    const message = `The ${symbol} champion for ${counted(horizon, `${interval} bar`)} ahead has drifted: over its last ${rows.length} independent outcomes ${clause} in its test. Consider training again.`;
    findings.push({ symbol, interval, horizon, kind: 'drift', measure, time, message, value, expected });
  };
  const tested = Math.max(2, Math.floor(test.count / step));

  for (const level of [95, 80] as const) {
    const [low, high, expected] = [judged[`low${level}`], judged[`high${level}`], test[`coverage${level}`]];
    const hits = rows.filter((row) => actual[row] >= low[row] && actual[row] <= high[row]).length;
    const held = hits / rows.length;
    const priorHits = expected * tested + (level / 100) * PRIOR_OUTCOMES;
    const pValue = coveragePValue(hits, rows.length, priorHits, tested + PRIOR_OUTCOMES - priorHits);
    if (Math.abs(held - expected) <= COVERAGE_TOLERANCES[level] || pValue >= SIGNIFICANCE) continue;
    const clause = `its ${level}% range held ${formatShare(held, 0)}, against ${formatShare(expected, 0)}`;
    report(`coverage${level}`, held, expected, clause);
  }

  const [loss, baselineLoss] = [judged.price, judged.baseline].map((price) =>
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
