import { beforeAll, expect, test } from 'vitest';
import { createRandom } from '../../../base/random.js';
import { MINUTE } from '../../../base/time.js';
import { concatSeries, sliceSeries, toSeries } from '../../../data/bars/bar.js';
import { writeBars } from '../../../data/store/bars/write.js';
import { loadForecaster } from '../../../pipelines/forecasting/load-forecaster.js';
import { CHECKS_A_WINDOW, DriftCheck, driftWindow } from '../../../pipelines/monitoring/drift.js';
import { train } from '../../../pipelines/training/train.js';
import { START, scratchHome } from '../../data/support.js';

const HORIZONS = [1, 5, 60, 240];
const TRAINED = 20_000;

/** A random walk. `stepAt` turns each normal draw into a log return. */
function walk(length, stepAt = (draw) => draw / 1000) {
  const random = createRandom(8);
  let close = 100;
  return toSeries(
    Array.from({ length }, (_, minute) => {
      const open = close;
      close *= Math.exp(minute < TRAINED ? random.normal() / 1000 : stepAt(random.normal()));
      return {
        time: START + minute * MINUTE,
        open,
        close,
        high: Math.max(open, close),
        low: Math.min(open, close),
      };
    }),
  );
}

let forecaster;
beforeAll(async () => {
  const home = scratchHome();
  await writeBars(home, 'SIM', walk(TRAINED));
  await train(home, 'SIM', { models: ['linear'], horizons: HORIZONS, lookback: 30, threads: 1 });
  forecaster = await loadForecaster(home, 'SIM');
});

test.each(HORIZONS)('the walk that a run was trained on raises no alert at horizon %i', (horizon) => {
  const window = driftWindow(horizon);
  const bars = walk(TRAINED + Math.max(2 * window, 6 * 1440));
  const check = new DriftCheck(forecaster, horizon);
  const findings = [];
  for (let end = TRAINED; end <= bars.length; end += window / CHECKS_A_WINDOW) {
    findings.push(...check.find(sliceSeries(bars, 0, end)));
  }
  expect(findings).toEqual([]);
});

test.each(HORIZONS)('a market that starts to trend is caught within a window at horizon %i', (horizon) => {
  // Each return carries most of itself into the next, and is far larger than before.
  let step = 0;
  const bars = walk(TRAINED + driftWindow(horizon), (draw) => (step = 0.9 * step + draw / 300));
  expect(new DriftCheck(forecaster, horizon).find(bars)).toContainEqual(
    expect.objectContaining({ measure: 'rmse', horizon }),
  );
});

test('ranges that no longer hold are caught at a long horizon, though each bar moves as much as before', () => {
  let step = 0;
  const bars = walk(TRAINED + driftWindow(60), (draw) => (step = 0.8 * step + (0.6 * draw) / 1000));
  expect(new DriftCheck(forecaster, 60).find(bars).map(({ measure }) => measure)).toContain('coverage95');
});

test.each([1, 60])(
  'a check that is given only the bars that it asks for equals a new one at horizon %i',
  (horizon) => {
    let step = 0;
    const window = driftWindow(horizon);
    const all = walk(TRAINED + 3 * window, (draw) => (step = 0.9 * step + draw / 300));
    // With an outage, across which there is no outcome.
    const bars = concatSeries([
      sliceSeries(all, 0, TRAINED + window),
      sliceSeries(all, TRAINED + window + 90),
    ]);
    const check = new DriftCheck(forecaster, horizon);
    const random = createRandom(horizon);
    const [found, asked] = [[], []];
    for (let end = TRAINED; end <= bars.length; end += 1 + random.below(window / 4)) {
      asked.push(check.barsNeeded(sliceSeries(bars, end - 2 * window, end)));
      found.push(check.find(sliceSeries(bars, end - asked.at(-1), end)));
      expect(found.at(-1)).toEqual(new DriftCheck(forecaster, horizon).find(sliceSeries(bars, 0, end)));
    }
    expect(found.flat().length).toBeGreaterThan(10);
    expect(Math.min(...asked)).toBeLessThan(window / 2);
  },
);
