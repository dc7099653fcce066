// The kernel must give each value as the plain readers do, to the bit.
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { scanPiece } from '../../../../data/readers/scanner/threads/piece.js';
import { Names, valueReader } from '../../../../data/readers/scanner/values.js';
import { readNumber, shortestFloat } from '../../../../data/readers/tables/numbers.js';
import { epochTime } from '../../../../data/readers/times/epoch.js';
import { readSpelledTime } from '../../../../data/readers/times/spelling.js';
import { scratchFolder } from '../../../support/scratch.js';
import { START, scratchFile } from '../../support.js';
import { spell } from '../layouts/support.js';

vi.mock('../../../../data/readers/tables/numbers.js', { spy: true });
vi.mock('../../../../data/readers/times/spelling.js', { spy: true });

const folder = scratchFolder();

/** The number that the scanner makes of each text, in the second column of a file. */
async function scan(field, texts) {
  const text = texts.map((one) => `${START};${one}\n`).join('');
  const source = { path: scratchFile('values.csv', text, folder), start: 0, end: Buffer.byteLength(text) };
  const fields = [
    { as: 'epoch', column: 0, mark: 'point' },
    { ...field, column: 1 },
  ];
  const piece = {
    lines: { source, separator: ';', width: field.clockDigits ? 3 : 2, skip: 0 },
    plan: { fields, checks: [] },
  };
  const values = [];
  for await (const { parts } of scanPiece(piece, () => {}))
    for (const { numbers } of parts) values.push(...numbers.filter((_, at) => at % 2 === 1));
  return values;
}

const digits = (minLength, maxLength) =>
  fc.string({ unit: fc.constantFrom(...'001234567899'), minLength, maxLength, size: 'max' });
const decimal = fc
  .tuple(digits(1, 17), fc.option(digits(0, 19)))
  .map(([whole, fraction]) => (fraction === null ? whole : `${whole}.${fraction}`));
const edited = (texts) =>
  fc
    .tuple(texts, fc.nat(), fc.nat(1), fc.constantFrom(...'0569.,-+eE/: TZx\0é', ''))
    .map(
      ([text, at, removed, added]) =>
        text.slice(0, at % (text.length + 1)) + added + text.slice((at % (text.length + 1)) + removed),
    );

test('numbers are exactly what Number() gives, and the kernel reads nearly all that programs write', async () => {
  const doubles = fc.sample(fc.tuple(fc.integer(), fc.integer({ min: -14, max: 4 })), {
    seed: 1,
    numRuns: 20_000,
  });
  const texts = doubles.flatMap(([whole, power]) => {
    const value = (whole / 7) * 10 ** power;
    return Math.abs(value) < 1e-5
      ? []
      : [String(value), value.toFixed(3), value.toExponential(4).replace(/e\+.*/, '')];
  });
  readNumber.mockClear();
  expect((await scan({ as: 'number', mark: 'point' }, texts)).join()).toBe(texts.map(Number).join());
  expect(readNumber.mock.calls.length).toBeLessThan(texts.length / 1000);
  // Halfway between two doubles, and to either side.
  const ties = [
    '9007199254740993',
    '9007199254740993.01',
    '4503599627370497.5',
    '4503599627370497.501',
    '1125899906842624.125',
  ];
  expect(await scan({ as: 'number', mark: 'point' }, ties)).toEqual(ties.map(Number));
});

test.each(['point', 'comma'])('sound and damaged numbers with a decimal %s', async (mark) => {
  const field = { as: 'number', mark };
  const spellings = fc.oneof(
    decimal,
    edited(decimal),
    edited(fc.constantFrom('', '.', '-1.5e-07', '2E+3', ' 7 ')),
  );
  const texts = fc
    .sample(spellings, { seed: 2, numRuns: 6000 })
    .map((text) => (mark === 'comma' ? text.replace('.', ',') : text));
  expect(await scan(field, texts)).toEqual(texts.map(valueReader(field, new Names(), ';')));
});

