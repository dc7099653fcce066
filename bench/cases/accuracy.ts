// npm run bench -- accuracy [--horizons 1,5] [--models linear] [--adapt | --no-adapt] [--arch] [FILE or FOLDER]...
// Trains on each file of bars, and scores the champions on its last fifth. --arch adds GJR-GARCH-t from Python.
import { execFileSync } from 'node:child_process';
import { mkdtemp, readdir, rm, stat } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { basename, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { BarcastError } from '../../base/errors.js';
import { numericColumn } from '../../cli/output/scores.js';
import { formatTable } from '../../cli/output/table.js';
import { indexAtOrAfter } from '../../data/bars/bar.js';
import { ingest } from '../../data/ingest/ingest.js';
import { readBars } from '../../data/store/bars/read.js';
import { type Home, openHome } from '../../data/store/home.js';
import { mean } from '../../models/metrics/accuracy.js';
import { readTestForecasts } from '../../pipelines/forecasting/test-forecasts.js';
import { formatScore } from '../../pipelines/reports/numbers.js';
import type { Run } from '../../pipelines/runs/run.js';
import { type TrainOptions, train } from '../../pipelines/training/train.js';
import type { Benchmark } from '../harness/benchmark.js';
import { pythonWith } from '../harness/python.js';

/** Each measure's heading and decimals. Interval scores are the champion's over the rival's. */
const MEASURES = {
  rmseVsBaseline: ['RMSE ÷ baseline', 4],
  volatilityR2: ['volatility R²', 3],
  harR2: ['HAR R²', 3],
  intervalScoreVsConstant: ['÷ constant', 3],
  intervalScoreVsEwma: ['÷ EWMA', 3],
  intervalScoreVsGarch: ['÷ GARCH', 3],
  intervalScoreVsGjr: ['÷ GJR (arch)', 3],
  coverage80: ['in 80%', 3],
  coverage95: ['in 95%', 3],
  coverage80Miss: ['miss of 80%', 3],
  below1: ['< q0.01', 4],
  below25: ['< q0.25', 3],
  below75: ['< q0.75', 3],
  below99: ['< q0.99', 4],
  touchVsConstant: ['touch Brier ÷ constant', 3],
  seconds: ['seconds', 1],
} as const;

type Measure = keyof typeof MEASURES;
type Row = { file: string; horizon: number; champion: string } & Record<Measure, number>;

const MEASURE_NAMES = Object.keys(MEASURES) as Measure[];

/** The interval score of GJR-GARCH-t at each horizon, on the run's own test bars. */
async function gjrScores(home: Home, run: Run, python: string): Promise<number[]> {
  const bars = await readBars(home, run.symbol);
  const { time } = await readTestForecasts(home, run.run);
  const input = JSON.stringify({
    close: [...bars.close],
    adjusted: [...(bars.adjClose ?? bars.close)],
    tested: Array.from(time, (bar) => indexAtOrAfter(bars.time, bar)),
    horizons: run.settings.horizons,
  });
  const script = fileURLToPath(new URL('../models/gjr.py', import.meta.url));
  return JSON.parse(execFileSync(python, [script], { input, encoding: 'utf8' }));
}

function rowsOf(file: string, run: Run, gjr: number[], seconds: number): Row[] {
  return run.results
    .filter(({ champion }) => champion)
    .map((result, index) => {
      const { volatility, rivals = [], distribution } = run.horizons[index];
      const [below1, below25, below75, below99] = [0.01, 0.25, 0.75, 0.99].map(
        (wanted) => distribution?.quantiles.find(({ level }) => level === wanted)?.below,
      );
      const measures = {
        ...result,
        volatilityR2: volatility?.r2,
        harR2: volatility?.harR2,
        intervalScoreVsEwma: rivals[0]?.championVsRival,
        intervalScoreVsGarch: rivals[1]?.championVsRival,
        intervalScoreVsGjr: result.intervalScore / gjr[index],
        coverage80Miss: Math.abs(result.coverage80 - 0.8),
        ...{ below1, below25, below75, below99, seconds },
        touchVsConstant: distribution && distribution.touch.brier / distribution.touch.constantBrier,
      };
      const values = Object.fromEntries(MEASURE_NAMES.map((name) => [name, measures[name] ?? Number.NaN]));
      return {
        file,
        horizon: result.horizon,
        champion: result.model,
        ...(values as Record<Measure, number>),
      };
    });
}

async function scoreFile(path: string, options: TrainOptions, python?: string): Promise<Row[]> {
  const home = await openHome(await mkdtemp(join(tmpdir(), 'barcast-accuracy-')));
  try {
    const { failures } = await ingest(home, path, { symbol: 'BENCH' });
    if (failures.length > 0) throw failures[0].error;
    const start = performance.now();
    const run = await train(home, 'BENCH', options);
    const seconds = (performance.now() - start) / 1000;
    return rowsOf(basename(path), run, python ? await gjrScores(home, run, python) : [], seconds);
  } finally {
    await rm(home.path, { recursive: true, force: true });
  }
}

function meansByHorizon(rows: Row[]): Row[] {
  return [...new Set(rows.map(({ horizon }) => horizon))].map((horizon) => {
    const own = rows.filter((row) => row.horizon === horizon);
    const means = { ...own[0], file: 'mean', champion: '' };
    for (const measure of MEASURE_NAMES) means[measure] = mean(own.map((row) => row[measure]));
    return means;
  });
}

function formatRows(rows: Row[]): string {
  return formatTable<Row>(
    [
      { heading: 'file', cell: ({ file }) => file },
      numericColumn('bars ahead', ({ horizon }) => String(horizon)),
      { heading: 'champion', cell: ({ champion }) => champion },
      ...MEASURE_NAMES.filter((name) => rows.some((row) => !Number.isNaN(row[name]))).map((name) =>
        numericColumn<Row>(MEASURES[name][0], (row) => formatScore(row[name], MEASURES[name][1])),
      ),
    ],
    rows,
  );
}

async function filesIn(path: string): Promise<string[]> {
  if ((await stat(path)).isFile()) return [path];
  const names = (await readdir(path)).filter((name) => /\.(csv|txt|gz|zip)$/i.test(name));
  return names.sort().map((name) => join(path, name));
}

const accuracy: Benchmark = async (args) => {
  const [text, flag] = [{ type: 'string' }, { type: 'boolean' }] as const;
  const { values, positionals } = parseArgs({
    args,
    allowPositionals: true,
    options: { horizons: text, models: text, adapt: flag, 'no-adapt': flag, arch: flag },
  });
  const data = process.env.BARCAST_MARKET_DATA;
  const paths = positionals.map((path) => resolve(process.env.INIT_CWD ?? '.', path));
  if (paths.length === 0 && data) paths.push(join(data, 'klines'));
  if (paths.length === 0)
    throw new Error('Name files of bars, or a folder: npm run bench -- accuracy FOLDER');
  const options: TrainOptions = {
    horizons: values.horizons?.split(','),
    models: values.models?.split(',') as TrainOptions['models'],
    adapt: values['no-adapt'] ? false : values.adapt,
  };
  const python = values.arch ? pythonWith('arch') : undefined;

  const rows: Row[] = [];
  for (const file of (await Promise.all(paths.map(filesIn))).flat()) {
    console.error(`Training on ${file}`);
    try {
      rows.push(...(await scoreFile(file, options, python)));
    } catch (error) {
      if (!(error instanceof BarcastError)) throw error;
      console.error(`Left out: ${error.message}`);
    }
  }
  if (rows.length === 0) throw new Error(`Nothing in ${paths.join(', ')} could be trained on.`);

  const means = meansByHorizon(rows);
  console.log(formatRows([...rows, ...means]));
  const ratios = rows.map(({ rmseVsBaseline }) => rmseVsBaseline);
  return { ratio: mean(ratios), worstRatio: Math.max(...ratios), means, rows };
};

export default accuracy;
