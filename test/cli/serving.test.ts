import { existsSync, readdirSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { simulateTrades } from '../../data/simulate/market.js';
import { DAY, MINUTE } from '../../data/time.js';
import { naiveBars } from '../data/support.js';
import { archivePath, listenForTest, startArchive } from '../support/archive-server.js';
import { barcast, barcastJson } from '../support/cli.js';
import { startExchange, toKline } from '../support/exchange.js';
import { scratchFolder } from '../support/scratch.js';
import { eventually, iso, spawnService } from '../support/service.js';

test("the demo serves a labelled replay, leaves the user's home alone and cleans up", async () => {
  const [cwd, temporary] = [scratchFolder(), scratchFolder()];
  const env = { BARCAST_HOME: join(cwd, 'real'), TMPDIR: temporary, TEMP: temporary };
  const demo = await spawnService(['demo', '--port', 0, '--speed', 600], { cwd, env });
  const events = await demo.listen();
  const forecast = await demo.get(/curl http:\/\/[^/]+(\S+)/.exec(demo.output.stdout)[1]);
  expect(forecast).toMatchObject({ symbol: 'SIMUSDT', stale: false, forecasts: { length: 12 } });
  expect((await demo.get('/v1/symbols')).symbols).toMatchObject([
    { simulated: true, feed: { source: 'replay' } },
  ]);
  await eventually(() => expect(events.map(({ data }) => data.origin)).toContain('replayed'));
  await eventually(async () => expect((await demo.get('/v1/alerts')).alerts.at(-1).measure).toBe('volume'));
  expect(demo.output.stdout).toContain('simulated');
  expect(await demo.stop('SIGINT')).toBe(0);
  expect([readdirSync(cwd), readdirSync(temporary)]).toEqual([[], []]);
});

test('the demo takes an empty --home, twice, but not one with other data', async () => {
  const [empty, used] = [scratchFolder(), scratchFolder()];
  writeFileSync(join(used, 'barcast.json'), '{"format":1}');
  for (const home of [empty, empty, used]) {
    const { code, stdout } = await barcast(['demo', '--no-serve', '--home', home], {
      env: { TMPDIR: scratchFolder() },
    });
    expect([code, existsSync(/^Report: (.*)$/m.exec(stdout)[1])]).toEqual([0, true]);
  }
  expect(JSON.stringify(await barcastJson(['runs', '--home', empty]))).toContain('SIMUSDT');
  expect(readdirSync(used)).toEqual(['barcast.json']);
});

test('up goes from nothing to live forecasts, with no hole after the archive', async () => {
  const today = Date.now() - (Date.now() % DAY);
  const start = today - 3 * DAY;
  const trades = [...simulateTrades({ days: 3, trades: 60_000, from: start })];
  const bars = naiveBars(trades);
  const archive = await startArchive();
  const firstDay = bars.filter(({ time }) => time < start + DAY);
  archive.publish(archivePath('ABCUSDT', iso(start).slice(0, 10)), `${firstDay.map(toKline).join('\n')}\n`);
  const exchange = await startExchange({ ABCUSDT: trades });
  const urls = [
    '--archive-url',
    archive.url,
    '--feed-url',
    exchange.urls.feedUrl,
    '--rest-url',
    exchange.urls.restUrl,
  ];

  const service = await spawnService([
    'up',
    'abcusdt',
    '--days',
    3,
    '--port',
    0,
    '--home',
    scratchFolder(),
    ...urls,
  ]);
  await exchange.send('ABCUSDT', trades.slice(-200));
  await eventually(async () =>
    expect((await service.get('/v1/symbols')).symbols).toMatchObject([
      { symbol: 'ABCUSDT', bars: bars.length - 1, to: iso(bars.at(-2).time + MINUTE), withheld: null },
    ]),
  );
  expect(await service.stop('SIGTERM')).toBe(0);
  expect(JSON.parse(service.output.stderr.trim().split('\n').at(-1))).toMatchObject({
    level: 'info',
    state: 'ended',
  });
});

test('serve refuses what it cannot do, without a stack trace', async () => {
  const taken = new URL(await listenForTest(createServer())).port;
  const feed = ['--port', 0, '--follow', 'A', '--feed-url'];
  const cases = [
    [['--port', taken], 1, 'is in use'],
    [['--host', '0.0.0.0'], 2, 'BARCAST_TOKEN'],
    [['--speed', 5], 2, '--replay'],
    [['--port', 0, '--replay', 'absent.csv'], 1, 'absent.csv'],
    [['--retrain-every', 'often'], 2, '6h'],
    [['--port', 0, '--webhook', 'secret'], 2, 'not a web address'],
    [[...feed, 'nowhere'], 2, 'not a WebSocket address'],
    [[...feed, `ws://127.0.0.1:${taken}`, '--rest-url', 'nowhere'], 2, 'not a web address'],
  ];
  for (const [args, code, said] of cases) {
    const result = await barcast(['serve', '--home', scratchFolder(), ...args]);
    expect(result).toEqual({ code, stdout: '', stderr: expect.stringContaining(said) });
    expect(result.stderr).not.toMatch(/^\s+at |bug/m);
  }
});
