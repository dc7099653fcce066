import { appendFileSync, readFileSync, renameSync, rmSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { toBars } from '../../../data/bars/bar.js';
import { describeSymbol, readBars } from '../../../data/store/bars/read.js';
import { appendBars, writeBars } from '../../../data/store/bars/write.js';
import { predict } from '../../../pipelines/forecasting/predict.js';
import { pruneRuns } from '../../../pipelines/maintenance/prune.js';
import { verifyHome } from '../../../pipelines/maintenance/verify.js';
import { promotedRun } from '../../../pipelines/runs/promotion.js';
import { promote } from '../../../pipelines/runs/registry.js';
import { makeBars, scratchHome } from '../../data/support.js';
import { filesUnder, frozenHome, RUNS, SYMBOL, sha256 } from '../../formats/frozen.js';
import { dieWhileWriting, flip, put } from './homes.js';

const SOUND = filesUnder(frozenHome().path);
const BARS = `bars/${SYMBOL}`;
const MARCH = `${BARS}/2025-03.2.parquet`;
const APRIL = Date.UTC(2025, 3);
const barsOf = async (home, range = {}) => toBars(await readBars(home, SYMBOL, range));
const ALL_BARS = await barsOf(frozenHome());

/** A flipped digit in the format is a newer home, and in a promotion a missing run; both are tested below. */
const CHECKSUMMED = Object.keys(SOUND).filter(
  (file) => /^(bars|live)\//.test(file) || file.startsWith(`runs/${RUNS[3]}`),
);

test.each(CHECKSUMMED)('a flipped bit in %s is found, and a repair loses no other file', async (file) => {
  const home = frozenHome();
  flip(home, file);
  const damaged = filesUnder(home.path);
  const { damage } = await verifyHome(home);
  expect(damage).toMatchObject([
    { path: file, problem: expect.stringContaining('damaged'), cure: expect.stringContaining('--repair') },
  ]);
  expect(filesUnder(home.path)).toEqual(damaged);

  const { setAside, ...result } = await verifyHome(home, { repair: true });
  expect(result).toMatchObject({ damage: [], leftovers: [] });
  const after = filesUnder(home.path);
  expect(after[`${setAside}/${file}`]).toBe(damaged[file]);
  const lost = Object.keys(SOUND).filter(
    (name) => ![after[name], after[`${setAside}/${name}`]].includes(damaged[name]),
  );
  expect(lost.filter((name) => !/^bars.*manifest.json$|^promoted/.test(name))).toEqual([]);
  expect((await verifyHome(home)).damage).toEqual([]);
});

test('every problem is reported at once, whether a file is cut or missing', async () => {
  const home = frozenHome();
  const cut = [
    `${BARS}/2025-04.2.parquet`,
    `runs/${RUNS[0]}/manifest.json`,
    `promoted/${SYMBOL}.json`,
    'barcast.json',
  ];
  const missing = [MARCH, `runs/${RUNS[1]}/models.json`, `runs/${RUNS[1]}/report.html`];
  for (const file of cut) truncateSync(join(home.path, file), 5);
  for (const file of missing) rmSync(join(home.path, file));
  const { damage } = await verifyHome(home);
  expect(damage.map(({ path }) => path).sort()).toEqual([...cut, ...missing].sort());
  expect(JSON.stringify(damage)).not.toContain('a home');
  expect((await verifyHome(home, { repair: true })).damage).toEqual([]);
});

test('a damaged month costs that month alone, and can be stored again', async () => {
  const home = frozenHome();
  flip(home, MARCH);
  const { repaired } = await verifyHome(home, { repair: true });
  expect(repaired[0].cure).toContain('480 bars');
  expect(await barsOf(home)).toEqual(ALL_BARS.filter(({ time }) => time >= APRIL));
  await writeBars(
    home,
    SYMBOL,
    ALL_BARS.filter(({ time }) => time < APRIL),
  );
  expect(await barsOf(home)).toEqual(ALL_BARS);
  expect(await verifyHome(home)).toMatchObject({ damage: [], leftovers: [] });
});

test('the cure for a real month fetches its days, from its market and under its name', async () => {
  const home = scratchHome();
  await writeBars(home, 'BTCUSDT.USD-M', makeBars(1440, 1500), { market: 'usd-m' });
  flip(home, 'bars/BTCUSDT.USD-M/2024-03.1.parquet');
  expect((await verifyHome(home)).damage[0].cure).toContain(
    '"barcast fetch BTCUSDT --as BTCUSDT.USD-M --from 2024-03-02 --to 2024-03-04 --market usd-m"',
  );
});

test('a damaged journal line costs its bar alone', async () => {
  const home = frozenHome();
  const path = join(home.path, BARS, 'journal.jsonl');
  put(home, `${BARS}/journal.jsonl`, readFileSync(path, 'utf8').replace(`${ALL_BARS.at(-2).time}`, '1'));
  await verifyHome(home, { repair: true });
  expect(await barsOf(home)).toEqual(ALL_BARS.toSpliced(-2, 1));
});

test.each([
  ['flipped', (home) => flip(home, `${BARS}/manifest.json`)],
  ['lost', (home) => rmSync(join(home.path, BARS, 'manifest.json'))],
  [
    'lost in the midst of a commit',
    (home) => {
      put(home, `${BARS}/2025-03.3.parquet`, readFileSync(join(home.path, MARCH)));
      rmSync(join(home.path, BARS, 'manifest.json'));
    },
  ],
  [
    'older than a month',
    (home) => renameSync(join(home.path, MARCH), join(home.path, BARS, '2025-03.5.parquet')),
  ],
])('a manifest that is %s is written again with every bar', async (_, harm) => {
  const home = frozenHome();
  harm(home);
  await pruneRuns(home);
  expect((await verifyHome(home, { repair: true })).damage).toEqual([]);
  expect(await barsOf(home)).toEqual(ALL_BARS);
  const edgesOf = ({ path }) => JSON.parse(readFileSync(join(path, BARS, 'manifest.json'), 'utf8')).edges;
  expect(edgesOf(home)).toEqual(edgesOf(frozenHome()));
  await writeBars(home, SYMBOL, makeBars(0, 1));
  expect(await barsOf(home, { from: ALL_BARS[0].time })).toEqual(ALL_BARS);
});

test('a rebuilt manifest does not vouch for a month whose digits have changed', async () => {
  const home = frozenHome();
  const bytes = readFileSync(join(home.path, MARCH));
  bytes[bytes.indexOf(Buffer.from(Float64Array.of(ALL_BARS[9].volume).buffer))] ^= 1;
  put(home, MARCH, bytes);
  appendFileSync(join(home.path, BARS, 'manifest.json'), 'x');
  await verifyHome(home, { repair: true });
  expect(await barsOf(home)).toEqual(ALL_BARS.filter(({ time }) => time >= APRIL));
});

test('a folder that cannot be listed is one more problem, and a stray file is none', async () => {
  const home = frozenHome();
  rmSync(join(home.path, `live/${SYMBOL}/forecasts`), { recursive: true });
  put(home, `live/${SYMBOL}/forecasts`);
  put(home, 'bars/README');
  flip(home, MARCH);
  const { damage, symbols } = await verifyHome(home);
  expect([symbols, damage.map(({ path }) => path)]).toEqual([[SYMBOL], [MARCH, `live/${SYMBOL}/forecasts`]]);
});

test('a rebuilt manifest keeps the market if that can still be read', async () => {
  const home = frozenHome();
  flip(home, `${BARS}/manifest.json`);
  await verifyHome(home, { repair: true });
  expect((await describeSymbol(home, SYMBOL)).market).toBe('spot');
});

test.each([
  ['damaged', (home) => flip(home, `runs/${RUNS[3]}/models.json`)],
  ['deleted', (home) => rmSync(join(home.path, 'runs', RUNS[3]), { recursive: true })],
  [
    'misspelt in the history',
    (home) =>
      put(
        home,
        `promoted/${SYMBOL}.json`,
        JSON.stringify({ history: [RUNS[2], `${RUNS[3].slice(0, -1)}e`] }),
      ),
  ],
  ['cut from the history', (home) => truncateSync(join(home.path, `promoted/${SYMBOL}.json`), 70)],
])('when the promoted run is %s, a repair goes back to the one before', async (_, harm) => {
  const home = frozenHome();
  harm(home);
  await expect(predict(home, SYMBOL)).rejects.toThrow('barcast verify --repair');
  expect((await verifyHome(home, { repair: true })).damage).toEqual([]);
  expect((await predict(home, SYMBOL)).run).toBe(RUNS[2]);
});

test('what a newer version made is refused, and never set aside', async () => {
  const home = frozenHome();
  const file = `runs/${RUNS[3]}/manifest.json`;
  const { checksum: _, ...manifest } = {
    ...JSON.parse(readFileSync(join(home.path, file), 'utf8')),
    format: 3,
  };
  put(home, file, JSON.stringify({ ...manifest, checksum: sha256(JSON.stringify(manifest)) }));
  const { damage, setAside } = await verifyHome(home, { repair: true });
  expect(damage).toMatchObject([{ path: file, cure: 'Upgrade barcast, or train again.' }]);
  expect([setAside, await promotedRun(home, SYMBOL)]).toEqual([null, RUNS[3]]);

  put(home, 'barcast.json', '{"format":3}');
  await expect(verifyHome(home, { repair: true })).rejects.toThrow('newer barcast');
});

test('what a killed process leaves is harmless, and prune clears it', async () => {
  const home = frozenHome();
  dieWhileWriting(home, SYMBOL);
  put(home, `downloads/unfinished/${SYMBOL}/${SYMBOL}-1m-2025-04.zip`);
  put(home, `${BARS}/notes.txt`);
  appendFileSync(join(home.path, BARS, 'journal.jsonl'), '{"checksum":"12');
  const { damage, leftovers } = await verifyHome(home);
  expect(damage).toEqual([]);
  expect(leftovers).toHaveLength(5);

  const files = leftovers.map(({ path }) => path).sort();
  expect((await pruneRuns(home, { dryRun: true })).paths.sort()).toEqual(files);
  expect((await pruneRuns(home)).paths.sort()).toEqual(files);
  expect(Object.keys(filesUnder(home.path))).toEqual([...Object.keys(SOUND), `${BARS}/notes.txt`].sort());
});

test('beside writers it finds nothing', async () => {
  const home = frozenHome();
  let writing = true;
  const write = async () => {
    for (let round = 0; round < 12; round++) {
      await appendBars(home, SYMBOL, makeBars(2 * round, 1));
      await writeBars(home, SYMBOL, makeBars(2 * round + 1, 1));
      await promote(home, RUNS[round % 4]);
    }
  };
  const written = write().finally(() => (writing = false));
  while (writing) expect(await verifyHome(home)).toMatchObject({ damage: [], leftovers: [] });
  await written;
});

test('a symbol is checked alone; a mistyped one, or a missing home, is refused', async () => {
  const home = frozenHome();
  await writeBars(home, 'OTHER', makeBars(0, 3));
  flip(home, MARCH);
  expect(await verifyHome(home, { symbol: 'other' })).toMatchObject({
    symbols: ['OTHER'],
    runs: [],
    damage: [],
  });
  await expect(verifyHome(home, { symbol: 'SIMUSD' })).rejects.toThrow('Did you mean "SIMUSDT"?');
  await expect(verifyHome({ path: join(home.path, 'none') })).rejects.toThrow('no home');
  await expect(verifyHome({ path: join(home.path, 'bars') })).rejects.toThrow('no home');
});
