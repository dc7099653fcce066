import { expect, test } from 'vitest';
import { parseTimeZone } from '../../../../base/zone.js';
import { findTime } from '../../../../data/readers/tables/find-time.js';
import { tableNumbers } from '../../../../data/readers/tables/numbers.js';
import { tableTimes } from '../../../../data/readers/tables/times.js';
import { tableOf } from './support.js';

async function timesOf(texts, zone?: string) {
  const table = await tableOf(`time,n\n${texts.map((text) => `${text},1\n`).join('')}`);
  const numbers = tableNumbers(table);
  const times = await tableTimes(table, numbers, findTime(table, numbers, [0], []), {
    zone: zone && parseTimeZone(zone),
  });
  const read = times.start();
  return table.cells.map((cells) => new Date(read(cells)).toISOString().slice(0, 16));
}

test('a zone named after each time is followed through the hour that autumn repeats', async () => {
  const clocks = ['00:30', '01:00', '01:30', '01:00', '01:30', '02:00'];
  expect(
    await timesOf(
      clocks.map((clock) => `20241103 ${clock}:00 US/Eastern`),
      'Asia/Tokyo',
    ),
  ).toEqual(['04:30', '05:00', '05:30', '06:00', '06:30', '07:00'].map((clock) => `2024-11-03T${clock}`));
});

test('an abbreviation with several meanings is settled by its partner or by the user', async () => {
  const winter = '2024-03-08 09:00:00 CST';
  await expect(timesOf([winter])).rejects.toThrow('--timezone America/Chicago or --timezone Asia/Shanghai');
  expect(await timesOf([winter], 'Asia/Shanghai')).toEqual(['2024-03-08T01:00']);
  expect(await timesOf([winter, '2024-03-11 09:00:00 CDT'])).toEqual([
    '2024-03-08T15:00',
    '2024-03-11T14:00',
  ]);
  const late = [...Array(5000).fill('2024-01-08 09:00:00 UTC'), '2024-07-08 09:00:00 IST'];
  await expect(timesOf(late)).rejects.toThrow('--timezone Asia/Kolkata');
});

test.each([1e-3, 1, 1e3])('daily epochs reach back before 1990, at %d to the millisecond', async (scale) => {
  for (const start of [Date.UTC(1970, 1, 2, 14, 30), Date.UTC(1989, 11, 28, 14, 30)]) {
    const days = [0, 1, 4, 5, 6].map((day) => start + day * 86_400_000);
    expect(await timesOf(days.map((time) => time * scale))).toEqual(
      days.map((time) => new Date(time).toISOString().slice(0, 16)),
    );
  }
});
