import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, beforeAll, expect, it, onTestFinished } from 'vitest';
import { MINUTE, startOfMinute } from '../../base/time.js';
import { simulateBars } from '../../data/simulate/bars.js';
import { writeBars } from '../../data/store/bars/write.js';
import { openHome } from '../../data/store/home.js';
import { train } from '../../pipelines/training/train.js';
import { serve } from '../../serving/serve.js';
import { DESKTOP, openPage, PHONE, sidewaysOverflow } from '../support/browser.js';
import { scratchFolder } from '../support/scratch.js';
import { walkBars, without } from '../support/walk.js';

const HOSTILE = '<img src=x onerror=alert(1)>';
const LONG = 'A'.repeat(40);
const soon = (read) => expect.poll(read, { timeout: 60_000 });
const number = (text) => Number(text.replaceAll(',', ''));

/** Simulated bars whose last one ends `minutesAgo`. */
function barsUntil(minutesAgo, options = {}) {
  const now = startOfMinute(Date.now());
  return walkBars(options).map((bar, index, { length }) => ({
    ...bar,
    time: now - (minutesAgo + length - index) * MINUTE,
  }));
}

/** What the live test pushes is the last 12 of these. */
const liveBars = barsUntil(0, { price: 90_000, tick: 0.01, signal: 1 });
let home;
beforeAll(async () => {
  home = await openHome(scratchFolder());
  const quick = { models: ['linear'], threads: 1 };
  const trained = {
    LIVE: liveBars.slice(0, -12),
    SIMUSDT: barsUntil(600, { price: 0.000009, tick: 1e-8 }),
    [LONG]: barsUntil(600),
  };
  for (const [symbol, bars] of Object.entries(trained)) await writeBars(home, symbol, bars);
  await train(home, 'LIVE', quick);
  await train(home, 'SIMUSDT', quick);
  await train(home, LONG, { ...quick, recipe: 'same-minute', promote: true });
  const extras = ['volume', 'quoteVolume', 'trades', 'takerBuyVolume', 'avgPrice', 'makerShare'];
  const bare = without(barsUntil(600, { count: 50 }), ...extras);
  for (let index = 0; index < 17; index++) await writeBars(home, `BARE${index}`, bare);
});

const pages = [];
afterEach(() => Promise.all(pages.splice(0).map((page) => page.close())));

async function start(options = {}, folder = home) {
  const service = await serve(folder, { port: 0, logLevel: 'silent', ...options });
  onTestFinished(service.close);
  const ask = async (path, body = undefined) => {
    const response = await fetch(
      `${service.url}/v1/${path}`,
      body && { method: 'POST', body: JSON.stringify(body) },
    );
    expect(response.status).toBe(200);
    return response.json();
  };
  return { ...service, ask, port: Number(new URL(service.url).port) };
}

async function open(url, options = {}) {
  const opened = await openPage(url, options);
  pages.push(opened.page);
  return { ...opened, text: (selector) => () => opened.page.locator(selector).first().innerText() };
}

