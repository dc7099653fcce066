// One real cluster for all of it: a standalone master, two workers, a Spark Connect server and HDFS.
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { basename, dirname, join } from 'node:path';
import { pipeline } from 'node:stream';
import { createServer } from 'node:tls';
import { afterAll, beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { toBars } from '../../data/bars/bar.js';
import { ingest } from '../../data/ingest/ingest.js';
import { readTradeLine } from '../../data/readers/scanner/trade-line.js';
import { SparkSession } from '../../data/spark/connect/session.js';
import { linesOf } from '../../data/spark/files.js';
import { ingestWithSpark } from '../../data/spark/ingest.js';
import { querySpark } from '../../data/spark/query.js';
import { LINES_VIEW, parseLines } from '../../data/spark/trades/lines.js';
import { listSymbols, readBars, readStoredBars } from '../../data/store/bars/read.js';
import {
  endlessGzip,
  mutatedLines,
  ORDINARY,
  TRADES,
  UNREADABLE,
  UNUSUAL,
  WITH_BAD_ROWS,
} from '../data/spark/files.js';
import { expectCloseBars, naiveBars, scratchFile, scratchHome, spotCsv } from '../data/support.js';
import { barcast, spawnBarcast } from '../support/cli.js';
import { scratchFolder } from '../support/scratch.js';
import { makeCertificate } from './servers/certificate.js';
import { startHdfs } from './servers/hdfs.js';
import { LOOPBACK } from './servers/ports.js';
import { startSparkCluster } from './servers/spark.js';

const TOKEN = 'a-throwaway-token';
const SERVER_SETTINGS = {
  // Small blocks, so that both workers read parts of one file.
  'spark.sql.files.maxPartitionBytes': '256k',
  'spark.sql.files.openCostInBytes': '1k',
  'spark.sql.shuffle.partitions': '2',
  'spark.task.maxFailures': '1',
  // The client must undo these.
  'spark.sql.session.timeZone': 'Asia/Kathmandu',
  'spark.sql.files.ignoreCorruptFiles': 'true',
};

let hdfs;
let cluster;
let server;
let spark;

beforeAll(async () => {
  const folder = scratchFolder();
  const startSpark = async () => {
    cluster = await startSparkCluster({ folder, workers: 2 });
    return cluster.startConnect(SERVER_SETTINGS, TOKEN);
  };
  [hdfs, server] = await Promise.all([startHdfs(folder), startSpark()]);
  spark = { spark: server.url, sparkToken: TOKEN };
}, 900_000);

beforeEach(({ onTestFailed }) => {
  server.expectRunning();
  onTestFailed(() => console.error(server.logTail()));
});
afterAll(() => Promise.all([hdfs?.stop(), cluster?.stop()]));

/** Puts the same files in a local folder and in one on HDFS. */
async function place(files) {
  const local = scratchFolder();
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(local, name)), { recursive: true });
    scratchFile(name, content, local);
    await hdfs.put(`/${basename(local)}/${name}`, content);
  }
  return { local, remote: `${hdfs.url}/${basename(local)}` };
}

function executorLogs() {
  return cluster.workFolders.map((folder) => {
    const logs = readdirSync(folder, { recursive: true }).filter((name) => name.endsWith('stderr'));
    return logs.map((name) => readFileSync(join(folder, name), 'utf8')).join('');
  });
}

const countInLogs = (pattern) => executorLogs().join('').split(pattern).length - 1;
const startedTasks = () => countInLogs('Executor: Running task');
const killedTasks = () => countInLogs(/Executor (?:interrupted and )?killed task/);
const SOON = { timeout: 60_000, interval: 200 };

async function expectSameStore(home, localHome) {
  const symbols = await listSymbols(localHome);
  const facts = ({ symbol, market }) => ({ symbol, market });
  expect((await listSymbols(home)).map(facts)).toEqual(symbols.map(facts));
  for (const { symbol } of symbols) {
    const [actual, expected] = [await readStoredBars(home, symbol), await readStoredBars(localHome, symbol)];
    expectCloseBars(toBars(actual.bars), toBars(expected.bars));
    expect([symbol, actual.source, actual.coverage]).toEqual([symbol, expected.source, expected.coverage]);
  }
}

