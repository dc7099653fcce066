import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { toBars } from '../../../data/bars/bar.js';
import { ingest } from '../../../data/ingest/ingest.js';
import { barsVersion, readBars, readStoredBars } from '../../../data/store/bars/read.js';
import {
  expectCloseBars,
  makeTrades,
  naiveBars,
  START,
  scratchFile,
  scratchHome,
  spotCsv,
} from '../support.js';

const file = (content) => scratchFile('ABCUSDT.csv', content);
const barsIn = async (home) => toBars(await readBars(home, 'ABCUSDT'));

// The day and month change in the middle of these.
const trades = makeTrades(90, { perMinute: 15, start: START - 180_000 });

test('parts that touch or overlap anywhere, in any order, in one call or several, give the whole', async () => {
  const cut = fc.record({ at: fc.integer({ min: 1, max: 89 }), overlap: fc.nat(20), order: fc.nat() });
  await fc.assert(
    fc.asyncProperty(
      fc.uniqueArray(cut, { selector: ({ at }) => at, maxLength: 4 }),
      fc.boolean(),
      async (cuts, oneCall) => {
        const starts = [{ at: 0, overlap: 0, order: 2 ** 30 }, ...cuts.toSorted((a, b) => a.at - b.at)];
        const paths = starts
          .map(({ at, overlap, order }, index) => ({
            order,
            part: trades.slice(Math.max(0, at - overlap), starts[index + 1]?.at),
          }))
          .sort((a, b) => a.order - b.order)
          .map(({ part }) => file(spotCsv(part)));
        const home = scratchHome();
        for (const batch of oneCall ? [paths] : paths) {
          for (const { disagreements } of (await ingest(home, batch)).files) expect(disagreements).toBe(0);
        }
        expect(await barsIn(home)).toEqual(naiveBars(trades));
      },
    ),
    { seed: 5, numRuns: 40 },
  );
});

test('a file ingested again changes nothing on disk', async () => {
  const home = scratchHome();
  const path = file(spotCsv(trades));
  await ingest(home, path);
  const version = await barsVersion(home, 'ABCUSDT');
  expect((await ingest(home, path)).files).toMatchObject([{ added: 0, updated: 0, warnings: [] }]);
  expect(await barsVersion(home, 'ABCUSDT')).toBe(version);
});

test.each([false, true])(
  'trades and aggTrades that overlap count once (aggTrades first: %s)',
  async (reversed) => {
    const pairs = trades.map((trade, at) => ({ ...trade, id: 2 * at }));
    const singles = pairs.flatMap((trade) => [trade, { ...trade, id: trade.id + 1 }]);
    const aggregates = pairs.map(
      (t, at) => `${at},${t.price},${2 * t.quantity},${t.id},${t.id + 1},${t.time},${t.buyerIsMaker},True\n`,
    );
    // The trades end inside an aggregate.
    const paths = [file(spotCsv(singles.slice(0, 101))), file(aggregates.slice(49).join(''))];
    const home = scratchHome();
    for (const path of reversed ? paths.toReversed() : paths) await ingest(home, path);
    expectCloseBars(await barsIn(home), naiveBars(singles));
  },
);

const asKlines = (bars) =>
  bars
    .map(
      (b) =>
        `${b.time},${b.open.toFixed(8)},${b.high},${b.low},${b.close},${b.volume.toFixed(8)},${b.time + 59_999},${b.quoteVolume},${b.trades},${b.takerBuyVolume},1,0\n`,
    )
    .join('');

test('klines that agree keep the columns of the trades, complete a cut minute and settle the edges', async () => {
  const home = scratchHome();
  const expected = naiveBars(trades);
  await ingest(home, file(spotCsv(trades.slice(0, -1))));
  expect((await ingest(home, file(asKlines(expected)))).files[0].disagreements).toBe(0);
  const { avgPrice, makerShare, ...lastKline } = expected.at(-1);
  expectCloseBars(await barsIn(home), expected.with(-1, lastKline));
  expect(new Set((await readStoredBars(home, 'ABCUSDT')).coverage)).toEqual(new Set(['whole']));
  expect(readdirSync(join(home.path, 'bars/ABCUSDT/edges'))).toEqual([]);
});

test('klines that disagree with trades are counted, and prevail only with replace', async () => {
  const home = scratchHome();
  const expected = naiveBars(trades);
  const klines = file(asKlines(expected.with(2, { ...expected[2], high: 109 })));
  const { files } = await ingest(home, [file(spotCsv(trades)), klines]);
  expect(files[1]).toMatchObject({
    disagreements: 1,
    warnings: [expect.stringContaining('first at 2024-02-29 23:59')],
  });
  expect(await barsIn(home)).toEqual(expected);
  await ingest(home, klines, { replace: true });
  expect((await barsIn(home))[2].high).toBe(109);
});

test('futures are refused under a spot symbol, without stopping other files', async () => {
  const home = scratchHome();
  const futures = file(spotCsv(trades.slice(30, 60)).replaceAll(',True\n', '\n'));
  const { failures } = await ingest(home, [
    file(spotCsv(trades.slice(0, 30))),
    futures,
    file(spotCsv(trades.slice(60))),
  ]);
  expect(failures).toMatchObject([
    { path: futures, error: { kind: 'conflict', cure: expect.stringContaining('--symbol') } },
  ]);
  expect(await barsIn(home)).toEqual(naiveBars(trades.toSpliced(30, 30)));
});

test.each([false, true])(
  'a file that does not tell its market is not mixed in silently (first: %s)',
  async (first) => {
    const paths = [
      file(spotCsv(trades.slice(0, 5))),
      file(`${START},104,104,104,104,1,${START + 59_999},104,1,1,104,0\n`),
    ];
    const { files } = await ingest(scratchHome(), first ? paths.toReversed() : paths);
    expect(files.map(({ warnings }) => warnings)).toEqual([[], [expect.stringContaining('taken as spot')]]);
  },
);

test('an aborted ingest rejects with the reason and stores nothing', async () => {
  const home = scratchHome();
  const abort = new AbortController();
  const options = { signal: abort.signal, onProgress: () => abort.abort(new Error('enough')), threads: 2 };
  await expect(
    ingest(home, file(spotCsv(makeTrades(300_000, { perMinute: 3000 }))), options),
  ).rejects.toThrow('enough');
  await expect(barsIn(home)).rejects.toMatchObject({ kind: 'not-found' });
});
