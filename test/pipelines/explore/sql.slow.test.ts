import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { encodeParquet } from '../../../base/tables/parquet.js';
import { collectRows } from '../../../base/tables/table.js';
import { BAR_COLUMNS, toBars } from '../../../data/bars/bar.js';
import { readBars } from '../../../data/store/bars/read.js';
import { appendBars, writeBars } from '../../../data/store/bars/write.js';
import { sql, sqlAsParquet, streamSql } from '../../../pipelines/explore/sql.js';
import { forecastRows } from '../../../pipelines/forecasting/forecast-table.js';
import { readTestForecasts } from '../../../pipelines/forecasting/test-forecasts.js';
import { createRecorder, toRecorded } from '../../../pipelines/monitoring/forecast-record.js';
import { train } from '../../../pipelines/training/train.js';
import { spawnBarcast } from '../../support/cli.js';
import { without } from '../../support/walk.js';
import { fileOf, flatBar, homeOf, walkFrom } from './homes.js';

const empty = await homeOf({});
const monthFile = ({ path }) =>
  join(
    path,
    'bars/SIM',
    readdirSync(join(path, 'bars/SIM')).find((name) => name.endsWith('.parquet')),
  );

describe('bars', () => {
  const bars = walkFrom('2024-01-31T23:00Z', { count: 200 });

  test('is what readBars gives: files, journal and absent values, and no file that a crash left', async () => {
    const home = await homeOf({ SIM: without(bars.slice(0, 100), 'trades') });
    await appendBars(home, 'SIM', [...bars.slice(90), flatBar('2024-03-01', 5)]);
    writeFileSync(join(home.path, 'bars/SIM/2024-01.99.parquet'), readFileSync(monthFile(home)));
    const expected = toBars(await readBars(home, 'SIM')).map((bar) =>
      Object.fromEntries(Object.entries(BAR_COLUMNS).map(([field, column]) => [column, bar[field] ?? null])),
    );
    expect(expected).toHaveLength(201);
    expect(await sql(home, 'SELECT * EXCLUDE (symbol) REPLACE (epoch_ms(time) AS time) FROM bars')).toEqual(
      expected,
    );
  });

  test('refuses a damaged file, unless the query does not need it', async () => {
    const home = await homeOf({ SIM: bars });
    const bytes = readFileSync(monthFile(home));
    bytes[1000] ^= 1;
    writeFileSync(monthFile(home), bytes);
    await expect(sql(home, 'FROM bars')).rejects.toThrow('does not match its checksum');
    expect(await sql(home, 'SELECT count(*) AS n FROM bars', { from: '2024-02-01' })).toEqual([{ n: 140 }]);
  });

  test('stays as it was while a commit replaces its files', async () => {
    const home = await homeOf({ SIM: bars.slice(0, 30) });
    const rows = await streamSql(home, 'SELECT close FROM bars, range(20000)', {}, async (result) => {
      await writeBars(home, 'SIM', bars);
      return collectRows(result);
    });
    expect(rows).toHaveLength(600_000);
  });

  test('shows each write of another process whole or not at all', async () => {
    const home = await homeOf({ SIM: [flatBar('2024-01-01', 1), flatBar('2024-02-01', 1)] });
    const files = Array.from({ length: 40 }, (_, index) => {
      const kline = (time) => `${time},1,1,1,1,1,${time + 59_999},1,1,1,1,0\n`;
      const times = ['2024-01-02', '2024-02-02'].map((day) => Date.parse(day) + index * 120_000);
      return fileOf(times.flatMap((time) => [kline(time), kline(time + 60_000)]).join(''));
    });
    const writer = spawnBarcast(['ingest', ...files, '--symbol', 'SIM', '--home', home.path]);
    writer.stdout.resume();
    writer.stderr.resume();
    const count = async () =>
      (await sql(home, 'SELECT count(*) AS n FROM bars GROUP BY month(time)')).map(({ n }) => n);
    while (writer.exitCode === null) {
      const [january, february] = await count();
      expect(february).toBe(january);
    }
    expect(await count()).toEqual([81, 81]);
  });

  test('an empty home has all three views', async () => {
    expect(await sql(empty, 'SHOW TABLES')).toEqual([
      { name: 'bars' },
      { name: 'forecasts' },
      { name: 'runs' },
    ]);
    expect(await sql(empty, 'FROM bars JOIN forecasts USING (symbol, time) JOIN runs USING (run)')).toEqual(
      [],
    );
  });
});

