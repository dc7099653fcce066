// Each contender is timed as a whole process, from the files to bars stored on disk.
import { createReadStream } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { finished } from 'node:stream/promises';
import { fileURLToPath } from 'node:url';
import { createInflateRaw } from 'node:zlib';
import pLimit from 'p-limit';
import { builtFile } from '../../base/package.js';
import { sourcesIn } from '../../data/readers/containers/unpack.js';
import { runProcess } from './process.js';

/** Writes its result into the empty folder `out`, and returns its peak memory in megabytes (0 if unknown). */
export type Resample = (files: string[], out: string) => Promise<number>;

const script = (name: string) => fileURLToPath(new URL(name, import.meta.url));

export const barcast: Resample = (files, out) =>
  runProcess(process.execPath, [builtFile('cli/main.js'), 'ingest', ...files, '--home', out]);

export const duckdb: Resample = (files, out) =>
  runProcess(process.execPath, [script('duckdb.js'), join(out, 'bars.parquet'), ...files]);

export const polars =
  (python: string, format = 'binance'): Resample =>
  (files, out) =>
    runProcess(python, [script('resample_polars.py'), format, join(out, 'bars.parquet'), ...files]);

/** One pipeline for each core, since unzip has a single thread. */
export const unzipToDuckdb: Resample = async (files, out) => {
  const lanes = Math.min(files.length, availableParallelism());
  const pipeline =
    'node=$1 peer=$2 out=$3; shift 3; for zip; do unzip -p "$zip"; done | "$node" "$peer" "$out" /dev/stdin';
  await Promise.all(
    Array.from({ length: lanes }, (_, lane) => {
      const share = files.filter((_, index) => index % lanes === lane);
      return runProcess('sh', [
        '-c',
        pipeline,
        'sh',
        process.execPath,
        script('duckdb.js'),
        join(out, `${lane}.parquet`),
        ...share,
      ]);
    }),
  );
  return 0;
};

export const countLines: Resample = (files) => runProcess('wc', ['-l', ...files]);

/** Node's zlib on every core, with the output thrown away. */
export const inflateOnly: Resample = async (files) => {
  await pLimit(availableParallelism()).map(files, async (path) => {
    const [{ start, end }] = await sourcesIn({ label: path, path, bytes: 0 });
    const compressed = createReadStream(path, { start, end: end - 1, highWaterMark: 1 << 18 });
    await finished(compressed.pipe(createInflateRaw({ chunkSize: 1 << 18 })).resume());
  });
  return 0;
};