/** What both engines must say of a file. The cluster does not see the order of rows. */
function comparable({ path, rejected, repairs: { stepsBack, ...repairs }, warnings, layout, ...file }) {
  return {
    ...file,
    repairs,
    name: basename(path),
    rejected: rejected && readFileSync(rejected, 'utf8'),
    warnings: warnings.filter((warning) => !/^Put the rows in order|fetched and read here/.test(warning)),
  };
}

/** Ingests the files with each engine, and checks that the stores and the reports agree. */
async function ingestBothWays(files, options = {}) {
  const { local, remote } = await place(files);
  const [home, localHome] = [scratchHome(), scratchHome()];
  const result = await ingestWithSpark(home, remote, { ...spark, ...options });
  const expected = await ingest(localHome, local, { ...options, onProgress: undefined });
  const problems = ({ failures }, folder) => failures.map(({ error }) => error.message.replace(folder, ''));
  expect(problems(result, remote)).toEqual(problems(expected, local));
  expect(result.files.map(comparable)).toEqual(expected.files.map(comparable));
  await expectSameStore(home, localHome);
  const readHere = result.files.filter(({ warnings }) => warnings.some((text) => text.includes('read here')));
  return { ...result, home, readHere: readHere.length };
}

async function answer(query, options = {}) {
  const batches = [];
  for await (const batch of querySpark(query, { ...spark, ...options })) batches.push(batch);
  return { columns: batches[0].columns, rows: batches.flatMap(({ rows }) => rows) };
}

