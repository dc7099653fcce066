import type { Command } from 'commander';
import { formatScore } from '../../pipelines/reports/numbers.js';
import type { RunSummary } from '../../pipelines/runs/summary.js';
import { examples, jsonOption, type ReportFlags } from '../options/common.js';
import { colors, print, printJson, printNote, printWarning } from '../output/print.js';
import { formatPeriod } from '../output/scores.js';
import { type Column, formatTable } from '../output/table.js';

const COLUMNS: Column<RunSummary>[] = [
  { heading: 'run', cell: ({ run, promoted }) => (promoted ? `${run} *` : run) },
  { heading: 'target', cell: ({ recipe, target }) => (recipe === 'forecast' ? target : recipe) },
  { heading: 'tested on (UTC)', cell: ({ test }) => formatPeriod(test) },
  {
    heading: 'champions and RMSE ÷ baseline',
    cell: ({ champions }) =>
      champions
        .map(({ horizon, model, rmseVsBaseline }) => `${horizon}m ${model} ${formatScore(rmseVsBaseline, 3)}`)
        .join(', '),
  },
];

export function addRuns(program: Command): void {
  program
    .command('runs')
    .description('list saved runs, newest first')
    .argument('[symbol]')
    .addOption(jsonOption())
    .addHelpText('after', examples('barcast runs', 'barcast runs BTCUSDT --json'))
    .action(async (symbol: string | undefined, flags: ReportFlags) => {
      const { openHome } = await import('../../data/store/home.js');
      const { listRuns } = await import('../../pipelines/runs/registry.js');
      const { summariseRun } = await import('../../pipelines/runs/summary.js');
      const onDamaged = (error: Error) => printWarning(error.message);
      const runs = (await listRuns(await openHome(flags.home), { symbol, onDamaged })).map(summariseRun);
      if (flags.json) return printJson({ runs });
      if (runs.length === 0) return printNote(`No runs yet. Next: barcast train ${symbol ?? 'SYMBOL'}`);
      print(formatTable(COLUMNS, runs, (line, { promoted }) => (promoted ? colors.bold(line) : line)));
      print(colors.dim('* promoted'));
    });
}
