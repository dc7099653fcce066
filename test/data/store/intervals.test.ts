import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { DAY, HOUR, MINUTE } from '../../../base/time.js';
import { toBars } from '../../../data/bars/bar.js';
import {
  barsVersion,
  describeSymbol,
  listSymbols,
  readBars,
  readStoredBars,
} from '../../../data/store/bars/read.js';
import { appendBars, writeBars } from '../../../data/store/bars/write.js';
import { removeSymbol } from '../../../pipelines/maintenance/remove.js';
import { verifyHome } from '../../../pipelines/maintenance/verify.js';
import { barcast } from '../../support/cli.js';
import { makeBar, makeBars, minute, START, scratchHome } from '../support.js';

const every = (step, count, first = START, changes = {}) =>
  Array.from({ length: count }, (_, index) => makeBar(index, { time: first + index * step, ...changes }));
const read = async (home, options) => toBars(await readBars(home, 'ABC', options));
const formatOf = (home) => JSON.parse(readFileSync(join(home.path, 'barcast.json'), 'utf8')).format;

test('each interval is a series of its own, and the finest is the default', async () => {
  const home = scratchHome();
  const days = every(DAY, 7305, Date.UTC(1995, 0, 1));
  await writeBars(home, 'ABC', days, { market: 'spot' });
  expect(await read(home, { last: 2 })).toEqual(days.slice(-2));
  expect(readdirSync(join(home.path, 'bars/ABC/1d'))).toHaveLength(3 + 1);

  await writeBars(home, 'ABC', makeBars(0, 5));
  expect(await read(home)).toEqual(makeBars(0, 5));
  expect(await read(home, { interval: '1d' })).toEqual(days);
  expect(await read(home, { interval: '1d', from: '1999-12-31', to: '2000-01-02' })).toHaveLength(2);
  expect(await listSymbols(home)).toMatchObject([
    { interval: '1m', intervals: ['1m', '1d'], market: 'spot' },
  ]);
  expect((await listSymbols(home, { everyInterval: true }))[1]).toMatchObject({
    bars: 7305,
    gaps: 0,
    to: Date.UTC(2015, 0, 1),
  });
  await expect(appendBars(home, 'ABC', [makeBar(9)], { market: 'usd-m' })).rejects.toThrow('holds spot bars');

  await removeSymbol(home, 'ABC');
  expect(readdirSync(join(home.path, 'bars'))).toEqual([]);
});

test.each([
  ['1h', every(HOUR, 3)],
  ['1h', [...every(HOUR, 7, START + 570 * MINUTE), ...every(HOUR, 7, START + DAY + 570 * MINUTE)]],
  ['5m', every(5 * MINUTE, 10)],
  ['1d', [0, 3, 4].map((day) => makeBar(day * 1440))],
  ['1w', every(7 * DAY, 3, Date.UTC(2024, 2, 4))],
  ['1m', [makeBar(0)]],
  ['1m', [0, 2, 4, 9].map((index) => makeBar(index))],
])('writeBars infers %s bars (%#)', async (interval, bars) => {
  const home = scratchHome();
  await writeBars(home, 'ABC', bars);
  expect(await describeSymbol(home, 'ABC')).toMatchObject({ interval, bars: bars.length });
});

test('one more bar joins the stored series, and bars of no interval are refused', async () => {
  const home = scratchHome();
  await writeBars(home, 'ABC', every(HOUR, 3));
  await writeBars(home, 'ABC', [makeBar(180)]);
  expect(await listSymbols(home, { everyInterval: true })).toMatchObject([{ interval: '1h', bars: 4 }]);
  const months = [0, 1, 2, 3].map((month) => makeBar(0, { time: Date.UTC(2023, month) }));
  await expect(writeBars(home, 'ABC', months)).rejects.toMatchObject({ field: 'interval' });
  await expect(writeBars(home, 'ABC', makeBars(0, 9), { interval: '1h' })).rejects.toThrow('overlaps');
  await expect(readBars(home, 'ABC', { interval: '5m' })).rejects.toThrow(
    'none can be built from its 1h bars',
  );
});