test('forecasts and runs hold what was scored and what was served', async () => {
  const home = await homeOf({ SIM: walkFrom('2023-12-31T21:00Z', { count: 1500, quiet: 0.1 }) });
  const run = await train(home, 'SIM', { models: ['linear'], horizons: [1, 5] });
  const table = await readTestForecasts(home, 'SIM');
  await createRecorder(home, 'SIM')(toRecorded(run, table, () => 'live'));
  expect(readdirSync(join(home.path, 'live/SIM/forecasts')).join()).toMatch(/parquet.*jsonl/);

  const expected = [...forecastRows(table)].map(({ interval, lastPrice, targetTime, ...row }) => ({
    ...row,
    symbol: 'SIM',
    run: run.run,
    target: 'close',
  }));
  for (const origin of ['test', 'live']) {
    const query = `SELECT * EXCLUDE (origin) FROM forecasts WHERE origin = '${origin}' ORDER BY time, horizon, model`;
    expect(await sql(home, query)).toEqual(expected);
  }
  const scores = await sql(
    home,
    `SELECT rmse, promoted, sqrt(avg((price - actual) ** 2)) AS again FROM forecasts JOIN runs USING (run, horizon, model) GROUP BY ALL`,
  );
  expect(scores).toEqual(Array(4).fill(expect.objectContaining({ promoted: true })));
  for (const { rmse, again } of scores) expect(again / rmse).toBeCloseTo(1, 10);
});

test('a query cannot write, or open what it was not given', async () => {
  const home = await homeOf({ SIM: [flatBar('2024-01-01', 1)] });
  const path = monthFile(home);
  const before = readFileSync(path);
  for (const query of [
    `COPY (SELECT 1) TO '${path}'`,
    `SELECT 1; EXPORT DATABASE '${home.path}'`,
    `ATTACH '${home.path}/new.db'`,
    `FROM '${home.path}/barcast.json'`,
    'DELETE FROM bars',
    '-- nothing',
  ]) {
    await expect(sql(home, query, { tables: { own: path } }), query).rejects.toMatchObject({ kind: 'usage' });
  }
  expect(readFileSync(path)).toEqual(before);
  expect(readdirSync(home.path).sort()).toEqual(['barcast.json', 'bars']);
  const settings = `SELECT DISTINCT value FROM duckdb_settings()
    WHERE name IN ('autoinstall_known_extensions', 'autoload_known_extensions', 'enable_external_access')`;
  expect(await sql(home, settings)).toEqual([{ value: 'false' }]);
});

test('a query that aborts DuckDB is an error, and the next one runs', async () => {
  const fatal = `FROM query('FROM enable_' || 'logging(storage = ''file'', storage_path = ''${empty.path}/log'')')`;
  await expect(sql(empty, `${fatal}; SELECT 1`)).rejects.toMatchObject({ kind: 'usage' });
  expect(await sql(empty, 'SELECT 1 AS n')).toEqual([{ n: 1 }]);
});

test('a result keeps its types as Parquet', async () => {
  const query = `CREATE MACRO one() AS 1; SELECT DATE '2024-02-29' AS day, 1.50 AS exact, [one()] AS list, NULL AS none FROM range(5000)`;
  const path = fileOf('', 'result.parquet');
  await sqlAsParquet(empty, query, {}, (file) => writeFile(path, file));
  const read =
    'SELECT count(*) AS n, typeof(day) AS day, typeof(exact) AS exact, list, none FROM t GROUP BY ALL';
  expect(await sql(empty, read, { tables: { t: path } })).toEqual([
    { n: 5000, day: 'DATE', exact: 'DECIMAL(3,2)', list: [1], none: null },
  ]);
});

test('a failure after the first rows is an error, not a short result', async () => {
  const query = `SELECT CASE WHEN i = 400000 THEN error('late') END FROM range(500000) t(i)`;
  await expect(sql(empty, query)).rejects.toThrow('late');
});

test('a signal stops a long query', async () => {
  const query = 'SELECT sum(hash(i)) FROM range(1e13::BIGINT) t(i)';
  await expect(sql(empty, query, { signal: AbortSignal.timeout(500) })).rejects.toThrow(/abort/i);
});

test.each([
  ['9007199254740991', 9007199254740991],
  ['9007199254740993', '9007199254740993'],
  ['-1.50::DECIMAL(9, 2)', -1.5],
  ['0.12345678901234567890', '0.12345678901234567890'],
  ['0.1::FLOAT', 0.1],
  [`'nan'::DOUBLE`, 'NaN'],
  [`DATE '2024-02-29'`, '2024-02-29'],
  [`TIMESTAMP '2024-02-29 01:02:03.5'`, '2024-02-29T01:02:03.5'],
  [`TIMESTAMPTZ '1969-12-31 23:59:59.999999Z'`, '1969-12-31T23:59:59.999999Z'],
  [`TIMESTAMPTZ 'infinity'`, 'infinity'],
  ['INTERVAL 90 MINUTE', '01:30:00'],
  [
    `{a: [1::BIGINT, NULL], b: {t: TIMESTAMPTZ '2024-01-01'}}`,
    { a: [1, null], b: { t: '2024-01-01T00:00:00Z' } },
  ],
])('%s is %j', async (expression, value) => {
  expect(await sql(empty, `SELECT ${expression} AS value`)).toEqual([{ value }]);
});

