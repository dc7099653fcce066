import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { DAY, HOUR, startOfMinute } from '../../../base/time.js';
import { toBars } from '../../../data/bars/bar.js';
import { ingest } from '../../../data/ingest/ingest.js';
import { describeSymbol, readBars } from '../../../data/store/bars/read.js';
import { appendBars, writeBars } from '../../../data/store/bars/write.js';
import { verifyHome } from '../../../pipelines/maintenance/verify.js';
import { walkBars } from '../../support/walk.js';
import {
  expectCloseBars,
  makeBar,
  makeTrades,
  naiveBars,
  scratchFile,
  scratchHome,
  spotCsv,
} from '../support.js';

const file = (content) => scratchFile('ABCUSDT.csv', content);
const barsIn = async (home, options) => toBars(await readBars(home, 'ABCUSDT', options));
const replace = { replace: true };
const trades = makeTrades(40);
const withoutIds = (rows) =>
  `time,price,quantity,is_buyer_maker\n${rows.map((t) => `${t.time},${t.price},${t.quantity},${t.buyerIsMaker}\n`).join('')}`;
const barsCsv = (bars) =>
  `time,open,high,low,close\n${bars.map((b) => `${b.time},${b.open},${b.high},${b.low},${b.close}\n`).join('')}`;

describe.each([
  ['with ids', spotCsv],
  ['without ids', withoutIds],
])('a corrected file %s', (_, toCsv) => {
  test.each([0, 1, 38, 39])('takes out, or changes, bad trade %i', async (index) => {
    for (const [price, corrected] of [
      [9000, trades.toSpliced(index, 1)],
      [trades[index].price + 0.5, trades],
    ]) {
      const home = scratchHome();
      await ingest(home, file(toCsv(trades.with(index, { ...trades[index], price }))));
      await ingest(home, file(toCsv(corrected)), replace);
      expectCloseBars(await barsIn(home), naiveBars(corrected));
    }
  });

  test('keeps the trades that another file gave to the same minute', async () => {
    await fc.assert(
      fc.asyncProperty(fc.integer({ min: 1, max: 39 }), fc.boolean(), async (cut, first) => {
        const home = scratchHome();
        const parts = [trades.slice(0, cut), trades.slice(cut)].map((part) => file(toCsv(part)));
        await ingest(home, [...parts, parts[first ? 0 : 1]], replace);
        expectCloseBars(await barsIn(home), naiveBars(trades));
      }),
      { seed: 2, numRuns: 8 },
    );
  });
});

describe("with replace, a file's last minute", () => {
  const start = trades.findIndex(({ time }) => startOfMinute(time) === startOfMinute(trades[39].time));
  const last = (rows) => naiveBars(rows).slice(-1);

  test.each([
    ['lacks trades', trades.slice(start, start + 1)],
    ['has a wild price', [...trades, { ...trades[39], id: 5000, price: 9000 }]],
  ])('repairs a whole bar that %s', async (_, wrong) => {
    const home = scratchHome();
    await appendBars(home, 'ABCUSDT', last(wrong), { source: 'trades' });
    await ingest(home, file(spotCsv(trades)), replace);
    expect(await barsIn(home)).toEqual(naiveBars(trades));
  });

  test('never cuts a whole bar short', async () => {
    const home = scratchHome();
    await appendBars(home, 'ABCUSDT', last(trades));
    const { files } = await ingest(home, file(spotCsv(trades.slice(0, start + 1))), replace);
    expect(await barsIn(home)).toEqual(naiveBars(trades));
    expect(files[0].warnings.join()).toContain('only part');
  });
});

test('one large trade does not replace a bar of many', async () => {
  const home = scratchHome();
  await appendBars(home, 'ABCUSDT', [makeBar(0, { trades: 10 })]);
  await appendBars(home, 'ABCUSDT', [makeBar(0, { trades: 1, volume: 99 })]);
  expect(await barsIn(home)).toEqual([makeBar(0, { trades: 10 })]);
});

describe('a file among stored bars', () => {
  const bars = walkBars({ count: 400 });
  const scaled = (factor) =>
    bars.map(({ time, open, high, low, close }) => ({
      ...{ time, open: open * factor, high: high * factor, low: low * factor, close: close * factor },
    }));
  const ingestInto = async (stored, given, options) => {
    const home = scratchHome();
    await writeBars(home, 'ABCUSDT', stored);
    return { home, ...(await ingest(home, file(barsCsv(given)), options)) };
  };

  test.each([
    ['market', scaled(3), '200% apart'],
    ['time zone', bars.map((bar) => ({ ...bar, time: bar.time + 2 * HOUR })), 'do not move together'],
  ])('is refused if it is of another %s, unless it is to replace them', async (_, other, reason) => {
    const { home, failures } = await ingestInto(bars, other);
    expect(failures[0].error.message).toContain(reason);
    expect(await barsIn(home)).toEqual(bars);
    expect((await ingestInto(bars, other, replace)).failures).toEqual([]);
  });

  test('is stored if it is the same market at a small premium', async () => {
    expect((await ingestInto(bars, scaled(1.01))).failures).toEqual([]);
  });

  test.each([
    [1, 0],
    [2, 2],
  ])('at %i times their level gets %i warnings about its seams', async (factor, count) => {
    const { files } = await ingestInto(bars.toSpliced(100, 100), scaled(factor).slice(100, 200));
    expect(files[0].warnings.filter((text) => text.includes('the price jumps'))).toHaveLength(count);
  });
});

describe('bars from the future', () => {
  afterEach(() => vi.useRealTimers());
  const now = startOfMinute(Date.now());
  const at = (time) => makeBar(0, { time });

  test('are refused by every write, naming the time zone', async () => {
    const home = scratchHome();
    const bars = [at(now - 60_000), at(now), at(now + HOUR)];
    await expect(writeBars(home, 'ABCUSDT', bars)).rejects.toThrow('time zone');
    await expect(appendBars(home, 'ABCUSDT', bars)).rejects.toMatchObject({ field: 'bars[2]' });
    expect((await ingest(home, file(barsCsv(bars)))).failures[0].error.cure).toContain('--timezone');
    expect(existsSync(home.path)).toBe(false);
  });

  test.each([writeBars, appendBars])(
    'that a home holds are not read, and verify takes them out (%#)',
    async (write) => {
      const home = scratchHome();
      const bars = [at(now - 60_000), at(now), at(now + 9 * HOUR), at(now + 900 * DAY)];
      vi.useFakeTimers({ toFake: ['Date'], now: now + 999 * DAY });
      await write(home, 'ABCUSDT', bars);
      vi.useRealTimers();
      expect(await barsIn(home, { last: 1 })).toEqual([at(now)]);
      expect(await describeSymbol(home, 'ABCUSDT')).toMatchObject({ bars: 2, to: now + 60_000 });
      expect((await verifyHome(home)).damage).toMatchObject([
        { problem: expect.stringContaining('2 bars from the future') },
      ]);

      const { damage, setAside } = await verifyHome(home, { repair: true });
      expect(damage).toEqual([]);
      expect(await barsIn(home, { to: '2100-01-01' })).toEqual(bars.slice(0, 2));
      if (write === appendBars) {
        expect(readFileSync(join(home.path, setAside, 'bars/ABCUSDT/journal.jsonl'), 'utf8')).toContain(
          bars[3].time,
        );
      }
    },
  );
});