describe('longer bars', () => {
  const hourOf = (hour) => {
    const parts = makeBars(hour * 60, 60);
    const [high, low] = [Math.max(...parts.map((bar) => bar.high)), Math.min(...parts.map((bar) => bar.low))];
    return { time: minute(hour * 60), open: parts[0].open, high, low, close: parts[59].close, volume: 600 };
  };

  test('are built from finer ones in any range, but never from a bar still forming', async () => {
    const home = scratchHome();
    await writeBars(home, 'ABC', makeBars(0, 12 * 60 + 59));
    const interval = '1h';
    expect(await read(home, { interval, last: 2 })).toEqual([10, 11].map(hourOf));
    expect(await read(home, { interval, from: minute(1), to: minute(121) })).toEqual([1, 2].map(hourOf));
    expect(await read(home, { interval, to: minute(540), last: 1 })).toEqual([hourOf(8)]);

    const before = await barsVersion(home, 'ABC', { interval });
    await appendBars(home, 'ABC', [makeBar(12 * 60 + 59)], { incomplete: true });
    expect(await barsVersion(home, 'ABC', { interval })).not.toBe(before);
    expect((await readStoredBars(home, 'ABC', { interval, last: 2 })).coverage).toEqual([
      'whole',
      'incomplete',
    ]);
    expect(await describeSymbol(home, 'ABC', { interval })).toMatchObject({
      interval,
      bars: 13,
      incomplete: 1,
    });
    expect(formatOf(home)).toBe(1);
  });

  test('carry on a stored series where it ends', async () => {
    const home = scratchHome();
    const stored = every(HOUR, 3, START, { volume: 1 });
    await writeBars(home, 'ABC', stored);
    await appendBars(home, 'ABC', makeBars(150, 215));
    expect(await read(home, { interval: '1h' })).toEqual([...stored, ...[3, 4, 5].map(hourOf)]);
    expect(await read(home, { interval: '1h', last: 4 })).toEqual([stored[2], ...[3, 4, 5].map(hourOf)]);
    expect(await describeSymbol(home, 'ABC', { interval: '1h' })).toMatchObject({ bars: 6, to: minute(360) });
  });
});

test.each([
  [1, (home) => writeBars(home, 'ABC', makeBars(5, 2), { exchange: 'binance' })],
  [2, (home) => writeBars(home, 'ABC', makeBars(5, 2), { exchange: 'kraken' })],
  [2, (home) => writeBars(home, 'ABC', every(DAY, 3))],
  [2, (home) => writeBars(home, 'ABC', [makeBar(5, { split: 2 })])],
  [2, (home) => appendBars(home, 'ABC', [makeBar(5, { adjClose: 50 })])],
])('the home has format %i after write %#', async (format, write) => {
  const home = scratchHome();
  await writeBars(home, 'ABC', makeBars(0, 2));
  await write(home);
  expect(formatOf(home)).toBe(format);
});

test('adjusted closes, splits and the exchange survive commits and a repair of the manifest', async () => {
  const home = scratchHome();
  const days = every(DAY, 4);
  Object.assign(days[1], { adjClose: 50, split: 2 });
  days[3].adjClose = 51;
  await writeBars(home, 'ABC', days.slice(0, 3), { exchange: 'kraken' });
  await appendBars(home, 'ABC', days.slice(3), { interval: '1d' });
  const manifest = join(home.path, 'bars/ABC/1d/manifest.json');
  writeFileSync(manifest, readFileSync(manifest, 'utf8').slice(0, -5));
  expect(await verifyHome(home, { repair: true })).toMatchObject({ damage: [], repaired: [{}] });
  expect(await read(home)).toEqual(days);
  await expect(writeBars(home, 'ABC', makeBars(0, 2), { exchange: 'coinbase' })).rejects.toThrow(
    'from kraken',
  );
});

describe('a market that closes', () => {
  // Three weeks of 5-minute bars from 14:30 to 21:00 UTC, less a holiday and a hole of 20 minutes.
  const monday = Date.UTC(2024, 0, 8);
  const dates = [0, 1, 2, 3, 4, 8, 9, 10, 11, 14, 15, 16, 17, 18].map((day) => monday + day * DAY);
  const hole = { from: dates[2] + 16 * HOUR, to: dates[2] + 16 * HOUR + 20 * MINUTE };
  const bars = dates
    .flatMap((date) => every(5 * MINUTE, 78, date + 14.5 * HOUR))
    .filter(({ time }) => time < hole.from || time >= hole.to);

  test('has a daily bar as soon as it has closed', async () => {
    const home = scratchHome();
    await writeBars(home, 'ABC', bars);
    expect([...(await readBars(home, 'ABC', { interval: '1d' })).time]).toEqual(dates);
  });

  test('has a row of status for each interval, with no night, weekend or holiday as a gap', async () => {
    const home = scratchHome();
    await writeBars(home, 'ABC', bars);
    await writeBars(
      home,
      'ABC',
      dates.map((time) => makeBar(0, { time, adjClose: 50 })),
    );
    const run = async (...args) => (await barcast([...args, '--home', home.path])).stdout;
    const [table, json, csv] = await Promise.all([
      run('status'),
      run('status', 'ABC', '--json'),
      run('export', 'ABC', '--interval', '1d'),
    ]);
    expect(table).toMatch(/5m +1,088 .* 1 +20 min.*\n.*1d +14 +2024-01-08 +2024-01-26 +0 /);
    expect(JSON.parse(json).symbols).toMatchObject([
      { interval: '5m', gaps: 1, allGaps: [{ from: '2024-01-10T16:00:00Z', to: '2024-01-10T16:20:00Z' }] },
      { interval: '1d', hours: 'Mon-Fri', allGaps: [] },
    ]);
    expect(csv).toMatch(/,adj_close\n2024-01-08T00:00:00Z,100,102,98,101,10,,,,,,50\n/);
  });
});
