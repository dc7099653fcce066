import { expect, test } from 'vitest';
import { readTimedTables } from '../../../../data/readers/tables/timed.js';
import { scratchFolder } from '../../../support/scratch.js';
import { scratchFile } from '../../support.js';

const folder = scratchFolder();
const read = async (text, options = {}) =>
  (
    await readTimedTables(scratchFile('series.csv', text, folder), {
      exclude: '/none',
      scratchFolder: () => folder,
      ...options,
    })
  )[0];

test.each([
  [
    'a date, beside an amount that could be an epoch',
    'period,supply\n2024-03-01,1500000000\n',
    '2024-03-01T00:00Z',
    true,
    1.5e9,
  ],
  ['a date and a clock', 'Date,Time,days_left\n20240301,0930,12\n', '2024-03-01T09:30Z', false, 12],
  [
    'an epoch, and a percentage',
    ',symbol,fundingTime,rate\n0,BTC,1709251200000,0.0125%\n',
    '2024-03-01T00:00Z',
    false,
    0.000125,
  ],
  ['no header', '1709251200,7\n', '2024-03-01T00:00Z', false, 7],
  ['a blank', 'DATE,DGS10\n2024-03-01,.\n2024-03-04,4.2\n', '2024-03-01T00:00Z', true, Number.NaN],
])('%s', async (_, text, time, datesOnly, value) => {
  const table = await read(text);
  expect([table.time[0], table.datesOnly, table.columns.map(({ values }) => values[0])]).toEqual([
    Date.parse(time),
    datesOnly,
    [value],
  ]);
});

test('a word among numbers is the fault of its column alone', async () => {
  const { columns, texts } = await read('date,a,b,note\n2024-03-01,1,2,x\n2024-03-02,3,oops,y\n');
  expect(columns.map(({ fault }) => fault?.problem)).toEqual([
    undefined,
    expect.stringContaining('line 3: "oops" in column "b"'),
  ]);
  expect(texts).toEqual([{ name: 'note', values: ['x', 'y'] }]);
});
