// Ten million trades as `timestamp,side,price,amount`, in three kinds of file, beside Polars.
import type { Benchmark } from '../harness/benchmark.js';
import { pythonWith } from '../harness/python.js';
import { polars } from '../ingest/contenders.js';
import { runContest } from '../ingest/contest.js';
import { OTHER_FORMATS, otherInput, readArguments } from '../ingest/inputs.js';

export default (async (args) => {
  const { size, rounds } = readArguments(args, { trades: 10_000_000, days: 2 });
  const python = pythonWith('polars');
  const cases = [];
  for (const format of OTHER_FORMATS) {
    console.log(`\n${format}`);
    const input = await otherInput(size, format);
    cases.push({
      format,
      ...(await runContest({ input, rounds, peers: { Polars: polars(python, format) } })),
    });
  }
  return { ratio: cases[0].ratio, cases };
}) satisfies Benchmark;
