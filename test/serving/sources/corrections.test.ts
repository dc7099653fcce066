// Pushes that meet bars which are already stored.
import { expect, test } from 'vitest';
import { toBars } from '../../../data/bars/bar.js';
import { readBars } from '../../../data/store/bars/read.js';
import { writeBars } from '../../../data/store/bars/write.js';
import { makeBar, makeBars, minute, scratchHome } from '../../data/support.js';
import { toMessage } from '../../support/exchange.js';
import { startService } from '../../support/service.js';

const AT = '/v1/symbols/SIM';

/** Three trades of 1 in each of 70 minutes, which is more than a service keeps the trades of. */
const TRADES = Array.from({ length: 210 }, (_, id) => ({
  id: 10 * id,
  time: minute(id / 3),
  price: 100 + (id % 3),
  quantity: 1,
}));
const LATE = { id: 15, time: minute(0.5), price: 101.5, quantity: 50 };

async function push(service, trades, replace = undefined) {
  const messages = trades.map((trade) => toMessage('SIM', trade));
  return (await service.post(`${AT}/trades`, { trades: messages, replace })).body;
}

const barOf = async (home, index) => toBars(await readBars(home, 'SIM', { from: minute(index) }))[0];

test('a large trade over an hour late does not replace its bar, unless the other trades come with it', async () => {
  const home = scratchHome();
  const service = await startService(home);
  await push(service, TRADES);
  expect(await push(service, [LATE])).toMatchObject({ accepted: 1, kept: 1 });
  expect(await barOf(home, 0)).toMatchObject({ open: 100, close: 102, trades: 3, volume: 3 });
  expect(await push(service, TRADES.slice(0, 3))).toMatchObject({ kept: 0 });
  expect(await barOf(home, 0)).toMatchObject({ open: 100, close: 102, trades: 4, volume: 53 });
});

test.each([0, 68])(
  'replace takes a bad trade out of minute %i, and a restart does not bring it back',
  async (at) => {
    const home = scratchHome();
    const service = await startService(home);
    await push(service, [...TRADES, { ...LATE, id: 30 * at + 15, time: minute(at + 0.5), price: 900 }]);
    expect(await barOf(home, at)).toMatchObject({ high: 900 });
    expect(await push(service, TRADES.slice(3 * at, 3 * at + 3), true)).toMatchObject({ kept: 0 });
    await service.close();
    await (await startService(home)).close();
    expect(await barOf(home, at)).toMatchObject({ high: 102, trades: 3, volume: 3 });
  },
);

test('a restart does not build a corrected bar again from the trades that were pushed', async () => {
  const home = scratchHome();
  const service = await startService(home);
  await push(service, TRADES);
  const corrected = makeBar(68, { volume: 1, trades: 1, high: 101, low: 101, open: 101, close: 101 });
  await service.post(`${AT}/bars`, { bars: [corrected], replace: true });
  await service.close();
  await (await startService(home)).close();
  expect(await barOf(home, 68)).toEqual(corrected);
});

test.each([
  ['live', 999],
  ['live', 0],
  ['trades', 999],
])('a correction of a %s bar, number %i, is reported as kept, and taken with replace', async (source, at) => {
  const home = scratchHome();
  await writeBars(home, 'SIM', makeBars(0, 1000), { source });
  const service = await startService(home);
  const bars = [makeBar(at, { volume: 4 }), makeBar(500), makeBar(1000)];
  expect((await service.post(`${AT}/bars`, { bars })).body).toMatchObject({ accepted: 3, kept: 1 });
  expect(await barOf(home, at)).toMatchObject({ volume: 10 });
  expect((await service.post(`${AT}/bars`, { bars, replace: true })).body).toMatchObject({ kept: 0 });
  expect(await barOf(home, at)).toMatchObject({ volume: 4 });
  expect((await service.get(`${AT}/bars?from=${minute(at)}&limit=1`)).bars).toMatchObject([{ volume: 4 }]);
});
