import { expect, test } from 'vitest';
import { toSeries } from '../../../data/bars/bar.js';
import { resolveSettings } from '../../../pipelines/runs/settings.js';
import { loadBuilt } from '../../models/support/script.js';
import { walkBars } from '../../support/walk.js';

const { runExperiment } = loadBuilt('pipelines/training/experiment.js');

test.each(['close', 'avg'])(
  'at most 2 of 20 random walks claim to beat the baseline on %s',
  async (target) => {
    let claims = 0;
    for (let seed = 1; seed <= 20; seed++) {
      const { metrics } = await runExperiment(
        toSeries(walkBars({ seed, count: 1440 })),
        resolveSettings({ target }),
      );
      claims += Number(metrics.results.some(({ beatsBaseline }) => beatsBaseline));
    }
    expect(claims).toBeLessThanOrEqual(2);
  },
  600_000,
);
