import type { Command } from 'commander';
import type { Home } from '../../data/store/home.js';
import { formatScore } from '../../pipelines/reports/numbers.js';
import { BASELINE } from '../../pipelines/runs/run.js';
import type { RunSummary } from '../../pipelines/runs/summary.js';
import { periodEnds } from '../../pipelines/runs/units.js';
import type { IntervalFlags, ReportFlags } from '../options/common.js';
import { examples, intervalOption, jsonOption } from '../options/common.js';
import { colors, print, printJson, printNext, printNote, printWarning } from '../output/print.js';
import { type Column, formatTable } from '../output/table.js';

type Champion = RunSummary['champions'][number];

/** "15m" or "5d". */
const horizonOf = ({ horizon }: Champion, { interval }: RunSummary) =>
  `${horizon * Number.parseInt(interval, 10)}${interval.at(-1)}`;

function describeChampion(champion: Champion, run: RunSummary): string {
  const ratio = champion.model === BASELINE ? '' : ` ${formatScore(champion.rmseVsBaseline, 3)}`;
  return `${horizonOf(champion, run)} ${champion.model}${ratio}`;
}

function runColumns(runs: RunSummary[]): Column<RunSummary>[] {
  const targetOf = ({ recipe, target }: RunSummary) => (recipe === 'forecast' ? target : recipe);
  const isPlain = runs.every((run) => targetOf(run) === 'close');
  return [
    { heading: 'Run', cell: ({ run, promoted }) => (promoted ? `${run} *` : run) },
    { heading: 'Bars', cell: ({ interval }) => interval },
    ...(isPlain ? [] : [{ heading: 'Target', cell: targetOf }]),
    {
      heading: 'Tested on',
      cell: (run) =>
        periodEnds(run.test, run)
          .map((time) => time.slice(0, 10))
          .join(' to '),
      spare: 2,
    },
    {
      heading: 'Beats last price',
      cell: (run) =>
        run.champions.flatMap((one) => (one.beatsBaseline ? horizonOf(one, run) : [])).join(', ') || 'no',
    },
    {
      heading: 'Champions, RMSE ÷ baseline',
      cell: (run) => run.champions.map((one) => describeChampion(one, run)).join(', '),
      spare: 1,
    },
  ];
}

async function printNoRuns(home: Home, name: string | undefined): Promise<void> {
  const { didYouMean } = await import('../../base/suggest.js');
  const { listSymbols } = await import('../../data/store/bars/read.js');
  const { parseSymbol } = await import('../../data/bars/symbol.js');
  const held = (await listSymbols(home, { onDamaged: () => {} })).map(({ symbol }) => symbol);
  const symbol = name === undefined ? undefined : parseSymbol(name);
  const suggestion = symbol && !held.includes(symbol) ? didYouMean(symbol, held) : '';
  printNote(`There are no runs${symbol ? ` of ${symbol}` : ''}. ${suggestion}`.trimEnd());
  const trainable = held.find((each) => each === (symbol ?? each));
  if (!suggestion) printNext(trainable ? ['train', trainable] : ['status']);
}

async function showRuns(
  symbol: string | undefined,
  flags: ReportFlags & IntervalFlags & { config?: string },
): Promise<void> {
  const { openHome } = await import('../../data/store/home.js');
  const { listRunSummaries } = await import('../../pipelines/runs/summary.js');
  const home = await openHome(flags.home);
  if (flags.config !== undefined) {
    const { findRunOf, loadRun } = await import('../../pipelines/runs/registry.js');
    const { configOf } = await import('../../pipelines/training/config.js');
    const run = symbol === undefined ? flags.config : await findRunOf(home, symbol, flags.config);
    return printJson(configOf(await loadRun(home, run)));
  }
  const runs = await listRunSummaries(home, {
    symbol,
    interval: flags.interval,
    onDamaged: (error) => printWarning(error.message),
  });
  if (flags.json) return printJson({ runs });
  if (runs.length === 0) return printNoRuns(home, symbol);
  print(formatTable(runColumns(runs), runs, (line, { promoted }) => (promoted ? colors.bold(line) : line)));
  if (runs.some(({ promoted }) => promoted)) print(colors.dim('* promoted: it serves its symbol'));
}

export function addRuns(program: Command): void {
  program
    .command('runs')
    .summary('list the trained runs')
    .description(
      'List the trained runs, newest first, with the horizons at which a champion beats the last price. A damaged run is left out, with a warning.',
    )
    .argument('[symbol]', "list only this symbol's runs")
    .option('--config <run>', 'print this run\'s settings instead, as a file for "train --config"')
    .addOption(intervalOption('list only the runs of these bars'))
    .addOption(jsonOption())
    .addHelpText(
      'after',
      examples('barcast runs', 'barcast runs BTCUSDT --json', 'barcast runs --config 4f2a > settings.json'),
    )
    .action(showRuns);
}
