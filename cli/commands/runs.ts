import type { Command } from 'commander';
import type { Home } from '../../data/store/home.js';
import type { IntervalFlags, ReportFlags } from '../options/common.js';
import { examples, intervalOption, jsonOption } from '../options/common.js';
import { colors, print, printJson, printNext, printNote, printWarning } from '../output/print.js';
import { formatTable } from '../output/table.js';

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
  const { runColumns } = await import('../output/runs.js');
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