describe('ingest', () => {
  test("gives the local engine's store for every layout and fault, with both workers at work", async () => {
    const shares = [];
    const { files, home, readHere } = await ingestBothWays(ORDINARY, {
      onProgress: ({ done }) => shares.push(done),
    });
    expect([files.length, readHere]).toEqual([Object.keys(ORDINARY).length - 1, 0]);
    expectCloseBars(toBars(await readBars(home, 'PLAINUSDT')), naiveBars(TRADES));
    expect(new Set(files.flatMap(({ repairs }) => Object.keys(repairs)))).toEqual(
      new Set(['repeatedRows', 'reusedIds', 'voidedTrades']),
    );
    for (const log of executorLogs()) expect(log).toMatch(/Reading File path: hdfs:/);
    expect(shares).toEqual(shares.toSorted((a, b) => a - b));
    expect([shares[0], shares.some((share) => share > 0 && share < 1), shares.at(-1)]).toEqual([0, true, 1]);
  }, 300_000);

  test('leaves other spellings and layouts to the local reader, and says so', async () => {
    const { files, readHere } = await ingestBothWays(UNUSUAL);
    expect([readHere, files.map(({ repairs }) => repairs)]).toEqual([3, [{}, {}, {}]]);
  });

  test('warns when simulated trades are stored under a real symbol', async () => {
    const simulated = { 'SIMUSDT-trades.csv': spotCsv(TRADES.slice(0, 400)) };
    const { files } = await ingestBothWays(simulated, { symbol: 'BTCUSDT' });
    expect(files[0].warnings.join()).toMatch(/nothing will label BTCUSDT as simulated/);
  });

  test('refuses a file by its first bad line, and stores the others', async () => {
    const { files, failures } = await ingestBothWays(WITH_BAD_ROWS);
    expect(files.map(({ symbol }) => symbol)).toEqual(['GOODUSDT']);
    expect(failures.map(({ error }) => /line \d+/.exec(error.message)[0])).toEqual(['line 21', 'line 11001']);
  });

  test('skips bad rows on request, and keeps them with their line numbers', async () => {
    const { files, readHere } = await ingestBothWays(WITH_BAD_ROWS, { skipBadRows: true });
    expect([files.map(({ repairs }) => repairs.skippedRows), readHere]).toEqual([[4, undefined, 1], 0]);
  });

  test.each([
    { kind: 'trades', columns: 7, contractSize: 0 },
    { kind: 'aggTrades', columns: 8, contractSize: 0 },
  ])('takes no line of $kind otherwise than the local scanner would', async (layout) => {
    const path = await hdfs.put(`/mutated-${layout.kind}.csv`, mutatedLines(layout.kind).join('\n'));
    const session = await SparkSession.open(spark);
    await session.createView(LINES_VIEW, linesOf([path]));
    const verdicts = new Set();
    for await (const { value, verdict, micros, price, quantity, id, maker } of session.rows(
      parseLines(layout),
    )) {
      verdicts.add(verdict);
      if (verdict === 'voided') expect(readTradeLine(value, layout)).toBe('voided');
      if (verdict !== 'trade') continue;
      const trade = { time: micros / 1000, price, quantity, id, buyerIsMaker: maker === 1 };
      expect(readTradeLine(value, layout)).toMatchObject(trade);
    }
    await session.close();
    expect(verdicts).toEqual(new Set(['trade', 'voided', 'odd']));
  });

  test('completes a minute that an earlier ingest began, from a glob on the command line', async () => {
    const parts = { 'a.csv': spotCsv(TRADES.slice(0, 400)), 'b1.csv': spotCsv(TRADES.slice(400, 900)) };
    const { local, remote } = await place({ ...parts, 'c.csv': 'Not matched.' });
    const home = scratchHome();
    await ingest(home, join(local, 'a.csv'), { symbol: 'BTCUSDT' });
    const args = [
      'ingest',
      '--spark',
      server.url,
      `${remote}/b?.csv`,
      '--symbol',
      'BTCUSDT',
      '--home',
      home.path,
    ];
    const { code, stdout } = await barcast(args, { env: { BARCAST_SPARK_TOKEN: TOKEN } });
    expect([code, stdout]).toEqual([
      0,
      expect.stringMatching(/b1.csv: Binance spot trades .* 500 rows .* 1 updated/),
    ]);
    expectCloseBars(toBars(await readBars(home, 'BTCUSDT')), naiveBars(TRADES.slice(0, 900)));
  });

  test('says what it cannot find or read, and loses no other file to it', async () => {
    const { local, remote } = await place(UNREADABLE);
    const paths = [
      `${remote}/missing.csv`,
      `${remote}/*.tsv`,
      'nowhere://host/trades.csv',
      `file://${local}`,
    ];
    const { files, failures } = await ingestWithSpark(scratchHome(), paths, spark);
    expect(files.map(({ symbol }) => symbol)).toEqual(['GOODUSDT']);
    expect(failures.map(({ error }) => error.message)).toEqual(
      [
        /missing.csv does not exist/,
        /No file matches .*\*.tsv/,
        /failed to list nowhere:.* No FileSystem for scheme "nowhere"/,
        /cannot read .*CUTUSDT.* cut off/,
        /EMPTYUSDT.* is empty/,
        /MISNAMEDUSDT.* is gzipped.* Rename it/,
        /ZIPUSDT.* is a zip, which Spark cannot read. Unpack it/,
        /nameless.csv or its name tells the symbol/,
      ].map((pattern) => expect.stringMatching(pattern)),
    );
  });

  test('stops the job on the cluster at Ctrl-C, and stores nothing', async () => {
    const path = await hdfs.put('/ENDLESSUSDT-trades-2024-03.csv.gz', endlessGzip());
    const [home, killedBefore] = [scratchHome(), killedTasks()];
    const child = spawnBarcast([
      'ingest',
      '--spark',
      `${server.url}/;token=${TOKEN}`,
      path,
      '--home',
      home.path,
    ]);
    // The first reading is of its head.
    await expect.poll(() => countInLogs(`Reading File path: ${path}`), SOON).toBe(2);
    child.kill('SIGINT');
    expect(await once(child, 'close')).toEqual([130, null]);
    await expect.poll(killedTasks, SOON).toBe(killedBefore + 1);
    expect(existsSync(join(home.path, 'bars'))).toBe(false);
  });
});