it('follows bars and trades as they come, with the forecasts and scores of the API', async () => {
  const { url, ask } = await start();
  const { page, text, problems, requests } = await open(`${url}/?symbol=LIVE`);
  await soon(text('#condition')).toBe('Stale');
  expect(await text('#outlook')()).toContain('Backfilled');

  for (const bar of liveBars.slice(-12)) await ask('symbols/LIVE/bars', { bars: [bar] });
  await soon(text('#condition')).toBe('Up to date');
  const { forecasts } = await ask('symbols/LIVE/forecast');
  const { low80, high80 } = forecasts.find(({ horizon, champion }) => horizon === 1 && champion);
  await soon(async () => (await text('.range')()).split(' to ').map(number)).toEqual(
    [low80, high80].map((price) => expect.closeTo(price, 2)),
  );
  expect(await text('#outlook')()).not.toContain('Backfilled');
  expect(await text('#verdict')()).toMatch(
    /won its test.*The linear model beats the last price at 1 minute/s,
  );

  const { results } = await ask('symbols/LIVE/scoreboard');
  const { live, test } = results.find(({ horizon, model }) => horizon === 1 && model === 'linear');
  const rows = page.locator('#scoreboard tbody', { hasText: 'linear' }).locator('tr');
  await soon(() => rows.first().innerText()).toContain(`Live\t11\t${live.rmseVsBaseline.toFixed(4)}`);
  expect(await rows.last().innerText()).toContain(`Test\t${test.count}\t${test.rmseVsBaseline.toFixed(4)}`);
  await soon(() => page.locator('#models figure').count()).toBe(2);

  const boxes = () => page.$$eval('section', (all) => all.map((one) => one.getBoundingClientRect().toJSON()));
  const before = await boxes();
  // At the start of a minute, which the feed's clock then keeps open.
  const T = liveBars.at(-1).time + MINUTE;
  for (const [id, price] of ['91,111.11', '100,000.00', '9,999.50'].entries()) {
    await ask('symbols/LIVE/trades', { trades: [{ t: id, p: number(price), q: 1, T, m: true }] });
    await soon(text('.price')).toBe(price);
    expect(await boxes()).toEqual(before);
  }
  expect(await text('#readout')()).toMatch(/forming|incomplete/);
  await soon(() => page.title()).toBe('9,999.50 · LIVE · barcast');
  expect({ problems, outside: requests.filter((one) => !one.startsWith(url)) }).toEqual({
    problems: [],
    outside: [],
  });
});

it.each([
  ['SIMUSDT', /Simulated data\s+0\.0000\d{4}\s.*In 1 minute.*0\.0000\d{5,6} to /s],
  [LONG, /Same minute.*80% range, \d\d:\d\d average.*within the same minute/s],
  ['BARE0', /No forecast.*barcast train BARE0.*Last minute.*High over low/s],
])('fits %s among 20 symbols to a desktop and a phone', async (symbol, content) => {
  const { url } = await start();
  const { page, text, problems } = await open(`${url}/?symbol=${symbol}`);
  await soon(text('#board')).toMatch(content);
  expect(await text('body')()).not.toMatch(/NaN|undefined|Infinity/);
  expect(await text('#notice')()).toContain('No feed follows this symbol');
  for (const viewport of [DESKTOP, { width: 800, height: 900 }, PHONE]) {
    await page.setViewportSize(viewport);
    await soon(() => sidewaysOverflow(page)).toBe(0);
    expect(
      await page.$$eval('.figure', (all) => all.filter((one) => one.scrollWidth > one.clientWidth)),
    ).toEqual([]);
  }
  expect(problems).toEqual([]);
});

it('is worked by keyboard, keeps focus as it updates, and keeps its choices in the address', async () => {
  const { url } = await start();
  const { page, text } = await open(`${url}/?symbol=LIVE`);
  await soon(text('h1:visible')).toBe('LIVE');
  await page.getByRole('radio', { name: /^LIVE/ }).press('ArrowRight');
  await soon(text('h1:visible')).toBe('SIMUSDT');
  await page.getByRole('radio', { name: '1 min' }).press('ArrowRight');
  await soon(text('#outlook h2')).toBe('In 5 minutes');
  await page.keyboard.press('ArrowRight');
  await soon(text('#outlook h2')).toBe('In 15 minutes');
  expect(page.url()).toBe(`${url}/?symbol=SIMUSDT&horizon=15`);

  await page.keyboard.press('Tab');
  await soon(() => page.keyboard.press('ArrowLeft').then(() => page.isVisible('#newest'))).toBe(true);
  await page.keyboard.press('End');
  await soon(() => page.isVisible('#newest')).toBe(false);

  await page.reload();
  await soon(text('#outlook h2')).toBe('In 15 minutes');
});