test.each([
  ['+05:30', '2024-07-02', '2024-07-02T00:15:00+05:30'],
  ['+06', '2024-07-02', '2024-07-02T00:45:00+06:00'],
  ['America/St_Johns', '2024-07-01', '2024-07-01T16:15:00-02:30'],
])('dates and times follow %s', async (timezone, day, time) => {
  const query = `SELECT TIMESTAMPTZ '2024-07-01 18:45:00Z' AS time, time::DATE AS day`;
  expect(await sql(empty, query, { timezone })).toEqual([{ day, time }]);
});

describe('tables', () => {
  const read = (path, options = {}) => sql(empty, 'FROM t', { tables: { t: path }, ...options });
  const rows = [
    { day: '2024-01-13', name: 'Café, "x"', code: '007', amount: 1234.5 },
    { day: '2024-02-01', name: '#total', code: '010', amount: null },
  ];
  const plain = 'day,name,code,amount\n2024-01-13,"Café, ""x""",007,1234.5\n2024-02-01,#total,010,\n';
  const german =
    'Report\r\n\r\nday;name;code;amount\r\n13.01.2024;"Café, ""x""";007;1.234,50\r\n01.02.2024;#total;010;N/A\r\n';

  test.each([
    ['plain CSV', plain],
    ['gzip', gzipSync(plain)],
    ['mixed line ends', plain.replace('\n', '\r\n')],
    ['a separator at the end of each line', plain.replaceAll('\n', ',\n')],
    ['a spreadsheet in a legacy code page', Buffer.from(german, 'latin1')],
    ['JSON with a byte-order mark', `\ufeff${JSON.stringify(rows)}`],
    ['JSON lines', rows.map((row) => JSON.stringify(row)).join('\n')],
  ])('reads %s', async (_, content) => {
    expect(await read(fileOf(content))).toEqual(rows);
  });

  test('leaves out units and totals, reads a code page, and says so', async () => {
    const text = 'day,name,n\n,,kg\n2024-03-01,молоко,1.5K\n2024-03-02,хлеб,--\nИтого,,1500\n';
    const warnings = [];
    expect(
      await read(fileOf(iconv.encode(text, 'Windows-1251')), {
        onWarning: (warning) => warnings.push(warning),
      }),
    ).toEqual([
      { day: '2024-03-01', name: 'молоко', n: 1500 },
      { day: '2024-03-02', name: 'хлеб', n: null },
    ]);
    expect(warnings.join()).toMatch(/read as Windows-1251.*",,kg".*"Итого,,1500"/);
    expect(
      await read(fileOf(iconv.encode('name\nŁódź\n', 'Windows-1250')), { encoding: 'Windows-1250' }),
    ).toEqual([{ name: 'Łódź' }]);
  });

  test.each([
    ['nothing', ''],
    ['a total', 'Total,,60000\n'],
    ['a footer', 'Source: a survey,,\n'],
    ['the header again', 'name,note,n\n'],
  ])('a large file that ends in %s has only its data', async (_, end) => {
    const path = fileOf(`name,note,n\n${'a name,a longer note,1\n'.repeat(60_000)}${end}`);
    expect(await sql(empty, 'SELECT count(*) AS rows, sum(n) AS n FROM t', { tables: { t: path } })).toEqual([
      { rows: 60_000, n: 60_000 },
    ]);
  });

  test('reads Feather with its times, and refuses too many columns', async () => {
    const path = fileURLToPath(new URL('../../data/readers/tables/feather/lz4.feather', import.meta.url));
    expect((await read(path))[1]).toMatchObject({
      utc: '2024-03-05T15:01:00Z',
      tokyo: '2024-03-06T15:00:00Z',
      day: '1985-01-02',
      id: '9007199254740994',
    });
    await expect(read(fileOf(`${'a,'.repeat(1000)}a\n`))).rejects.toThrow('more than 1,000 columns');
  });

  test('joins the files of a glob by column name', async () => {
    const first = fileOf('a,b\n1,2\n', '1.csv');
    writeFileSync(join(dirname(first), '2.csv'), 'b;a\n4,5;3\n');
    expect(await read(join(dirname(first), '*.csv'))).toEqual([
      { a: 1, b: 2 },
      { a: 3, b: 4.5 },
    ]);
  });

  test('keeps names and paths as text', async () => {
    const path = fileOf(await encodeParquet({ n: 'int' }, { n: [1] }), "it's [1].parquet");
    writeFileSync(join(dirname(path), "it's 1.parquet"), 'another file');
    expect(await sql(empty, 'FROM "a""; b"', { tables: { 'a"; b': path } })).toEqual([{ n: 1 }]);
  });

  test('asks rather than guesses, and names a bad line', async () => {
    const ambiguous = fileOf('day,n\n01/02/2024,1\n');
    await expect(read(ambiguous)).rejects.toThrow('--date-format');
    expect(await read(ambiguous, { dateFormat: 'MM/DD/YYYY' })).toEqual([{ day: '2024-01-02', n: 1 }]);
    await expect(read(fileOf('a,b\n1,2\n3,4\n5\n'))).rejects.toThrow('line 4: it has 1 column, not 2');
  });
});