describe('queries', () => {
  test('give plain values for every common type', async () => {
    const cases = [
      ['NULL', null],
      ['true', true],
      ['-5Y', -5],
      ['CAST(NULL AS INT)', null],
      ['9007199254740991L', 9007199254740991],
      ['9007199254740993L', '9007199254740993'],
      ['0.1F', 0.1],
      ["double('NaN')", Number.NaN],
      ['-0.050BD', -0.05],
      ['-12345678901234567890.123BD', '-12345678901234567890.123'],
      ["'é😀'", 'é😀'],
      ["X'00FF'", '00ff'],
      ["DATE'1969-12-31'", '1969-12-31'],
      ["TIMESTAMP'2024-03-01 01:02:03'", '2024-03-01T01:02:03Z'],
      ["TIMESTAMP'2024-03-01 01:02:03.000456'", '2024-03-01T01:02:03.000456Z'],
      ["TIMESTAMP_NTZ'1960-03-01 01:02:03.5'", '1960-03-01T01:02:03.500'],
      ["INTERVAL '90.5' SECOND", 'PT90.5S'],
      ["INTERVAL '14' MONTH", 'P14M'],
      ['make_interval(1, 2, 0, 3, 0, 0, 4.5)', 'P14M3DT4.5S'],
      ['array(array(1, NULL), array())', [[1, null], []]],
      ['map(1, array(2L), 3, NULL)', { 1: [2], 3: null }],
      ["named_struct('day', DATE'2020-01-01', 'none', NULL)", { day: '2020-01-01', none: null }],
    ];
    const { columns, rows } = await answer(`SELECT ${cases.map(([sql]) => `${sql} AS x`)} FROM range(2)`);
    const row = cases.map(([, value]) => value);
    expect([columns, rows]).toEqual([cases.map(() => 'x'), [row, row]]);
  });

  test('keep their order over many batches, and their columns when empty', async () => {
    const { rows } = await answer("SELECT id, repeat('x', 300) FROM range(0, 30000, 1, 3)");
    expect(rows.map(([id]) => id)).toEqual(Array.from({ length: 30_000 }, (_, id) => id));
    expect(await answer('SELECT 1 AS one WHERE false')).toEqual({ columns: ['one'], rows: [] });
  });

  test('read CSV, JSON and Parquet tables, in the zone asked for', async () => {
    const { remote } = await place({
      "it's.csv": 'name,n\n"a ""b"", c",1\n',
      'lines.jsonl': '{"n":2}\n{"n":3}\n',
      'pretty.json': '[\n  {"n": 10},\n  {"n": 20}\n]\n',
    });
    await answer(`INSERT OVERWRITE DIRECTORY '${remote}/made' USING parquet SELECT id AS n FROM range(5)`);
    const tables = {
      'a`b': `${remote}/it's.csv`,
      lines: `${remote}/*.jsonl`,
      pretty: `${remote}/pretty.json`,
      made: `${remote}/made`,
    };
    const sums = ['lines', 'pretty', 'made'].map((table) => `(SELECT sum(n) FROM ${table})`);
    const query = `SELECT *, ${sums}, hour(timestamp_seconds(0)) FROM \`a\`\`b\``;
    expect((await answer(query, { tables, timezone: 'Asia/Tokyo' })).rows).toEqual([
      ['a "b", c', 1, 5, 30, 10, 9],
    ]);
    await expect(answer('SELECT 1', { tables: { mixed: remote } })).rejects.toThrow('is not all CSV');
  });

  test.each([
    ['SELEC 1', 'usage', /Syntax error at or near 'SELEC'/],
    ['SELECT 1 / id FROM range(1)', 'bad-data', /Division by zero/],
    ["SELECT raise_error('task ' || id) FROM range(1)", 'unavailable', /task 0/],
  ])('fail in one line: %s', async (query, kind, message) => {
    const error = await answer(query).catch((error) => error);
    expect(error).toMatchObject({ kind, message: expect.stringMatching(message) });
    expect(error.message).not.toMatch(/\n|org\.apache/);
  });

  test('run from the command line', async () => {
    const table = `t=${await hdfs.put('/prices.csv', 'price\n1.5\n2\n')}`;
    const args = [
      'sql',
      'SELECT sum(price) AS total FROM t',
      '--spark',
      server.url,
      '--table',
      table,
      '--json',
    ];
    const { stdout } = await barcast([...args, '--home', scratchHome().path], {
      env: { BARCAST_SPARK_TOKEN: TOKEN },
    });
    expect(JSON.parse(stdout)).toEqual([{ total: 3.5 }]);
  });

  test('stop on the cluster when they are aborted', async () => {
    const [startedBefore, killedBefore] = [startedTasks(), killedTasks()];
    const query = 'SELECT id FROM range(0, 1e13, 1, 2) WHERE xxhash64(id) = 1';
    const stop = new AbortController();
    const answered = answer(query, { signal: stop.signal });
    // A job that is stopped before its tasks start has none to kill.
    await expect.poll(startedTasks, SOON).toBe(startedBefore + 2);
    stop.abort(new Error('Enough.'));
    await expect(answered).rejects.toThrow('Enough.');
    await expect.poll(killedTasks, SOON).toBe(killedBefore + 2);
  });
});

