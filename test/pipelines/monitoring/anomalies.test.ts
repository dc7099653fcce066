import { expect, test } from 'vitest';
import { createRandom } from '../../../base/random.js';
import { HOUR, MINUTE } from '../../../base/time.js';
import { toSeries } from '../../../data/bars/bar.js';
import { learnAnomalies } from '../../../pipelines/monitoring/anomalies.js';
import { START } from '../../data/support.js';

const barAt = (time, volume) => ({ time, open: 1, high: 1, low: 1, close: 1, volume });

test.each([
  ['all the bars', 150, 0],
  ['the hour of the day', 3 * 1440, 24 * HOUR],
  ['the hour of the week', 15 * 1440, 7 * 24 * HOUR],
])('the usual volume is the 99th percentile of %s, as a sort finds it', (_, count, period) => {
  const random = createRandom(count);
  // With ties, zeros and absent values.
  const volumes = () => [0, random.below(50), 50 * random.uniform()][random.below(3)];
  const history = Array.from({ length: count }, (_, index) =>
    barAt(START + index * MINUTE, index % 13 === 0 ? undefined : volumes()),
  );
  const time = START + (count + 5) * MINUTE;
  const hourOf = (at) => period && Math.floor((at % period) / HOUR);
  const alike = history
    .filter((bar) => hourOf(bar.time) === hourOf(time))
    .flatMap(({ volume }) => volume ?? []);
  const expected = alike.sort((a, b) => a - b)[Math.floor(0.99 * (alike.length - 1))];
  const find = learnAnomalies('SIM', toSeries(history));
  expect(find(toSeries([barAt(time, 1000)]), 0)).toMatchObject([{ measure: 'volume', expected }]);
});
