import { beforeAll, expect, test } from 'vitest';
import { encodeTable } from '../../../base/tables/encode.js';
import { decodeParquet } from '../../../base/tables/parquet.js';
import { tableOfRows } from '../../../base/tables/table.js';
import { encodePredictions } from '../../../pipelines/forecasting/forecast-file.js';
import { FORECAST_COLUMNS } from '../../../pipelines/forecasting/forecast-table.js';
import { planPrediction } from '../../../pipelines/forecasting/predict.js';
import { predictMany } from '../../../pipelines/forecasting/predict-many.js';
import { train } from '../../../pipelines/training/train.js';
import { homeWith, WALK_START, walkBars } from '../../support/walk.js';

let home;
beforeAll(async () => {
  home = await homeWith(walkBars({ count: 2300, quiet: 0.02 }));
  await train(home, 'SIM', { models: ['linear'], horizons: [1, 5], lookback: 30 });
});

async function bytesOf(chunks) {
  const parts = [];
  for await (const chunk of chunks) parts.push(Buffer.from(chunk));
  return Buffer.concat(parts);
}

const ALL = { ...FORECAST_COLUMNS, interval: 'string', lastPrice: 'double', targetTime: 'timestamp' };
const ASKED = { model: 'linear', quantiles: [0.01], touch: '+0.1%' };

test.each([
  ['csv', FORECAST_COLUMNS, {}],
  ['json', { ...ALL, 'q0.01': 'double', p_touch: 'double' }, ASKED],
  ['parquet', ALL, { horizon: 5 }],
])(
  'a range written by column as %s holds the rows that `predict` gives',
  async (format, schema, questions) => {
    const plan = await planPrediction(home, 'SIM', { from: WALK_START, ...questions });
    const [byColumn, byRow] = [
      await bytesOf(encodePredictions([plan], { schema, format })),
      await bytesOf(encodeTable(tableOfRows(schema, plan.prediction.forecasts), format)),
    ];
    const read = async (bytes) =>
      format === 'parquet' ? JSON.stringify(await decodeParquet(schema, bytes)) : String(bytes);
    expect(byRow.length).toBeGreaterThan(100_000);
    expect((await read(byColumn)) === (await read(byRow))).toBe(true);
  },
);

test('the file is the same on two threads', async () => {
  const plans = Array(14).fill(
    await planPrediction(home, 'SIM', { from: WALK_START, horizon: 1, model: 'linear' }),
  );
  const write = (threads) =>
    bytesOf(encodePredictions(plans, { schema: FORECAST_COLUMNS, format: 'csv', threads }));
  expect((await write(2)).equals(await write(1))).toBe(true);
});

test('many symbols give the same forecasts and failures on two threads', async () => {
  const symbols = [...Array.from({ length: 40 }, (_, index) => `NONE${index}`), 'SIM'];
  const shared = await predictMany(home, symbols, { threads: 2 });
  expect(shared.predictions.map(({ symbol }) => symbol)).toEqual(['SIM']);
  expect(shared.failures[39]).toMatchObject({ symbol: 'NONE39', error: { kind: 'not-found' } });
  expect(shared).toEqual(await predictMany(home, symbols, { threads: 1 }));
});
