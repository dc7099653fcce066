// `up` and `doctor` against each venue's stand-in, which plays trades by the wall clock with REST a little behind.
import { describe, expect, test } from 'vitest';
import { DAY, formatDay, HOUR, MINUTE, startOfDay } from '../../base/time.js';
import { simulateTrades } from '../../data/simulate/market.js';
import { doctor } from '../../serving/starting/doctor.js';
import { archivePath, faults, startArchive } from '../support/archive-server.js';
import { barcast } from '../support/cli.js';
import { startExchange, toKline, VENUES } from '../support/exchange.js';
import { scratchFolder } from '../support/scratch.js';
import { eventually, spawnService } from '../support/service.js';
import { candlesOf } from '../support/venues/market.js';

const NOW = Date.now();
const YESTERDAY = startOfDay(NOW) - DAY;
const TRADES = [...simulateTrades({ days: 32, trades: 32 * 1500, from: YESTERDAY - 29 * DAY })];
// The last stretch is busy, so that every second has a trade.
const FLOWING = TRADES.filter(({ time }) => time < NOW - 5 * MINUTE);
for (let time = NOW - 5 * MINUTE; time < NOW + 15 * MINUTE; time += 200) {
  FLOWING.push({ ...FLOWING.at(-1), id: FLOWING.at(-1).id + 1, time });
}

const flagsOf = (options) =>
  Object.entries(options).flatMap(([name, value]) => [`--${name.replace('Url', '-url')}`, value]);

async function open(venue, lagMs = 300) {
  const [exchange, archive] = [await startExchange({ BTCUSD: FLOWING }, { venue }), await startArchive()];
  const day = candlesOf(FLOWING, MINUTE, YESTERDAY - DAY, YESTERDAY).map((bar) => toKline(bar));
  const market = venue.includes('USD-M') ? 'um' : 'spot';
  archive.publish(archivePath('BTCUSD', formatDay(YESTERDAY - DAY), { market }), `${day.join('\n')}\n`);
  exchange.play(lagMs);
  return { exchange, archive, options: { ...exchange.options, archiveUrl: archive.url } };
}

describe('up', () => {
  test.each([
    ['Binance USD-M', '1m', 1],
    ['Coinbase', '1m', 1],
    ['Kraken', '1h', 25],
  ])('on %s goes from nothing to a forecast from the newest %s bar', async (venue, interval, days) => {
    const { options } = await open(venue);
    const args = [
      'up',
      'BTC/USD',
      '--interval',
      interval,
      '--days',
      days,
      '--port',
      0,
      '--home',
      scratchFolder(),
    ];
    const service = await spawnService([...args, ...flagsOf(options)]);
    await eventually(async () => {
      const forecast = await service.get('/v1/symbols/BTCUSD/forecast');
      const length = interval === '1h' ? HOUR : MINUTE;
      expect(forecast.interval).toBe(interval);
      expect(Date.parse(forecast.time)).toBeGreaterThan(Date.now() - 2 * length - 5000);
      expect((await service.get('/v1/symbols')).symbols[0].feed.state).toBe('live');
    });
    if (interval === '1m')
      await eventually(async () =>
        expect(await service.get('/metrics')).toMatch(/forecasts_total.*origin="live"/),
      );
    expect(await service.stop('SIGTERM')).toBe(0);
  });

  test('where the exchange answers 451, it downloads nothing and names a command that may work', async () => {
    const { exchange, archive, options } = await open('Binance');
    exchange.refuseRest = () => ({ status: 451 });
    const { code, stderr } = await barcast(['up', 'BTCUSD', '--home', scratchFolder(), ...flagsOf(options)]);
    expect([code, stderr]).toEqual([
      1,
      expect.stringMatching(/HTTP 451.*barcast up BTC-USD --exchange coinbase/s),
    ]);
    expect(archive.requests).toEqual([]);
  });
});

describe('doctor', () => {
  const examine = async (options) => (await doctor({ ...options, symbol: 'BTCUSD', seconds: 0.5 }))[0];
  const statuses = ({ checks }) => Object.fromEntries(checks.map(({ name, status }) => [name, status]));

  test.each(Object.keys(VENUES))('finds that %s works', async (venue) => {
    const health = await examine((await open(venue)).options);
    const archive = health.exchange === 'binance' ? { archive: 'ok' } : {};
    expect(statuses(health), JSON.stringify(health)).toEqual({
      ...archive,
      rest: 'ok',
      stream: 'ok',
      bars: 'ok',
    });
    expect(health).toMatchObject({ venue, works: true });
  });

  test('notices a stream that connects and sends nothing', async () => {
    const mute = await startExchange({ BTCUSD: FLOWING });
    const health = await examine({
      ...(await open('Binance', 0)).options,
      feedUrl: mute.urls.feedUrl,
      archiveUrl: undefined,
    });
    expect(statuses(health)).toEqual({ archive: 'skipped', rest: 'ok', stream: 'failed', bars: 'ok' });
    expect(health.works).toBe(false);
  });

  test("notices candles that are not those of the exchange's trades", async () => {
    const { exchange, options } = await open('Binance');
    const [bar] = candlesOf(FLOWING, MINUTE, NOW - 4 * MINUTE, NOW);
    const body = [toKline({ ...bar, volume: 1e-3 }), toKline({ ...bar, time: bar.time + MINUTE })];
    exchange.refuseRest = ({ route }) => route === 'klines' && { status: 200, body };
    const { checks } = await examine(options);
    expect(checks.at(-1)).toMatchObject({
      status: 'failed',
      detail: expect.stringMatching(/differs.* in volume \(/),
    });
  });

  test('says what is blocked, and exits 1', async () => {
    const { exchange, archive, options } = await open('Binance');
    exchange.refuseRest = () => ({ status: 451 });
    exchange.streamRefusals.push({ status: 451 });
    archive.everyRequest = faults.status(451);
    const { code, stdout } = await barcast(['doctor', 'BTCUSD', ...flagsOf(options)]);
    expect(stdout.match(/failed .* does not serve your location/g)).toHaveLength(3);
    expect([code, stdout]).toEqual([1, expect.stringContaining('No exchange that was tried')]);
  });
});
