import { existsSync } from 'node:fs';
import { copyFile, readFile, writeFile } from 'node:fs/promises';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { DAY, HOUR } from '../../../base/time.js';
import { checkFormat, openHome } from '../../../data/store/home.js';
import { seriesPaths } from '../../../data/store/outside/files.js';
import { outsideSeriesNames, readOutsideSeries } from '../../../data/store/outside/read.js';
import { writeOutsideSeries } from '../../../data/store/outside/write.js';
import { scratchFolder } from '../../support/scratch.js';

const START = Date.UTC(2024, 0, 1);
const row = (hour, values) => ({ time: START + hour * HOUR, values });
const newHome = () => openHome(scratchFolder());

test('any order of writes holds what a plain map would', async () => {
  const rows = fc.uniqueArray(fc.tuple(fc.nat(12), fc.constantFrom('a', 'b.c'), fc.nat(2)), {
    minLength: 1,
    maxLength: 3,
    selector: ([hour]) => hour,
  });
  const writes = fc.array(fc.tuple(rows, fc.boolean()), { minLength: 1, maxLength: 6 });
  const property = fc.asyncProperty(writes, async (all) => {
    const home = await newHome();
    const expected = {};
    for (const [given, replace] of all) {
      const pushed = given.map(([hour, column, value]) => row(hour, { [column]: value }));
      await writeOutsideSeries(home, 'Funding', pushed, { replace });
      for (const [hour, column, value] of given) {
        if (replace || !(`${hour} ${column}` in expected)) expected[`${hour} ${column}`] = value;
      }
    }
    const { time, columns } = await readOutsideSeries(home, 'funding');
    const cells = [...columns].flatMap(([column, values]) =>
      [...values].map((value, at) => [`${(time[at] - START) / HOUR} ${column}`, value]),
    );
    expect(Object.fromEntries(cells.filter(([, value]) => !Number.isNaN(value)))).toEqual(expected);
    expect(time).toEqual(time.toSorted());
  });
  await fc.assert(property, { seed: 15, numRuns: 15 });
});

test('a write says what became of each row, and keeps the delay until another is given', async () => {
  const home = await newHome();
  await writeOutsideSeries(home, 's', [row(0, { a: 1 }), row(1, { a: 2 }), row(2, { a: 3 })], {
    delayMs: HOUR,
  });
  const again = [row(0, { A: 1 }), row(1, { a: 9 }), row(2, { b: 4 }), row(3, { a: 5 })];
  const { series, outcome } = await writeOutsideSeries(home, 's', again);
  expect(outcome).toEqual({ added: 1, updated: 1, unchanged: 1, kept: 1 });
  expect(series.delayMs).toBe(HOUR);
  await writeOutsideSeries(home, 's', [row(0, { a: 1 })], { delayMs: 0 });
  expect((await readOutsideSeries(home, 's')).delayMs).toBe(0);
  expect(await checkFormat(home)).toBe(2);
});

test('a journal that outlives its commit does not undo a correction', async () => {
  const home = await newHome();
  const { journal } = seriesPaths(home, 's');
  await writeOutsideSeries(home, 's', [row(0, { a: 1 })]);
  await writeOutsideSeries(home, 's', [row(1, { a: 2 })]);
  await copyFile(journal, `${journal}.old`);
  await writeOutsideSeries(home, 's', [row(1, { a: 7 })], { replace: true });
  expect(existsSync(journal)).toBe(false);
  await copyFile(`${journal}.old`, journal);
  expect([...(await readOutsideSeries(home, 's')).columns.get('a')]).toEqual([1, 7]);
});

test('dates and times of day do not mix, and a refused series leaves nothing', async () => {
  const home = await newHome();
  await writeOutsideSeries(home, 'daily', [row(0, { a: 1 })], { dated: true });
  await writeOutsideSeries(home, 'timed', [row(5, { a: 1 })]);
  await expect(writeOutsideSeries(home, 'daily', [row(30, { a: 1 })])).rejects.toThrow('has only dates');
  await expect(writeOutsideSeries(home, 'timed', [row(24, { a: 1 })], { dated: true })).rejects.toThrow(
    'has times of day',
  );
  await expect(writeOutsideSeries(home, 'far', [{ time: 9e6 * DAY, values: { a: 1 } }])).rejects.toThrow(
    '2100',
  );
  expect(await outsideSeriesNames(home)).toEqual(['daily', 'timed']);
});

test('a damaged file is refused by name', async () => {
  const home = await newHome();
  await writeOutsideSeries(home, 's', [row(0, { a: 1 })]);
  const { rows } = seriesPaths(home, 's');
  const bytes = await readFile(rows);
  bytes[20] ^= 1;
  await writeFile(rows, bytes);
  await expect(readOutsideSeries(home, 's')).rejects.toMatchObject({ kind: 'damaged' });
});