describe('connecting', () => {
  let proxy;
  let secure;
  let certFile;

  // Spark Connect has no TLS of its own, and is put behind a proxy for it.
  beforeAll(async () => {
    const certificate = await makeCertificate(scratchFolder());
    proxy = createServer({ ...certificate, ALPNProtocols: ['h2'] }, (socket) => {
      pipeline(socket, connect(server.port, LOOPBACK), socket, () => {});
    });
    await once(proxy.listen(0, LOOPBACK), 'listening');
    secure = `sc://localhost:${proxy.address().port}`;
    certFile = certificate.certFile;
  });
  afterAll(() => void proxy.close());

  test('works over TLS, with a trusted certificate only', async () => {
    expect((await answer('SELECT 1', { spark: secure, sparkCa: certFile })).rows).toEqual([[1]]);
    await expect(answer('SELECT 1', { spark: `${secure}/;use_ssl=true` })).rejects.toThrow(
      /self-signed.*--spark-ca/,
    );
    await expect(answer('SELECT 1', { spark: secure })).rejects.toThrow(/Cannot reach.*use_ssl=true/);
  });

  test('needs the right token, and never shows one', async () => {
    await expect(answer('SELECT 1', { sparkToken: undefined })).rejects.toThrow('asks for a token');
    await expect(answer(`SELECT \`${TOKEN}\``)).rejects.toThrow('`[token]` cannot be resolved');
    const address = `${secure}/;token=wrong-token`;
    const args = [
      'ingest',
      '--spark',
      address,
      '--spark-ca',
      certFile,
      hdfs.url,
      '--home',
      scratchHome().path,
    ];
    const { code, stdout, stderr } = await barcast(args);
    expect([code, stderr]).toEqual([1, expect.stringContaining('refused the token')]);
    expect(stdout + stderr).not.toContain('wrong-token');
  });

  test('goes on where it was after a cut connection, with no row lost or doubled', async () => {
    const sockets = [];
    const note = (socket) => sockets.push(socket);
    proxy.on('secureConnection', note);
    const session = await SparkSession.open({ ...spark, spark: secure, sparkCa: certFile });
    const ids = [];
    for await (const { id } of session.rows('SELECT id FROM range(0, 200000, 1, 20)')) {
      if (ids.push(Number(id)) % 70_000 === 1) sockets.at(-1).destroy();
    }
    await session.close();
    proxy.off('secureConnection', note);
    expect(sockets.length).toBeGreaterThan(1);
    expect([ids.length, ids.findIndex((id, index) => id !== index)]).toEqual([200_000, -1]);
  });

  test('joins a session by its id and leaves it open, and takes a user agent and headers', async () => {
    const address = `${server.url}/;session_id=${randomUUID()};user_agent=mine;x-cluster-id=07`;
    await answer('CREATE TEMPORARY VIEW kept AS SELECT 7', { spark: address });
    expect((await answer('SELECT * FROM kept', { spark: address })).rows).toEqual([[7]]);
  });

  test('reports a connection that is lost for good in mid-job', async () => {
    const connected = once(proxy, 'secureConnection');
    const onProgress = () => connected.then(([socket]) => proxy.close() && socket.destroy());
    const query = 'SELECT max(xxhash64(id)) FROM range(1e13)';
    await expect(answer(query, { spark: secure, sparkCa: certFile, onProgress })).rejects.toThrow(
      /Cannot reach Spark/,
    );
    // The job had begun, since only its progress closes the proxy.
    expect(proxy.listening).toBe(false);
  });
});
