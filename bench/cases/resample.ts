// 10 million trades to bars, beside DuckDB. It needs only Node.
import type { Benchmark } from '../harness/benchmark.js';
import { duckdb } from '../ingest/contenders.js';
import { runContest } from '../ingest/contest.js';
import { csvInput, readArguments } from '../ingest/inputs.js';

export default (async (args) => {
  const { size, rounds } = readArguments(args, { trades: 10_000_000, days: 2 });
  return runContest({ input: await csvInput(size), rounds, peers: { DuckDB: duckdb } });
}) satisfies Benchmark;
