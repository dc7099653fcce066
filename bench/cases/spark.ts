// npm run bench -- spark [--trades 1000000,6000000] [--rounds 1]
// The local engine beside one and two Spark workers of one core each, which read the same files from HDFS.
import { createReadStream, mkdtempSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { basename, join } from 'node:path';
import { parseArgs } from 'node:util';
import { withScratchFolder } from '../../base/files/scratch.js';
import { builtFile } from '../../base/package.js';
import { formatCount } from '../../base/wording.js';
import { formatTable } from '../../cli/output/table.js';
import { BAR_FIELDS } from '../../data/bars/bar.js';
import { readBars } from '../../data/store/bars/read.js';
import { type Hdfs, startHdfs } from '../../test/services/servers/hdfs.js';
import { startSparkCluster } from '../../test/services/servers/spark.js';
import { type Benchmark, race, secondsTaken } from '../harness/benchmark.js';
import { csvInput, type Input } from '../ingest/inputs.js';
import { runProcess } from '../ingest/process.js';
import { breakEvenTrades, type Cost, fitCost } from '../spark/break-even.js';
import { FOR_SPEED } from '../spark/cluster.js';

const DAYS = 2;
const CLUSTER_CORES = [16, 64, 128, 256, 512];

interface Timing {
  seconds: number;
  /** Where the last round stored its bars. */
  home: string;
}

/** The median time of the whole command, each round into a new home. */
async function timeIngest(name: string, args: string[], folder: string, rounds: number): Promise<Timing> {
  let home = '';
  const ingest = () => {
    home = mkdtempSync(join(folder, 'home-'));
    return runProcess(process.execPath, [builtFile('cli/main.js'), 'ingest', ...args, '--home', home]);
  };
  const seconds = await race({ [name]: () => secondsTaken(ingest) }, rounds);
  return { seconds: seconds[name], home };
}

async function timeCluster(workers: number, hdfsFolders: string[], folder: string, rounds: number) {
  const cluster = await startSparkCluster({
    ...FOR_SPEED,
    workers,
    folder: mkdtempSync(join(folder, 'spark-')),
  });
  try {
    const { url } = await cluster.startConnect();
    // A cluster stays up between jobs, so neither its start nor its first, cold job counts.
    await timeIngest('warming up', ['--spark', url, hdfsFolders[0]], folder, 1);
    const timings = [];
    for (const path of hdfsFolders)
      timings.push(await timeIngest(`${workers} × Spark`, ['--spark', url, path], folder, rounds));
    return timings;
  } finally {
    await cluster.stop();
  }
}

async function upload(hdfs: Hdfs, { trades, files }: Input): Promise<string> {
  for (const file of files) await hdfs.put(`/${trades}/${basename(file)}`, createReadStream(file));
  return `${hdfs.url}/${trades}`;
}

async function checkSameBars(local: Timing, cluster: Timing): Promise<void> {
  const [ours, theirs] = await Promise.all(
    [local, cluster].map(({ home }) => readBars({ path: home }, 'SIMUSDT')),
  );
  const agree = (field: (typeof BAR_FIELDS)[number]) =>
    ours[field].every(
      (value, at) => Math.abs(theirs[field][at] - value) <= (field === 'time' ? 0 : 1e-9 * value),
    );
  if (ours.length !== theirs.length || !BAR_FIELDS.every(agree))
    throw new Error("The cluster's bars differ.");
}

function printResults(inputs: Input[], seconds: Record<string, number[]>, costs: Record<string, Cost>): void {
  const column = (heading: string, value: (name: string) => number) => ({
    heading,
    cell: (name: string) => value(name).toFixed(2),
    numeric: true,
  });
  const columns = [
    { heading: 'Seconds for simulated trades', cell: (name: string) => name },
    ...inputs.map(({ trades }, at) => column(formatCount(trades), (name) => seconds[name][at])),
    column('Fixed', (name) => costs[name].fixed),
    column('Each million', (name) => costs[name].perTrade * 1e6),
  ];
  console.log(`${formatTable(columns, Object.keys(seconds))}\n`);
  console.log(`The bars are equal. Everything shared ${availableParallelism()} cores.`);
  console.log('Extrapolated from one worker, with perfect scaling, a cluster beats the local engine:');
  for (const cores of CLUSTER_CORES) {
    const trades = breakEvenTrades(costs.local, costs['one worker'], cores);
    console.log(
      `  on ${cores} cores: ${trades < Infinity ? `past ${formatCount(trades / 1e6)} million trades` : 'never'}`,
    );
  }
}

export default (async (args) => {
  const options = { trades: { type: 'string' }, rounds: { type: 'string' } } as const;
  const { trades = '1000000,6000000', rounds = '1' } = parseArgs({ args, options }).values;
  const sizes = [...new Set(trades.split(',').map(Number))].sort((a, b) => a - b);
  if (sizes.length < 2) throw new Error('Give two sizes or more, such as --trades 1000000,6000000.');
  const inputs: Input[] = [];
  for (const size of sizes) inputs.push(await csvInput({ trades: size, days: DAYS }));

  return withScratchFolder(async (scratchFolder) => {
    const folder = scratchFolder();
    const timings: Record<string, Timing[]> = { local: [] };
    for (const { files } of inputs) timings.local.push(await timeIngest('local', files, folder, 5));
    const hdfs = await startHdfs(folder);
    try {
      const hdfsFolders = await Promise.all(inputs.map((input) => upload(hdfs, input)));
      timings['one worker'] = await timeCluster(1, hdfsFolders, folder, Number(rounds));
      timings['two workers'] = await timeCluster(2, hdfsFolders, folder, Number(rounds));
    } finally {
      await hdfs.stop();
    }

    const seconds: Record<string, number[]> = {};
    const costs: Record<string, Cost> = {};
    for (const [name, bySize] of Object.entries(timings)) {
      if (name !== 'local')
        await Promise.all(bySize.map((timing, at) => checkSameBars(timings.local[at], timing)));
      seconds[name] = bySize.map((timing) => timing.seconds);
      costs[name] = fitCost(sizes, seconds[name]);
    }
    printResults(inputs, seconds, costs);
    const largest = sizes.length - 1;
    const fastestCluster = Math.min(seconds['one worker'][largest], seconds['two workers'][largest]);
    return { ratio: seconds.local[largest] / fastestCluster, trades: sizes, seconds, costs };
  });
}) satisfies Benchmark;
