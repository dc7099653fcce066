// An outside series through the commands that know about it.
import { appendFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ingestSeries } from '../../data/ingest/outside-series.js';
import { openHome } from '../../data/store/home.js';
import { sql } from '../../pipelines/explore/sql.js';
import { removeSeries } from '../../pipelines/maintenance/remove-series.js';
import { verifyHome } from '../../pipelines/maintenance/verify.js';
import { barcast, barcastJson } from '../support/cli.js';
import { scratchFolder } from '../support/scratch.js';

const FUNDING = [
  'calc_time,symbol,Funding Rate,interval_hours',
  '1743494400000,SIM,0.01%,8',
  '1743465600000,SIM,-0.0002,8',
  '1743523200000,SIM,,8',
];

function fileOf(lines) {
  const path = join(scratchFolder(), 'rows.csv');
  writeFileSync(path, lines.join('\n'));
  return path;
}

test('ingest, status and remove', async () => {
  const options = { env: { BARCAST_HOME: scratchFolder() } };
  const stored = await barcast(['ingest', fileOf(FUNDING), '--series', 'Funding', '--delay', '1h'], options);
  expect(stored.stdout).toBe(
    'Series funding: 3 rows of Funding Rate and interval_hours, 2025-04-01 00:00 to 2025-04-01 16:00, 3 new. A row is known from 1h after its time.\n',
  );
  expect((await barcastJson(['status'], options)).series).toMatchObject([
    { series: 'funding', rows: 3, delay: '1h' },
  ]);
  expect(await barcastJson(['remove', '--series', 'funding', '--yes'], options)).toMatchObject({
    rows: 3,
    paths: ['series/funding'],
  });
  expect((await barcastJson(['status'], options)).series).toEqual([]);
});

test('sql shows each value with when it was known, and a range of rows can be removed', async () => {
  const home = await openHome(scratchFolder());
  await ingestSeries(home, fileOf(FUNDING), 'funding', { delay: '1h', columns: 'rate=Funding Rate' });
  await ingestSeries(home, fileOf(['Date,Fear', '2025-04-01,34']), 'mood', { timezone: 'America/New_York' });
  expect(await sql(home, 'FROM series ORDER BY series, time')).toEqual([
    {
      series: 'funding',
      time: '2025-04-01T00:00:00Z',
      known_at: '2025-04-01T01:00:00Z',
      name: 'rate',
      value: -0.0002,
    },
    {
      series: 'funding',
      time: '2025-04-01T08:00:00Z',
      known_at: '2025-04-01T09:00:00Z',
      name: 'rate',
      value: 0.0001,
    },
    {
      series: 'mood',
      time: '2025-04-01T00:00:00Z',
      known_at: '2025-04-02T04:00:00Z',
      name: 'Fear',
      value: 34,
    },
  ]);
  expect(await removeSeries(home, 'funding', { to: '2025-04-01T08:00' })).toMatchObject({
    rows: 1,
    paths: [],
  });
  expect(await sql(home, 'SELECT rate FROM funding')).toEqual([{ rate: 0.0001 }]);
});

test('verify finds a damaged series, and the repair sets it aside', async () => {
  const home = await openHome(scratchFolder());
  await ingestSeries(home, fileOf(FUNDING), 'funding');
  appendFileSync(join(home.path, 'series', 'funding', 'rows.parquet'), 'x');
  expect((await verifyHome(home)).damage).toMatchObject([{ path: 'series/funding/rows.parquet' }]);
  expect((await verifyHome(home, { repair: true })).damage).toEqual([]);
  expect(await ingestSeries(home, fileOf(FUNDING), 'funding')).toMatchObject({ added: 3 });
});

test.each([
  [[...FUNDING, '1743465600000,OTHER,0.0003,8'], /line 5.*for another "symbol"/],
  [[...FUNDING, '1743552000000,SIM,oops,8'], /line 5.*"oops"/],
])('a faulty file is refused by its line (case %#)', async (lines, message) => {
  await expect(ingestSeries(await openHome(scratchFolder()), fileOf(lines), 'funding')).rejects.toThrow(
    message,
  );
});
