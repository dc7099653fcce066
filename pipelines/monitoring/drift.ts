// Whether a run still does on recent bars as it did in its test.
import { formatShare } from '../../base/wording.js';
import type { BarSeries } from '../../data/bars/bar.js';
import type { RunForecaster } from '../forecasting/forecaster.js';
import type { Result } from '../runs/run.js';
import type { Finding } from './finding.js';
import { scoreChampions } from './score-bars.js';

/** Bars that are scored. */
export const DRIFT_WINDOW = 240;
const LEAST_OUTCOMES = 120;

interface Rule {
  measure: keyof Result & ('rmse' | 'rmseVsBaseline' | 'coverage80' | 'coverage95');
  departs(live: number, test: number): boolean;
  describe(live: number, test: number): string;
}

const coverageRule = (level: 80 | 95, tolerance: number): Rule => ({
  measure: `coverage${level}`,
  departs: (live, test) => Math.abs(live - test) > tolerance,
  describe: (live, test) =>
    `its ${level}% range held ${formatShare(live, 0)} of outcomes, against ${formatShare(test, 0)}`,
});

// Chance moves coverage over 120 outcomes by about 0.04 at the 80% level and 0.02 at the 95%.
const RULES: Rule[] = [
  coverageRule(95, 0.1),
  coverageRule(80, 0.17),
  {
    measure: 'rmseVsBaseline',
    departs: (live, test) => live > 1.1 * Math.max(1, test),
    describe: (live, test) =>
      `its error was ${live.toFixed(2)} times the baseline's, against ${test.toFixed(2)}`,
  },
  {
    measure: 'rmse',
    departs: (live, test) => live > 3 * test,
    describe: (live, test) => `its RMSE was ${live.toPrecision(3)}, against ${test.toPrecision(3)}`,
  },
];

/** Judges the champion of the shortest horizon, whose outcomes do not overlap. */
export function findDrift(forecaster: RunForecaster, bars: BarSeries): Finding[] {
  const { symbol, fittedUntil, results } = forecaster.run;
  const from = Math.max(bars.time.at(-DRIFT_WINDOW) ?? -Infinity, Date.parse(fittedUntil));
  const live = scoreChampions(forecaster, bars, from).at(0);
  const test = results.find(({ champion, horizon }) => champion && horizon === live?.horizon);
  if (!live || !test || live.count < LEAST_OUTCOMES) return [];
  return RULES.flatMap(({ measure, departs, describe }): Finding[] => {
    const [value, expected] = [live[measure], test[measure]];
    if (value === null || expected === null || !departs(value, expected)) return [];
    const message = `The ${symbol} ${live.horizon}-minute champion has drifted: over its last ${live.count} forecasts ${describe(value, expected)} in its test. Consider training again.`;
    return [{ symbol, kind: 'drift', measure, time: bars.time[bars.length - 1], message, value, expected }];
  });
}
