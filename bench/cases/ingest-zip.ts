// The trades of the ingest benchmark as Binance zips, beside unzip piped to each peer.
import type { Benchmark } from '../harness/benchmark.js';
import { pythonWith } from '../harness/python.js';
import { inflateOnly, polars, unzipToDuckdb } from '../ingest/contenders.js';
import { runContest } from '../ingest/contest.js';
import { readArguments, THIRTEEN_DAYS, zipInput } from '../ingest/inputs.js';

export default (async (args) => {
  const { size, rounds } = readArguments(args, THIRTEEN_DAYS);
  const python = pythonWith('polars');
  return runContest({
    input: await zipInput(size, python),
    rounds,
    peers: { 'unzip | DuckDB': unzipToDuckdb, 'unzip | Polars': polars(python) },
    floors: { 'inflate alone (floor)': inflateOnly },
  });
}) satisfies Benchmark;