it('repaints the chart when the system turns dark', async () => {
  const { url } = await start();
  const { page } = await open(`${url}/?symbol=BARE0`);
  const corner = () =>
    page.$eval('#chart canvas', (canvas) => canvas.getContext('2d').getImageData(0, 0, 1, 1).data[0]);
  await soon(corner).toBeGreaterThan(200);
  await page.emulateMedia({ colorScheme: 'dark' });
  await soon(corner).toBeLessThan(60);
});

it('goes from empty to charted to forecast, and outlives a restart, without being reloaded', async () => {
  const fresh = await openHome(scratchFolder());
  const first = await start({}, fresh);
  const { page, text } = await open(first.url);
  await soon(text('h1:visible')).toBe('No bars yet');
  const bars = barsUntil(0, { tick: 0.01 });
  await writeBars(fresh, 'NEW', bars.slice(0, -2));
  await soon(text('#outlook h2')).toBe('No forecast');
  await train(fresh, 'NEW', { models: ['linear'], horizons: [5], threads: 1 });
  await soon(text('#outlook h2')).toBe('In 5 minutes');

  await first.close();
  await soon(text('#condition')).toBe('Disconnected');
  expect(await page.title()).toBe('Disconnected · NEW · barcast');
  await writeBars(fresh, 'NEW', bars.slice(-2, -1));
  const second = await start({ port: first.port }, fresh);
  await soon(text('.price')).toBe(bars.at(-2).close.toFixed(2));
  await second.ask('symbols/NEW/bars', { bars: [{ ...bars.at(-1), incomplete: true }] });
  await soon(text('#readout')).toContain('incomplete');
  await soon(text('#notice')).toBe('');
});

it('lets go of the stream while hidden, and catches up when shown', async () => {
  const { url, ask } = await start();
  const { page, text } = await open(`${url}/?symbol=BARE1`);
  const streams = async () => /stream_clients (\d+)/.exec(await (await fetch(`${url}/metrics`)).text())[1];
  const setHidden = (value) =>
    page.evaluate((value) => {
      Object.defineProperty(document, 'hidden', { value, configurable: true });
      document.dispatchEvent(new Event('visibilitychange'));
    }, value);
  await soon(streams).toBe('1');
  await setHidden(true);
  await soon(streams).toBe('0');
  await ask('symbols/BARE1/bars', {
    bars: [{ time: startOfMinute(Date.now()) - MINUTE, open: 777, high: 777, low: 777, close: 777 }],
  });
  await setHidden(false);
  await soon(text('.price')).toMatch(/^777/);
});

it('asks for the token, or takes it from a link, and then opens reports too', async () => {
  const token = 'se+cr/et&="';
  const { url } = await start({ token });
  const { page, text } = await open(`${url}/?symbol=SIMUSDT`);
  for (const wrong of ['wrong', 'żółć']) {
    await page.getByLabel('Token').fill(wrong);
    await page.keyboard.press('Enter');
    await soon(text('#refusal')).toBe('That is not the token.');
  }
  await page.getByLabel('Token').fill(token);
  await page.keyboard.press('Enter');
  await soon(text('h1:visible')).toBe('SIMUSDT');
  const [report] = await Promise.all([
    page.waitForEvent('popup'),
    page.getByRole('link', { name: 'Report' }).click(),
  ]);
  await soon(() => report.title()).toMatch(/^SIMUSDT-/);

  const linked = await open(`${url}/?symbol=SIMUSDT#token=${token}`);
  await soon(linked.text('h1:visible')).toBe('SIMUSDT');
  expect(linked.page.url()).toBe(`${url}/?symbol=SIMUSDT&horizon=1`);
});

it('shows what the service refuses with, and its cure once', async () => {
  const fresh = await openHome(scratchFolder());
  const { url } = await start({}, fresh);
  writeFileSync(join(fresh.path, 'barcast.json'), '{"format":999}');
  const { text } = await open(url);
  await soon(text('#condition')).toBe('Failing');
  expect((await text('#notice')()).match(/Upgrade barcast/g)).toHaveLength(1);
});

