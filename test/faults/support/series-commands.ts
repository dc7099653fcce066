// The commands that write outside series and bars of other intervals. Each makes all of its change or none.
import { expect } from 'vitest';
import { DAY, formatDay, formatTime, HOUR } from '../../../base/time.js';
import { ingest } from '../../../data/ingest/ingest.js';
import { ingestSeries } from '../../../data/ingest/outside-series.js';
import { writeBars } from '../../../data/store/bars/write.js';
import { checkFormat } from '../../../data/store/home.js';
import { writeOutsideSeries } from '../../../data/store/outside/write.js';
import { removeSeries } from '../../../pipelines/maintenance/remove-series.js';
import { makeBar, makeBars, START, scratchFile, scratchHome } from '../../data/support.js';
import { barsOf, pathsIn, ratesOf } from './homes.js';

/** `read` gives the state of a home, and `again` does what the command does. */
function allOrNothing({ home, args, read, before, after, again }) {
  async function check(copy, done) {
    expect(done ? [after] : [before, after]).toContainEqual(await read(copy));
  }
  return { home, args, check, next: (copy) => again(copy).then(() => check(copy, true)) };
}

/** The first daily bars of a home that the first release could read. They span a new year. */
export async function ingestingDays() {
  const home = scratchHome();
  const minutes = makeBars(0, 5);
  await writeBars(home, 'SIM', minutes);
  expect(await checkFormat(home)).toBe(1);
  const { open, high, low, close } = makeBar(0);
  const days = Array.from({ length: 40 }, (_, day) => ({
    time: START - (80 - day) * DAY,
    open,
    high,
    low,
    close,
  }));
  const rows = days.map(({ time }) => [formatDay(time), open, high, low, close]);
  const file = scratchFile('days.csv', ['date,open,high,low,close', ...rows].join('\n'));
  async function read(copy) {
    // The first release must refuse the home before it can meet anything new in it.
    if (pathsIn(copy).some((path) => /1d.manifest/.test(path))) expect(await checkFormat(copy)).toBe(2);
    return [
      await barsOf(copy, 'SIM', { interval: '1m' }),
      await barsOf(copy, 'SIM', { interval: '1d', to: START }),
    ];
  }
  return allOrNothing({
    ...{ home, read, args: ['ingest', file, '--symbol', 'SIM'] },
    before: [minutes, []],
    after: [minutes, days],
    again: (copy) => ingest(copy, file, { symbol: 'SIM' }),
  });
}

const hourly = (first, count, rate) =>
  Array.from({ length: count }, (_, hour) => [START + (first + hour) * HOUR, rate]);

/** A series with ten rows in its file, and two more in its journal. */
async function withRates() {
  const home = scratchHome();
  for (const rates of [hourly(0, 10, 1), hourly(10, 2, 1)]) {
    await writeOutsideSeries(
      home,
      'rates',
      rates.map(([time, rate]) => ({ time, values: { rate } })),
    );
  }
  expect(pathsIn(home).join()).toContain('journal');
  return { home, read: ratesOf, before: hourly(0, 12, 1) };
}

export async function replacingRates() {
  const rows = hourly(8, 8, 2).map(([time, rate]) => [formatTime(time), rate]);
  const file = scratchFile('rates.csv', ['time,rate', ...rows].join('\n'));
  return allOrNothing({
    ...(await withRates()),
    args: ['ingest', file, '--series', 'rates', '--replace'],
    after: [...hourly(0, 8, 1), ...hourly(8, 8, 2)],
    again: (copy) => ingestSeries(copy, file, 'rates', { replace: true }),
  });
}

/** From an hour on, or the whole series. */
export async function removingRates(hour?: number) {
  const from = hour && formatTime(START + hour * HOUR);
  const again = async (copy) => {
    if (pathsIn(copy).some((path) => path.includes('rates'))) await removeSeries(copy, 'rates', { from });
  };
  return allOrNothing({
    ...(await withRates()),
    args: ['remove', '--series', 'rates', ...(from ? ['--from', from] : []), '--yes'],
    after: hourly(0, hour ?? 0, 1),
    again,
  });
}
