// barcast/forecast in Chromium, against the service's answers.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { createRequire } from 'node:module';
import { gzipSync } from 'node:zlib';
import { expect, onTestFinished, test } from 'vitest';
import { simulateBars } from '../../data/simulate/bars.js';
import { writeBars } from '../../data/store/bars/write.js';
import { openHome } from '../../data/store/home.js';
import { writeOutsideSeries } from '../../data/store/outside/write.js';
import { train } from '../../pipelines/training/train.js';
import { openPage } from '../support/browser.js';
import { barcast } from '../support/cli.js';
import { asStored, leadingBars, leadingRows } from '../support/leads.js';
import { scratchFolder } from '../support/scratch.js';
import { startService } from '../support/service.js';
import { walkBars } from '../support/walk.js';

const script = readFileSync(createRequire(import.meta.url).resolve('barcast/forecast'), 'utf8');

/** As in an edge function, the page may neither evaluate text nor compile WebAssembly. */
async function openBlankPage() {
  const server = createServer(({ url }, response) => {
    response.setHeader('Content-Security-Policy', "script-src 'self'");
    response.setHeader('Content-Type', url === '/forecast.js' ? 'text/javascript' : 'text/html');
    response.end(url === '/forecast.js' ? script : '<!doctype html>');
  }).listen(0, '127.0.0.1');
  onTestFinished(() => void server.close().closeAllConnections());
  await once(server, 'listening');
  return openPage(`http://127.0.0.1:${server.address().port}/`);
}

/** Engines may round a logarithm differently in its last bit. */
const nearly = (forecast) =>
  JSON.parse(JSON.stringify(forecast), (_, value) =>
    typeof value === 'number' ? expect.closeTo(value, 9) : value,
  );

test('it is one file of under 100 KB gzipped, with no import', () => {
  expect(gzipSync(script).length).toBeLessThan(100_000);
  expect(script).not.toMatch(/\bimport\s*[{("']|\brequire\(|node:/);
});

test.each([
  ['minutes', walkBars({ count: 1200 })],
  [
    'a market with hours',
    simulateBars({ interval: '15m', hours: '09:30-16:00', timezone: 'America/New_York', days: 70 }),
  ],
])('it forecasts %s as the service does', async (_, bars) => {
  const home = await openHome(scratchFolder());
  const all = { OTHER: leadingBars(bars), news: leadingRows(bars) };
  await writeBars(home, 'SIM', bars);
  await writeBars(home, 'OTHER', all.OTHER);
  await writeOutsideSeries(home, 'news', asStored(all.news));
  const features = { rsi: 'rsi(close, 5)', mood: 'news.value' };
  await train(home, 'SIM', { horizons: [1, 5], lookback: 60, with: ['OTHER'], features, threads: 1 });
  const { stdout: model } = await barcast(['export', 'SIM', '--model', '--home', home.path]);
  const service = await startService(home);
  const { page, problems } = await openBlankPage();
  const inPage = (call, given) =>
    page.evaluate(`import('/forecast.js').then(({ forecasterFromJSON }) => {
      const { bars, inputs } = ${JSON.stringify(given)};
      return JSON.parse(JSON.stringify(forecasterFromJSON(${model}).${call}(bars, { inputs })));
    })`);

  const rows = await inPage('over', { bars, inputs: all });
  for (const end of [900, 1003, 1111]) {
    const newest = (list) => list.slice(end - 70, end);
    const given = { bars: newest(bars), inputs: { OTHER: newest(all.OTHER), news: newest(all.news) } };
    const { body } = await service.post('/v1/predict', { symbol: 'SIM', ...given });
    expect(body.forecasts).toHaveLength(8);
    expect(await inPage('latest', given)).toEqual(nearly(body));
    const prices = rows.filter(({ time }) => time === body.time).map(({ price }) => price);
    expect(prices).toEqual(nearly(body.forecasts.map(({ price }) => price)));
  }
  expect(problems).toEqual([]);
});
