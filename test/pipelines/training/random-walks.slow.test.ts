import { expect, test } from 'vitest';
import { simulateBars } from '../../../data/simulate/bars.js';
import { loadBuilt } from '../../models/support/script.js';
import { seriesOf, walkBars } from '../../support/walk.js';

const { runExperiment } = loadBuilt('pipelines/training/experiment.js');

test.each(['close', 'avg'])(
  'at most 2 of 20 random walks claim to beat the baseline on %s',
  async (target) => {
    let claims = 0;
    for (let seed = 1; seed <= 20; seed++) {
      const { metrics } = await runExperiment(seriesOf(walkBars({ seed, count: 1440 }), { target }));
      claims += Number(metrics.results.some(({ beatsBaseline }) => beatsBaseline));
    }
    expect(claims).toBeLessThanOrEqual(2);
  },
  600_000,
);

test.each([
  { interval: '1d', days: 1000 },
  { interval: '5m', days: 20, hours: '09:30-16:00', timezone: 'America/New_York' },
])('at most 1 of 12 random walks claims to beat the baseline: %o', async (kind) => {
  let claims = 0;
  for (let seed = 1; seed <= 12; seed++) {
    const series = seriesOf(simulateBars({ ...kind, seed }), {
      interval: kind.interval,
      models: ['linear', 'boosted'],
    });
    claims += Number(
      (await runExperiment(series)).metrics.results.some(({ beatsBaseline }) => beatsBaseline),
    );
  }
  expect(claims).toBeLessThanOrEqual(1);
});