test('epochs of any unit are what the general reader gives, or are left to it', async () => {
  const epoch = fc
    .tuple(digits(8, 8), fc.constantFrom('', '.5', '.123456', '.9999999', '123', '123456', '999999999'))
    .map((parts) => `17${parts.join('')}`);
  const [sound, damaged] = [epoch, edited(epoch)].map((texts) =>
    fc.sample(texts, { seed: 3, numRuns: 2000 }),
  );
  const general = (text) =>
    epochTime(/^\d{19}$/.test(text) ? Number(text.slice(0, 16)) : readNumber(text, 'point'));
  expect(await scan({ as: 'epoch', mark: 'point' }, sound)).toEqual(sound.map(general));
  const times = await scan({ as: 'epoch', mark: 'point' }, damaged);
  expect(damaged.filter((text, at) => times[at] > 0 && times[at] !== general(text))).toEqual([]);
});

test.each([
  ['YYYY-MM-DDThh:mm:ss.123456789Z', 'ymd'],
  ['YYYY-MM-DD hh:mm:ss.5+05:30', 'ymd'],
  ['YYYY-MM-DD hh:mm:ss', 'ymd'],
  ['DD/MM/YYYY hh:mm', 'dmy'],
  ['YYYYMMDD hhmmss250', 'ymd'],
  ['YYYY.MM.DD;hh:mm', 'ymd', 6],
  ['YYYYMMDD;hhmmss', 'ymd', 6],
])(
  'the kernel reads %s as the plain reader does, also when damaged and as the clocks change',
  async (pattern, order, clockDigits) => {
    const field = { as: 'spelled', order, zone: 'America/New_York', clockDigits };
    const from = (start, count, step) =>
      Array.from({ length: count }, (_, at) => spell(start + at * step, pattern));
    const plain = (texts) => texts.map(valueReader(field, new Names(), ';'));
    const days = from(START, 1000, 173_000);
    readSpelledTime.mockClear();
    const times = await scan(field, days);
    expect(readSpelledTime.mock.calls.length).toBeLessThan(20);
    expect(times).toEqual(plain(days));

    const damaged = fc
      .sample(edited(fc.constant(days[500])), { seed: 4, numRuns: 300 })
      .filter((text) => !clockDigits || text.includes(';'));
    const texts = [
      ...from(Date.UTC(2024, 2, 9, 22), 100, 1_000_000),
      ...from(Date.UTC(2024, 10, 2, 22), 100, 1_000_000),
      ...damaged.flatMap((text) => [...days.slice(500, 530), text]),
    ];
    expect(await scan(field, texts)).toEqual(plain(texts));
  },
);

test.each(['name', 'hash'])(
  'more words than the kernel can hold, and longer ones, are all read as a %s',
  async (as) => {
    const words = Array.from(
      { length: 3000 },
      (_, at) => `${at % 50 ? 'x' : ' é'}${String(at).repeat(1 + (at % 11))}`,
    );
    const texts = [...words, '', 'x1\0', ...words];
    expect(await scan({ as }, texts)).toEqual(texts.map(valueReader({ as }, new Names(), ';')));
  },
);

test('columns of numbers that are mostly alike, with a stray one anywhere', async () => {
  const field = { as: 'number', mark: 'point' };
  const property = fc.asyncProperty(
    fc.integer({ min: 1, max: 16 }),
    fc.nat(16),
    fc.nat(),
    async (length, markAt, seed) => {
      const alike = digits(length, length).map((text) =>
        markAt < length ? `${text.slice(0, markAt)}.${text.slice(markAt + 1)}` : text,
      );
      const texts = fc.sample(fc.oneof({ arbitrary: alike, weight: 15 }, edited(alike)), {
        seed,
        numRuns: 100,
      });
      expect(await scan(field, texts)).toEqual(texts.map(valueReader(field, new Names(), ';')));
    },
  );
  await fc.assert(property, { seed: 5, numRuns: 60, endOnFailure: true });
});

test('a 32-bit float becomes the shortest decimal that gives it back', () => {
  const floats = fc.sample(fc.tuple(fc.integer(), fc.integer({ min: -20, max: 0 })), {
    seed: 6,
    numRuns: 5000,
  });
  const values = floats.flatMap(([whole, power]) =>
    [whole, whole % 1000].map((one) => Math.fround(one * 10 ** power)),
  );
  const spelled = (value) =>
    [6, 7, 8, 9].map((most) => Number(value.toPrecision(most))).find((short) => Math.fround(short) === value);
  expect(values.map(shortestFloat).join()).toBe(values.map(spelled).join());
});
