import { expect, test } from 'vitest';
import { loadForecaster } from '../../../pipelines/forecasting/load-forecaster.js';
import { newRunId, openRunFolder, RUN_FILES, writeRunFolder } from '../../../pipelines/runs/run-folder.js';
import { train } from '../../../pipelines/training/train.js';
import { homeWith, WALK_START, walkBars } from '../../support/walk.js';

const home = await homeWith(walkBars());
const trained = await train(home, 'SIM', { horizons: [1], models: ['linear'] });
const { read } = await openRunFolder(home, trained.run);
const files = Object.fromEntries(await Promise.all(RUN_FILES.map(async (name) => [name, await read(name)])));

test.each([
  ['"featureVersion":1', '"featureVersion":2', 'version 2 of the features'],
  ['"recipe":"forecast"', '"recipe":"later"', 'the recipe "later"'],
  ['"target":"close"', '"target":"high"', 'the target "high"'],
  ['"kind":"linear"', '"kind":"svm"', 'the model "svm"'],
  ['"body"', '"tail"', 'the feature "tail"'],
  ['"log_range_5"', '"log_tail_5"', 'the feature "log_tail_5"'],
])('a sound run with %s changed to %s asks for a newer barcast', async (known, unknown, phrase) => {
  const run = newRunId('SIM', WALK_START + 1000 * files['models.json'].indexOf(known));
  const models = files['models.json'].toString().replace(known, unknown);
  await writeRunFolder(home, { ...trained, run }, { ...files, 'models.json': models });
  await expect(loadForecaster(home, 'SIM', run)).rejects.toMatchObject({
    kind: 'conflict',
    problem: `Run ${run} uses ${phrase}, which this barcast lacks.`,
  });
});
