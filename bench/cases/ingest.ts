// 61 million trades in 13 daily CSVs to stored bars, beside DuckDB and Polars.
import type { Benchmark } from '../harness/benchmark.js';
import { pythonWith } from '../harness/python.js';
import { countLines, duckdb, polars } from '../ingest/contenders.js';
import { runContest } from '../ingest/contest.js';
import { csvInput, readArguments, THIRTEEN_DAYS } from '../ingest/inputs.js';

export default (async (args) => {
  const { size, rounds } = readArguments(args, THIRTEEN_DAYS);
  return runContest({
    input: await csvInput(size),
    rounds,
    peers: { DuckDB: duckdb, Polars: polars(pythonWith('polars')) },
    floors: { 'wc -l (floor)': countLines },
  });
}) satisfies Benchmark;
