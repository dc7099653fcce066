import { execFileSync } from 'node:child_process';
import fc from 'fast-check';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { printable } from '../../base/wording.js';
import { progressLine, withProgress } from '../../cli/output/progress-bar.js';
import { shellWord } from '../../cli/output/shell.js';
import { formatTable } from '../../cli/output/table.js';
import { wrap } from '../../cli/output/wrap.js';

const screen = vi.hoisted(() => ({ width: Infinity, notes: [] }));

vi.mock('../../cli/output/print.js', () => ({
  colors: { dim: String },
  isTerminal: () => false,
  resultWidth: () => screen.width,
  printNote: (text) => screen.notes.push(text),
  showStatus() {},
}));

afterEach(() => vi.restoreAllMocks());

describe('a table', () => {
  const columns = ['day', 'model', 'error', 'coverage'].map((heading, index) => ({
    heading,
    numeric: index > 1,
    cell: (row) => row[index],
  }));
  const rows = [
    ['Mon', 'linear', '1.5', '95%'],
    ['Mon', 'forest', '12.25', '100%'],
  ];

  test.each([
    [28, ['day  model   error  coverage', 'Mon  linear    1.5       95%', 'Mon  forest  12.25      100%']],
    [25, ['day model  error coverage', 'Mon linear   1.5      95%', 'Mon forest 12.25     100%']],
    [
      24,
      [
        ...['day  model   error', 'Mon  linear    1.5', 'Mon  forest  12.25', ''],
        ...['day  model   coverage', 'Mon  linear       95%', 'Mon  forest      100%'],
      ],
    ],
  ])('fits %i columns', (width, lines) => {
    screen.width = width;
    expect(formatTable(columns, rows).split('\n')).toEqual(lines);
  });

  test('leaves out spare columns, the lowest first, rather than be cut in two', () => {
    const [day, model, error, coverage] = columns;
    const headingsAt = (width) => {
      screen.width = width;
      return formatTable([day, { ...model, spare: 2 }, { ...error, spare: 1 }, coverage], rows).split(
        '\n',
      )[0];
    };
    expect([28, 27, 20].map(headingsAt)).toEqual([
      'day  model   error  coverage',
      'day  model   coverage',
      'day  coverage',
    ]);
  });

  test('gives a Chinese or Korean character two places, and an accent none', () => {
    screen.width = 80;
    const names = [
      ['浦发银行', 'a'],
      ['삼성', 'b'],
      ['e\u0301', 'c'],
    ];
    expect(formatTable(columns.slice(0, 2), names).split('\n')).toEqual([
      'day       model',
      '浦发银行  a',
      '삼성      b',
      'e\u0301         c',
    ]);
  });

  test('keeps a cell on one line, even where nothing fits', () => {
    screen.width = 2;
    expect(formatTable([columns[0]], [['a\nb\x07']])).toBe('day\na\\nb\\u0007');
  });
});

test.each([
  ['a  b   c', ['a  b   c']],
  ['  one two three four five six', ['  one two three four', '  five six']],
  ['\x1b[1mone two three four x\x1b[22m y', ['\x1b[1mone two three four x\x1b[22m', 'y']],
  ['浦发银行 浦发银行 浦发银行', ['浦发银行 浦发银行', '浦发银行']],
  ['Train it with "barcast train A".', ['Train it with', '"barcast train A".']],
  ['rest  failed, as it was refused', ['rest  failed, as it', '      was refused']],
  ['error: /a.zip is a cut-off download.', ['error: /a.zip is a', 'cut-off download.']],
  ['Next: barcast train A --from 2025-01-01', ['Next: barcast train A --from 2025-01-01']],
  ['Report: C:\\My own files\\report.html', ['Report: C:\\My own files\\report.html']],
])('prose breaks at spaces, but not within what a user would copy: %s', (text, lines) => {
  expect(wrap(text, 20).split('\n')).toEqual(lines);
  expect(wrap(text, Infinity)).toBe(text);
});

test('a progress line never wraps, and keeps its words in a narrow terminal', () => {
  expect(progressLine({ stage: 'Fitting forest', done: 0.5 }, 32)).toBe('████░░░░  50% Fitting forest');
  expect(progressLine({ stage: 'Fitting forest', done: 1.2 }, 16)).toBe('████ 100% Fitti');
});

test('a log hears of slow work now and then, and of a wait at once', async () => {
  const clock = vi.spyOn(performance, 'now').mockReturnValue(0);
  await withProgress(async (onProgress) => {
    for (let second = 0; second < 8; second++) {
      clock.mockReturnValue(second * 1000);
      onProgress({ stage: 'Reading', done: second / 10 });
    }
    onProgress({ stage: 'Waiting' });
    onProgress({ stage: 'Waiting' });
  });
  expect(screen.notes).toEqual(['Reading: 10%', 'Reading: 60%', 'Waiting…']);
});

test.runIf(process.platform !== 'win32')('a POSIX shell reads any quoted word back unchanged', () => {
  const words = [
    ...fc.sample(fc.string(), { seed: 1, numRuns: 300 }),
    '~',
    '*',
    'a\nb',
    'données',
    '=a',
    '{a,b}',
  ];
  const echoed = execFileSync('sh', [
    '-c',
    `printf '%s\\0' ${words.map((word) => shellWord(word)).join(' ')}`,
  ]);
  expect(echoed.toString().split('\0').slice(0, -1)).toEqual(words);
});

test('on Windows a path keeps its backslashes, and gets double quotes', () => {
  expect(shellWord('C:\\data\\home', 'win32')).toBe('C:\\data\\home');
  expect(shellWord("C:\\Ann's data", 'win32')).toBe(`"C:\\Ann's data"`);
});

test('spelling out control characters leaves the value of JSON as it was', () => {
  const text = 'a\x1b[2J\x7f\x9b\u202eb\r\n\t';
  expect(printable(text)).toBe('a\\u001b[2J\\u007f\\u009b\\u202eb\r\n\t');
  expect(JSON.parse(printable(JSON.stringify(text)))).toBe(text);
});
