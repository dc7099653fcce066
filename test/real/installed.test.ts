// The README's path from a real file to a forecast, in an installed package.
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { installFromTarball, NODE_VERSIONS, served, terminalIn } from '../package/installation.js';
import { marketData } from '../support/market-data.js';

let project;
beforeAll(async () => {
  project = await installFromTarball();
}, 600_000);

test('every supported Node gives the same forecast from a real day', { timeout: 600_000 }, async () => {
  const prices = [];
  for (const version of NODE_VERSIONS) {
    const { run, start } = await terminalIn(project, version);
    await run('barcast', 'ingest', marketData('trades/BTCUSDT-trades-2019-04-01.csv.gz'));
    await run('barcast', 'train', 'BTCUSDT');
    const service = start('barcast', 'serve', '--port', '0');
    onTestFinished(() => void service.kill('SIGKILL'));
    const { url } = await served(service);
    const { time, forecasts } = await (await fetch(`${url}/v1/symbols/BTCUSDT/forecast`)).json();
    expect([time, forecasts.length]).toEqual(['2019-04-01T23:48:00Z', 12]);
    prices.push(forecasts.flatMap(({ price, low95, high95 }) => [price, low95, high95]));
  }
  for (const later of prices.slice(1))
    expect(later).toEqual(prices[0].map((price) => expect.closeTo(price, 6)));
});
