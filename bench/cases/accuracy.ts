// npm run bench -- accuracy FOLDER
// Trains with the defaults on each kline file in the folder, and scores the champions on its last fifth.
import { mkdtemp, readdir, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { BarcastError } from '../../base/errors.js';
import { numericColumn } from '../../cli/output/scores.js';
import { formatTable } from '../../cli/output/table.js';
import { ingest } from '../../data/ingest/ingest.js';
import { openHome } from '../../data/store/home.js';
import { mean } from '../../models/metrics/accuracy.js';
import { formatPercent, formatScore } from '../../pipelines/reports/numbers.js';
import { train } from '../../pipelines/training/train.js';
import type { Benchmark } from '../harness/benchmark.js';

const MEASURES = [
  'rmseVsBaseline',
  'volatilityR2',
  'harR2',
  'intervalScoreVsConstant',
  'coverage80',
  'coverage95',
  'seconds',
] as const;

type Row = { file: string; horizon: number; champion: string } & Record<(typeof MEASURES)[number], number>;

async function scoreFile(folder: string, file: string): Promise<Row[]> {
  const home = await openHome(await mkdtemp(join(tmpdir(), 'barcast-accuracy-')));
  try {
    const { failures } = await ingest(home, join(folder, file), { symbol: 'BENCH' });
    if (failures.length > 0) throw failures[0].error;
    const start = performance.now();
    const run = await train(home, 'BENCH');
    const seconds = (performance.now() - start) / 1000;
    return run.results
      .filter(({ champion }) => champion)
      .map(({ horizon, model, rmseVsBaseline, intervalScoreVsConstant, coverage80, coverage95 }, index) => ({
        file,
        horizon,
        champion: model,
        rmseVsBaseline: rmseVsBaseline ?? Number.NaN,
        volatilityR2: run.horizons[index].volatility?.r2 ?? Number.NaN,
        harR2: run.horizons[index].volatility?.harR2 ?? Number.NaN,
        intervalScoreVsConstant: intervalScoreVsConstant ?? Number.NaN,
        coverage80,
        coverage95,
        seconds,
      }));
  } finally {
    await rm(home.path, { recursive: true, force: true });
  }
}

function meansByHorizon(rows: Row[]): Row[] {
  return [...new Set(rows.map(({ horizon }) => horizon))].map((horizon) => {
    const own = rows.filter((row) => row.horizon === horizon);
    const means = { ...own[0], file: 'mean', champion: '' };
    for (const measure of MEASURES) means[measure] = mean(own.map((row) => row[measure]));
    return means;
  });
}

function formatRows(rows: Row[]): string {
  return formatTable<Row>(
    [
      { heading: 'file', cell: ({ file }) => file },
      numericColumn('minutes', ({ horizon }) => String(horizon)),
      { heading: 'champion', cell: ({ champion }) => champion },
      numericColumn('RMSE ÷ baseline', (row) => formatScore(row.rmseVsBaseline)),
      numericColumn(
        'volatility R² (HAR)',
        (row) => `${formatScore(row.volatilityR2, 3)} (${formatScore(row.harR2, 3)})`,
      ),
      numericColumn('interval score', (row) => formatScore(row.intervalScoreVsConstant, 3)),
      numericColumn('in 80%', (row) => formatPercent(row.coverage80)),
      numericColumn('in 95%', (row) => formatPercent(row.coverage95)),
      numericColumn('seconds', (row) => row.seconds.toFixed(1)),
    ],
    rows,
  );
}

const accuracy: Benchmark = async ([given]) => {
  const data = process.env.BARCAST_MARKET_DATA;
  const folder = given ? resolve(process.env.INIT_CWD ?? '.', given) : data && join(data, 'klines');
  if (!folder) throw new Error('Name a folder of kline files: npm run bench -- accuracy FOLDER');

  const rows: Row[] = [];
  for (const file of (await readdir(folder)).filter((name) => /\.(csv|gz|zip)$/i.test(name)).sort()) {
    console.error(`Training on ${file}`);
    try {
      rows.push(...(await scoreFile(folder, file)));
    } catch (error) {
      if (!(error instanceof BarcastError)) throw error;
      console.error(`Left out: ${error.message}`);
    }
  }
  if (rows.length === 0) throw new Error(`Nothing in ${folder} could be trained on.`);

  const means = meansByHorizon(rows);
  console.log(formatRows([...rows, ...means]));
  const ratios = rows.map(({ rmseVsBaseline }) => rmseVsBaseline);
  return { ratio: mean(ratios), worstRatio: Math.max(...ratios), means, rows };
};

export default accuracy;