it('shows markup in the address or in an alert as text', async () => {
  const { url } = await start();
  const { page, text } = await open(`${url}/?symbol=${encodeURIComponent(HOSTILE)}`);
  await soon(text('#notice')).toContain(HOSTILE.toUpperCase());
  const alert = { kind: 'feed', time: '2025-04-01T09:30:00Z', message: HOSTILE };
  await page.route('**/v1/alerts?*', (route) => route.fulfill({ json: { alerts: [alert] } }));
  await page.getByRole('radio', { name: /^BARE2/ }).check();
  await soon(text('#alerts')).toContain(HOSTILE);
  expect(await page.locator('img').count()).toBe(0);
});

it('shows daily bars by date, picks another interval, and compares runs from the table of all', async () => {
  const fresh = await openHome(scratchFolder());
  const bars = simulateBars({ interval: '1d', hours: '09:30-16:00', from: '2021-01-04', days: 1090 });
  await writeBars(fresh, 'DAILY', bars, { interval: '1d' });
  const quick = { models: ['linear'], threads: 1 };
  const runs = [await train(fresh, 'DAILY', quick), await train(fresh, 'DAILY', { ...quick, horizons: [2] })];
  const { url } = await start({}, fresh);
  const { page, text, problems } = await open(url);
  await soon(text('#outlook .title')).toMatch(/In 1 trading day.*2024-01-01 close/s);
  expect([await text('#condition')(), await text('#readout b')()]).toEqual(['History', '2023-12-29']);
  expect(await page.$eval('#runs .scroll', (one) => one.scrollWidth - one.clientWidth)).toBe(0);

  await page.getByRole('radio', { name: '1w' }).check();
  await soon(text('#readout b')).toBe('2023-12-25');
  await soon(text('#outlook')).toContain('--interval 1w');
  expect(page.url()).toContain('symbol=DAILY&interval=1w');

  await page.getByRole('radio', { name: 'Overview' }).check();
  await soon(text('#overview tbody')).toMatch(/DAILY\s+History.*1 day.* to .*2023-12-29/s);
  await page.getByRole('radio', { name: 'Runs' }).check();
  await soon(text('#all-runs tbody a')).toBe(runs[1].run);
  await page.locator('#all-runs').getByRole('button', { name: 'Trained' }).click();
  await soon(text('#all-runs tbody a')).toBe(runs[0].run);
  for (const { run } of runs) await page.locator('#all-runs').getByLabel(`Compare ${run}`).check();
  const [comparison] = await Promise.all([
    page.waitForEvent('popup'),
    page.getByRole('link', { name: 'Compare 2 runs' }).click(),
  ]);
  await soon(() => comparison.title()).toContain('2 runs compared');
  expect(problems).toEqual([]);
});

it('gives the chances of a price that is pointed at or typed, as the API does', async () => {
  const { url, ask } = await start();
  const { page, text } = await open(`${url}/?symbol=LIVE&horizon=5`);
  await soon(text('#chances')).toContain('Point at a price');
  await page.hover('#chart', { position: { x: 300, y: 60 } });
  await soon(text('#chances')).toMatch(/^Within 5 minutes: touches it .*%, ends (above|below) it .*%$/);

  const [{ low80 }] = (await ask('symbols/LIVE/forecast?horizon=5&model=champion')).forecasts;
  const [{ p_touch }] = (await ask(`symbols/LIVE/forecast?horizon=5&model=champion&touch=${low80}`))
    .forecasts;
  await page.getByLabel('Chances at').fill(String(low80));
  await soon(text('#chances')).toContain(`touches it ${(100 * p_touch).toFixed(1)}%, ends below it 10.0%`);

  const [move] = (await ask('symbols/LIVE/forecast?horizon=5&model=champion&above=-0.05%25')).forecasts;
  await page.getByLabel('Chances at').fill('-0.05%');
  await soon(text('#chances')).toContain(`ends below it ${(100 * (1 - move.p_above)).toFixed(1)}%`);
});
