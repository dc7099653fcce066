import { once } from 'node:events';
import { existsSync, readdirSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { Command } from 'commander';
import { expect, test } from 'vitest';
import { DAY } from '../../base/time.js';
import { addKafkaOptions, addKafkaRelayOptions, typedKafkaFlags } from '../../cli/options/kafka.js';
import { shellWord } from '../../cli/output/shell.js';
import { simulateTrades } from '../../data/simulate/market.js';
import { naiveBars } from '../data/support.js';
import { archivePath, listenForTest, startArchive } from '../support/archive-server.js';
import { barcast, spawnBarcast } from '../support/cli.js';
import { startExchange, toKline, tradeAfter } from '../support/exchange.js';
import { scratchFolder } from '../support/scratch.js';
import { eventually, iso, spawnService } from '../support/service.js';

test('the demo works in an empty --home, and there again serves a labelled replay', async () => {
  const home = join(scratchFolder(), 'my home');
  const { code, stdout, stderr } = await barcast(['demo', '--no-serve', '--home', home]);
  expect([code, existsSync(/^Report: (.*)$/m.exec(stdout)[1])]).toEqual([0, true]);
  expect(stderr).toContain(`Next: barcast status --home ${shellWord(home)}`);

  const demo = await spawnService(['demo', '--home', home, '--port', 0, '--speed', 600]);
  const events = await demo.listen();
  const forecast = await demo.get(/curl http:\/\/[^/]+(\S+)/.exec(demo.output.stdout)[1]);
  expect(forecast).toMatchObject({ symbol: 'SIMUSDT', stale: false, forecasts: { length: 12 } });
  expect((await demo.get('/v1/symbols')).symbols).toMatchObject([
    { simulated: true, feed: { source: 'replay' } },
  ]);
  expect((await demo.get('/v1/runs')).runs).toHaveLength(2);
  await eventually(() => expect(events.map(({ data }) => data.origin)).toContain('replayed'));
  await eventually(async () => expect((await demo.get('/v1/alerts')).alerts.at(-1).measure).toBe('volume'));
  expect(demo.output.stdout).toContain('simulated');
  expect(await demo.stop('SIGINT')).toBe(0);
});

/** Sends a signal once `started` resolves, and gives the exit code or the signal that ended it. */
async function interrupt(child, started, signal = 'SIGINT') {
  const closed = once(child, 'close');
  await started;
  child.kill(signal);
  return (await closed).find((end) => end !== null);
}

test.each([
  ['BARCAST_HOME', 'SIGINT', 130],
  ['--home', 'SIGHUP', 'SIGHUP'],
])('the demo leaves a used %s alone, and cleans up after %s', async (setting, signal, code) => {
  const [cwd, temporary, used] = [scratchFolder(), scratchFolder(), scratchFolder()];
  writeFileSync(join(used, 'barcast.json'), '{"format":1}');
  const env = {
    BARCAST_HOME: setting === '--home' ? used : join(cwd, 'real'),
    TMPDIR: temporary,
    TEMP: temporary,
  };
  const child = spawnBarcast(['demo', '--port', 0, ...(setting === '--home' ? [setting, used] : [])], {
    cwd,
    env,
  });
  const working = () => expect(readdirSync(temporary, { recursive: true }).join()).toContain('demo-trades');
  expect(await interrupt(child, eventually(working), signal)).toBe(code);
  expect([cwd, temporary, used].map((folder) => readdirSync(folder))).toEqual([[], [], ['barcast.json']]);
});

test('up goes from nothing to live forecasts, with no hole after the archive', async () => {
  const today = Date.now() - (Date.now() % DAY);
  const from = today - 2 * DAY;
  const trades = [...simulateTrades({ days: 2, trades: 30_000, from })];
  const bars = naiveBars(trades);
  const archive = await startArchive();
  const firstDay = bars.filter(({ time }) => time < from + DAY);
  archive.publish(archivePath('ABCUSDT', iso(from).slice(0, 10)), `${firstDay.map(toKline).join('\n')}\n`);
  const exchange = await startExchange({ ABCUSDT: trades });
  const { feedUrl, restUrl } = exchange.urls;
  const urls = ['--archive-url', archive.url, '--feed-url', feedUrl, '--rest-url', restUrl];

  // A day to spare, in case midnight passes meanwhile.
  const [service] = await Promise.all([
    spawnService(['up', 'abcusdt', '--days', 3, '--port', 0, '--home', scratchFolder(), ...urls]),
    exchange.send('ABCUSDT', [...trades.slice(-200), tradeAfter(trades.at(-1))]),
  ]);
  await eventually(async () => {
    const held = await service.get(`/v1/symbols/ABCUSDT/bars?from=${from}&to=${today}`);
    expect(held.bars.map(({ time }) => time)).toEqual(bars.map(({ time }) => iso(time)));
  });
  expect((await service.get('/v1/symbols')).symbols).toMatchObject([{ symbol: 'ABCUSDT', withheld: null }]);
  expect(await service.stop('SIGTERM')).toBe(0);
  expect(JSON.parse(service.output.stderr.trim().split('\n').at(-1))).toMatchObject({
    level: 'info',
    state: 'ended',
  });
});

test('up refuses a wrong option before it downloads, and Ctrl-C stops a download', async () => {
  const silent = createServer();
  const url = await listenForTest(silent);
  const args = ['up', 'ABCUSDT', '--home', scratchFolder(), '--archive-url', url, '--feed-url', url];
  expect(await barcast([...args, '--webhook', 'secret'])).toEqual({
    code: 2,
    stdout: '',
    stderr: expect.stringMatching(/^error: The webhook is not a web address\.\n.*\n$/),
  });
  expect(await interrupt(spawnBarcast(args), once(silent, 'request'))).toBe(130);
});

test('serve says when it has no run, and when its port is taken', async () => {
  const args = ['serve', '--home', scratchFolder(), '--port'];
  const { url, output } = await spawnService([...args, 0]);
  await eventually(() => expect(output.stderr).toContain('barcast train SYMBOL --home'));
  expect(await barcast([...args, new URL(url).port])).toEqual({
    code: 1,
    stdout: '',
    stderr: expect.stringMatching(/^error: Port \d+ is in use\.\n.*\n$/),
  });
});

test('the demo refuses an open address without a token before it does any work', async () => {
  expect(await barcast(['demo', '--host', '0.0.0.0'])).toEqual({
    code: 2,
    stdout: '',
    stderr: expect.stringContaining('BARCAST_TOKEN'),
  });
});

test("a relay's next step repeats the Kafka flags that serve takes", () => {
  const shared = ['--kafka', 'broker:9092', '--kafka-tls', '--kafka-ca', 'my ca.pem'];
  const command = addKafkaRelayOptions(addKafkaOptions(new Command(), ''));
  expect(typedKafkaFlags(command.parse([...shared, '--kafka-partitions', '3'], { from: 'user' }))).toEqual(
    shared,
  );
});
