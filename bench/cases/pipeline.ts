// npm run bench -- pipeline [--file KLINES.csv] [--rounds N]
// From a month of klines to scored forecasts, as whole processes: `ingest` and `train`, beside the same features,
// folds and models in Polars with LightGBM. The klines are simulated, unless `--file` names Binance's, with no gap.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { withScratchFolder } from '../../base/files/scratch.js';
import { builtFile } from '../../base/package.js';
import { MINUTE } from '../../base/time.js';
import { formatCount, formatShare } from '../../base/wording.js';
import { toBars } from '../../data/bars/bar.js';
import { ingest } from '../../data/ingest/ingest.js';
import { readBars } from '../../data/store/bars/read.js';
import { openHome } from '../../data/store/home.js';
import { FORECAST } from '../../pipelines/dataset/recipes/forecast.js';
import type { Run } from '../../pipelines/runs/run.js';
import { VOLATILITY_RIDGES } from '../../pipelines/training/selection/calibrate.js';
import { type Benchmark, race, secondsTaken } from '../harness/benchmark.js';
import { pythonWith } from '../harness/python.js';
import { csvInput } from '../ingest/inputs.js';
import { runProcess } from '../ingest/process.js';

const PEER = fileURLToPath(new URL('../pipeline/peer.py', import.meta.url));
const CLI = builtFile('cli/main.js');
const SYMBOL = 'BENCH';
const THREADS = availableParallelism();

/** The peer's settings that change its speed. Its folds give it at most four fits to run at once. */
const VARIANTS = [...new Set([Math.min(THREADS, 4), 1])].flatMap((fitsAtOnce) =>
  ['force_row_wise', 'force_col_wise'].map((histograms) => ({ fitsAtOnce, histograms })),
);
/** The two draw different rows and columns for their trees, and only barcast mends bad ticks. */
const LEAST_EQUAL_SHARE = 0.95;
const MOST_RMSE_GAP = 0.005;

type Score = Pick<Run['results'][number], 'horizon' | 'model' | 'rmse' | 'coverage95'>;

/** Thirty days of simulated trades, as a file in the layout of Binance's klines. */
async function simulatedKlines(folder: string): Promise<string> {
  const home = await openHome(join(folder, 'home'));
  await ingest(home, (await csvInput({ days: 30, trades: 3_000_000 })).files);
  const lines = toBars(await readBars(home, 'SIMUSDT')).map((bar) => {
    const { time, open, high, low, close, volume, quoteVolume, trades, takerBuyVolume = 0 } = bar;
    const first = [time, open, high, low, close, volume, time + MINUTE - 1, quoteVolume, trades];
    return `${[...first, takerBuyVolume, takerBuyVolume * close, 0].join()}\n`;
  });
  const file = join(folder, `${SYMBOL}-1m.csv`);
  writeFileSync(file, lines.join(''));
  return file;
}

/** The largest difference between the two's test RMSE, as a share. Throws if they did not do the same work. */
function compareScores(ours: Score[], theirs: Score[]): number {
  const gaps = theirs.map(({ horizon, model, rmse }) => {
    const own = ours.find((result) => result.horizon === horizon && result.model === model);
    return Math.abs((own?.rmse ?? Infinity) / rmse - 1);
  });
  const gap = Math.max(...gaps);
  if (!(gap <= MOST_RMSE_GAP)) throw new Error(`The two's test RMSE differ by ${formatShare(gap, 2)}.`);
  return gap;
}

export default ((args) =>
  withScratchFolder(async (scratchFolder) => {
    const { values } = parseArgs({ args, options: { file: { type: 'string' }, rounds: { type: 'string' } } });
    const python = pythonWith('polars', 'lightgbm');
    const newFolder = () => mkdtempSync(join(scratchFolder(), 'pipeline-'));
    const file = values.file ?? (await simulatedKlines(newFolder()));
    const commandsIn = (home: string) =>
      [
        ['ingest', file, '--symbol', SYMBOL],
        ['train', SYMBOL, '--json'],
      ].map((command) => [CLI, ...command, '--home', home]);
    const output = (command: string[]) =>
      execFileSync(process.execPath, command, { stdio: 'pipe' }).toString();

    // An untimed run gives the peer its settings, and the features and scores to check it by.
    const [home, features, out] = ['home', 'features.parquet', 'peer.json'].map((name) =>
      join(scratchFolder(), name),
    );
    const run: Run = JSON.parse(commandsIn(home).map(output)[1]);
    output([CLI, 'export', SYMBOL, '--features', '--format', 'parquet', '--out', features, '--home', home]);
    const { models, horizons } = run.settings;
    const candidates = Object.fromEntries(
      models.map((name) => [name, FORECAST.candidates(name, run.train.rows)]),
    );
    const request = {
      file,
      out,
      horizons,
      candidates,
      volatilityRidges: VOLATILITY_RIDGES,
      threads: THREADS,
    };
    const askPeer = (more: object) => runProcess(python, [PEER, JSON.stringify({ ...request, ...more })]);
    const answer = () => JSON.parse(readFileSync(out, 'utf8'));

    await askPeer({ features, variant: VARIANTS[0] });
    const checked = answer();
    if (checked.equalShare < LEAST_EQUAL_SHARE || checked.features.join() !== run.features.join())
      throw new Error(`The peer's features are not barcast's: ${JSON.stringify(checked)}`);
    const tries: number[] = [];
    for (const variant of VARIANTS) tries.push(await secondsTaken(() => askPeer({ variant })));
    const variant = VARIANTS[tries.indexOf(Math.min(...tries))];

    const megabytes = { barcast: 0, peer: 0 };
    const timed = (name: keyof typeof megabytes, steps: () => (() => Promise<number>)[]) => () =>
      secondsTaken(async () => {
        for (const step of steps()) megabytes[name] = Math.max(megabytes[name], Math.round(await step()));
      });
    const seconds = await race(
      {
        barcast: timed('barcast', () =>
          commandsIn(newFolder()).map((command) => () => runProcess(process.execPath, command)),
        ),
        peer: timed('peer', () => [() => askPeer({ variant })]),
      },
      Number(values.rounds ?? 5),
    );
    const { results, versions } = answer();
    const rmseGap = compareScores(run.results, results);
    const ratio = seconds.barcast / seconds.peer;
    console.log(
      [
        `${formatCount(run.data.bars)} ${values.file ? '' : 'simulated '}klines to scored forecasts, on ${THREADS} cores\n`,
        `barcast: ${seconds.barcast.toFixed(2)} s, ${megabytes.barcast} MB`,
        `Polars ${versions[0]} with LightGBM ${versions[1]}: ${seconds.peer.toFixed(2)} s, ${megabytes.peer} MB, at ${JSON.stringify(variant)}\n`,
        `Every feature is equal in at least ${formatShare(checked.equalShare)} of the rows, and every test RMSE is within ${formatShare(rmseGap, 2)}.`,
        `barcast takes ${ratio.toFixed(2)} of the peer's time.`,
      ].join('\n'),
    );
    return { ratio, seconds, megabytes, variant, tries, rmseGap, bars: run.data.bars, threads: THREADS };
  })) satisfies Benchmark;
