// barcast on imitations of macOS and Windows. The GitHub workflow has jobs for the real ones.
import { readdirSync, writeFileSync } from 'node:fs';
import { join, win32 } from 'node:path';
import fc from 'fast-check';
import { globSync } from 'tinyglobby';
import { describe, expect, test } from 'vitest';
import { isWithin } from '../base/files/folders.js';
import { refuseOverwrite } from '../cli/output/overwrite.js';
import { toBars } from '../data/bars/bar.js';
import { normalizeSeriesName } from '../data/bars/outside-series.js';
import { normalizeSymbol } from '../data/bars/symbol.js';
import * as barcast from '../index.js';
import { newRunId, symbolOfRun } from '../pipelines/runs/run-folder.js';
import { chooseDemoHome } from '../serving/starting/demo.js';
import { makeZip } from './data/support.js';
import { addDesktopFiles, DESKTOP_FILES, imitate, NOT_ON_WINDOWS } from './support/platforms.js';
import { scratchFolder } from './support/scratch.js';
import { iso, QUICK_TRAINING, startService } from './support/service.js';
import { walkBars } from './support/walk.js';

/** Hangul, which macOS takes apart into letters. */
const SYMBOL = '삼성USDT';
const SERIES = 'é';
const bars = walkBars({ count: 960 }).map(({ time, open, high, low, close }) => ({
  time,
  open,
  high,
  low,
  close,
}));
const csvOf = (rows) =>
  [Object.keys(rows[0]), ...rows.map(({ time, ...values }) => [iso(time), ...Object.values(values)])].join(
    '\r\n',
  );

describe.each(['darwin', 'win32'])('on an imitation of %s', (platform) => {
  function newFolder() {
    const root = scratchFolder();
    const folder = join(root, 'Mes données');
    imitate(platform, root);
    return folder;
  }

  test('a home goes through its whole life among the files of a desktop', async () => {
    const folder = newFolder();
    const home = await barcast.openHome(join(folder, 'home'));
    const downloads = scratchFolder();
    const name = platform === 'darwin' ? SYMBOL.normalize('NFD') : SYMBOL;
    writeFileSync(join(downloads, `${name}-1m.CSV`), csvOf(bars.slice(0, 900)));
    const zipped = DESKTOP_FILES[platform].map((junk) => [`folder/${junk}`, '\0\x05']);
    const zip = makeZip([...zipped, [`folder/${name}.csv`, csvOf(bars.slice(900, 950))]]);
    writeFileSync(join(downloads, `${name}-more.zip`), zip);
    addDesktopFiles(downloads, platform);
    for (const input of [downloads, join(downloads, '*')]) {
      const { files, failures } = await barcast.ingest(home, [input]);
      expect({ failures, symbols: files.map(({ symbol }) => symbol) }).toEqual({
        failures: [],
        symbols: [SYMBOL, SYMBOL],
      });
    }

    const first = await barcast.train(home, SYMBOL.toLowerCase(), { ...QUICK_TRAINING, horizons: [1] });
    const second = await barcast.train(home, SYMBOL, { ...QUICK_TRAINING, horizons: [2], promote: true });
    const service = await startService(home);
    for (const { time, ...bar } of bars.slice(950, 953)) {
      const pushes = [
        await service.post(`/v1/symbols/${SYMBOL}/bars`, { bars: [{ time, ...bar }] }),
        await service.post(`/v1/series/${SERIES}`, { rows: [{ time, rate: 1 }] }),
      ];
      expect(pushes).toMatchObject([{ status: 200 }, { status: 200 }]);
    }
    expect((await service.get('/v1/symbols')).symbols).toMatchObject([{ symbol: SYMBOL, run: second.run }]);
    await service.close();
    expect(toBars(await barcast.readBars(home, SYMBOL))).toEqual(bars.slice(0, 953));
    expect(await barcast.rollback(home, SYMBOL)).toMatchObject({ run: first.run });
    expect(await barcast.verifyHome(home)).toMatchObject({
      symbols: [SYMBOL],
      runs: [first.run, second.run].sort(),
      series: [SERIES],
      damage: [],
      leftovers: [],
    });

    await barcast.removeSymbol(home, SYMBOL);
    await barcast.removeSeries(home, SERIES);
    expect(await barcast.verifyHome(home)).toMatchObject({
      symbols: [],
      series: [],
      damage: [],
      leftovers: [],
    });
    const left = globSync('*/*', {
      cwd: join(folder, '..', readdirSync(join(folder, '..'))[0], 'home'),
      dot: true,
      onlyDirectories: true,
    });
    expect(left).toEqual([]);
  });

  test('a folder that holds only the files of a desktop is empty', async () => {
    const path = scratchFolder();
    addDesktopFiles(path, platform);
    expect(await chooseDemoHome(path)).toMatchObject({ path, temporary: false });
    expect(await barcast.verifyHome({ path })).toMatchObject({ damage: [] });
  });
});

test('no symbol, series or run has a name that Windows refuses, or that changes when it is read back', () => {
  const pieces = [
    'con',
    'NUL',
    'Com¹',
    'lpt1',
    '.',
    ' ',
    ':',
    '/',
    '\\',
    '-',
    'a',
    'İ',
    'ẞ',
    'ǰ',
    'Σ',
    'e\u0301',
    '\u212b',
    '삼',
  ];
  const texts = fc
    .array(fc.constantFrom(...pieces), { minLength: 1, maxLength: 4 })
    .map((parts) => parts.join(''));
  let taken = 0;
  for (const text of fc.sample(texts, { seed: 1, numRuns: 3000 })) {
    const symbol = normalizeSymbol(text);
    const names = [
      [symbol, normalizeSymbol],
      [normalizeSeriesName(text), normalizeSeriesName],
      [symbol && newRunId(symbol, 0), (run) => symbolOfRun(run) && run],
    ];
    for (const [name, read] of names.filter(([name]) => name)) {
      taken++;
      expect([NOT_ON_WINDOWS.test(name), read(name.normalize('NFD').normalize())], text).toEqual([
        false,
        name,
      ]);
    }
  }
  expect(taken).toBeGreaterThan(1000);
});

test('on Windows an output file may not be named for a device, or lose the end of its name', async () => {
  imitate('win32', scratchFolder());
  for (const name of ['con.csv', 'AUX', 'bars.csv.', '09:30.csv', 'what?.csv'])
    await expect(refuseOverwrite(join(scratchFolder(), name))).rejects.toThrow('Windows');
  await expect(refuseOverwrite(join(scratchFolder(), 'console.csv'))).resolves.toBeUndefined();
});

test.each([
  ['c:\\Data\\.barcast\\bars', true],
  ['C:/data/.BARCAST', true],
  ['C:\\data\\.barcast\\..more', true],
  ['C:\\data\\.barcast-2', false],
  ['C:\\data', false],
  ['D:\\data\\.barcast\\bars', false],
  ['\\\\server\\share\\data\\.barcast', false],
])('on Windows, whether %s is within the home: %s', (path, expected) => {
  expect(isWithin('C:\\data\\.barcast', path, win32)).toBe(expected);
});

test('the checkout has no names that Windows refuses, or that differ only in case', () => {
  const paths = globSync('**', {
    dot: true,
    onlyFiles: false,
    ignore: ['**/node_modules/**', '.git/**', '.cache/**', 'dist/**'],
  });
  expect(paths.length).toBeGreaterThan(500);
  expect(paths.filter((path) => path.split('/').some((name) => NOT_ON_WINDOWS.test(name)))).toEqual([]);
  expect(new Set(paths.map((path) => path.toLowerCase())).size).toBe(paths.length);
});
