// Times from the future, by every way in.
import { afterEach, expect, test, vi } from 'vitest';
import { HOUR, MINUTE, startOfMinute } from '../../../base/time.js';
import { writeBars } from '../../../data/store/bars/write.js';
import { train } from '../../../pipelines/training/train.js';
import { serve } from '../../../serving/serve.js';
import { scratchFile, scratchHome } from '../../data/support.js';
import { startExchange, toMessage } from '../../support/exchange.js';
import { eventually, iso, QUICK_TRAINING, startService } from '../../support/service.js';
import { walkBars } from '../../support/walk.js';

const AT = '/v1/symbols/SIM';
const now = startOfMinute(Date.now());
const ahead = now + 9 * HOUR;
const bars = walkBars().map((bar, index, all) => ({ ...bar, time: now - (all.length - index) * MINUTE }));
const futureBar = { ...bars[0], time: ahead };
const futureTrade = { id: 1, time: ahead, price: 100, quantity: 1 };

afterEach(() => vi.useRealTimers());

test('a pushed bar or trade nine hours ahead is refused, with the time zone as the likely cause', async () => {
  const service = await startService(scratchHome());
  const refusal = (field) => ({ status: 400, field, cure: expect.stringContaining('time zone') });
  expect((await service.post(`${AT}/bars`, { bars: [futureBar, bars[0]] })).body).toMatchObject(
    refusal('bars[0].time'),
  );
  const trades = [toMessage('SIM', futureTrade)];
  expect((await service.post(`${AT}/trades`, { trades })).body).toMatchObject(refusal('trades[0].T'));
  expect((await service.get('/v1/symbols')).symbols).toEqual([]);
});

test('a replay of bars from the future is refused', async () => {
  const rows = [ahead, ahead + MINUTE].map((time) => `${iso(time)},2,3,1,2`);
  const replay = scratchFile('SIMUSDT.csv', ['time,open,high,low,close', ...rows].join('\n'));
  await expect(serve(scratchHome(), { port: 0, replay })).rejects.toThrow(/future.*time zone/);
});

test.each(['exchange', 'replay'])(
  'trades from the future by %s make no bar, and raise an alert',
  async (source) => {
    const trades = [0, 1, 2, 3].map((id) => ({ ...futureTrade, id, time: ahead + id * MINUTE }));
    const exchange = await startExchange();
    const lines = trades.map((trade) => JSON.stringify(toMessage('SIMUSDT', trade)));
    const options = {
      exchange: { follow: ['SIMUSDT'], feedUrl: exchange.urls.feedUrl },
      replay: { replay: scratchFile('stream.jsonl', lines.join('\n')), speed: Infinity },
    };
    const service = await startService(scratchHome(), options[source]);
    if (source === 'exchange') await exchange.send('SIMUSDT', trades);
    await eventually(async () => expect(await service.get('/metrics')).toContain('reason="wild"} 4'));
    expect((await service.get('/v1/alerts')).alerts).toMatchObject([{ measure: 'future' }]);
    expect((await service.get('/v1/symbols')).symbols).toMatchObject([{ bars: 0 }]);
  },
);

test('a home that already holds such a bar forecasts again, and an alert points at it', async () => {
  const home = scratchHome();
  await writeBars(home, 'SIM', bars.slice(0, -1));
  await train(home, 'SIM', QUICK_TRAINING);
  vi.useFakeTimers({ toFake: ['Date'], now: ahead + HOUR });
  await writeBars(home, 'SIM', [futureBar]);
  vi.useRealTimers();

  const service = await startService(home);
  const events = await service.listen();
  await service.post(`${AT}/bars`, { bars: bars.slice(-1) });
  expect(await service.get(`${AT}/forecast`)).toMatchObject({ time: iso(now - MINUTE), stale: false });
  await eventually(() => expect(events.map(({ event }) => event)).toContain('forecast'));
  expect((await service.get('/v1/alerts')).alerts.filter(({ kind }) => kind === 'feed')).toMatchObject([
    { measure: 'future', message: expect.stringContaining(`barcast remove SIM --from ${iso(ahead)}`) },
  ]);
  expect((await service.request('/ready')).status).toBe(200);
});
