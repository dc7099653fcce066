import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { DuckDBInstance } from '@duckdb/node-api';
import { expect, test } from 'vitest';
import { scratchFolder } from '../../../support/scratch.js';
import { tableOf } from './support.js';

const fixture = (name) => readFileSync(new URL(`feather/${name}`, import.meta.url));
const iso = (time) => new Date(time).toISOString();

/** What feather/write.py writes. */
const expected = Array.from({ length: 40 }, (_, row) => [
  Date.UTC(2024, 2, 5, 15, row) * 1000,
  `${iso(Date.UTC(2024, 2, 6 + row)).slice(0, 19)}+09:00`,
  iso(Date.UTC(2024, 2, 5, 9, 30, row)).slice(0, 19),
  iso(Date.UTC(1985, 0, 1 + row)).slice(0, 10),
  row / 10,
  row / 100,
  row % 3 ? String(2n ** 53n + BigInt(1 + row)) : null,
  row % 2 ? 'sell' : 'buy',
]);

test.each(['lz4.feather', 'zstd.feather', 'polars.feather', 'stream.arrow'])(
  '%s is read exactly',
  async (name) => {
    const { format, header, cells } = await tableOf(fixture(name));
    expect([format, header.join()]).toEqual(['Feather', 'utc,tokyo,naive,day,single,exact,id,side']);
    expect(cells).toEqual(expected);
  },
);

test('Feather is read inside gzip, and refused when cut off or damaged', async () => {
  const whole = fixture('zstd.feather');
  expect((await tableOf(gzipSync(whole))).cells).toEqual(expected);
  await expect(tableOf(whole.subarray(0, -100))).rejects.toThrow('cut-off Feather');
  await expect(tableOf(fixture('stream.arrow').subarray(0, -100))).rejects.toThrow('damaged Feather');
  await expect(tableOf(Buffer.from(whole).fill(7, 1200, 2000))).rejects.toThrow('damaged Feather');
});

test("Parquet keeps pandas' zone, under a name with a backslash and a wildcard", async () => {
  const { cells } = await tableOf(fixture('pandas.parquet'), 'a\\b[1]*.parquet');
  expect(cells).toEqual(expected.map(([, tokyo]) => [tokyo]));
});

test('zstd is unpacked frame after frame, and refused when cut off or far too large', async () => {
  const instance = await DuckDBInstance.create();
  const connection = await instance.connect();
  const packed = async (query) => {
    const path = join(scratchFolder(), 'rows.csv.zst');
    await connection.run(`COPY (${query}) TO '${path}' (COMPRESSION zstd)`);
    return readFileSync(path);
  };
  const frame = await packed('SELECT range AS n, hash(range)::VARCHAR AS text FROM range(30000)');
  const bomb = await packed(`SELECT repeat('a', 9000) AS text FROM range(3000)`);
  instance.closeSync();
  const { cells } = await tableOf(Buffer.concat([frame, frame]));
  expect(cells.map(([n]) => Number(n))).toEqual(Array.from({ length: 60_000 }, (_, row) => row % 30_000));
  await expect(tableOf(frame.subarray(0, -50))).rejects.toThrow('cut-off download');
  await expect(tableOf(bomb)).rejects.toThrow('200 times its size');
});
