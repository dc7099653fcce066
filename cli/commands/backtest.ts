import type { Command } from 'commander';
import { counted } from '../../base/wording.js';
import { hasDates, periodEnds } from '../../pipelines/runs/units.js';
import type { Backtest } from '../../pipelines/training/backtest.js';
import { untilInterrupted } from '../interrupt.js';
import { examples, jsonOption } from '../options/common.js';
import { addTrainingOptions, type TrainingFlags, trainingOptions } from '../options/training.js';
import { colors, print, printJson } from '../output/print.js';
import { withProgress } from '../output/progress-bar.js';
import { scoreColumns, wrapped } from '../output/scores.js';
import { formatTable } from '../output/table.js';

function formatBacktest(backtest: Backtest): string {
  const { symbol, interval, window, step, folds, results, champions, notes } = backtest;
  const foldRows = folds.flatMap(({ test, results, promoted }, index) =>
    results
      .filter(({ champion }) => champion)
      .map((result, row) => ({
        ...result,
        champion: false,
        fold:
          row === 0 ? `${index + 1}${promoted ? '' : '†'}: ${periodEnds(test, backtest).join(' to ')}` : '',
      })),
  );
  const brief = scoreColumns(interval).filter(
    ({ heading }) => !['MAE', 'Direction', 'In 80%'].includes(heading),
  );
  return [
    `${colors.bold(symbol)}: ${counted(folds.length, 'fold')}, each trained on ${window} and tested on the next ${step}`,
    '',
    "Each fold's champions",
    formatTable<(typeof foldRows)[number]>(
      [
        {
          heading: hasDates(backtest) ? 'Fold' : `Fold (${backtest.hours.timezone})`,
          cell: ({ fold }) => fold,
        },
        ...brief,
      ],
      foldRows,
    ),
    ...(folds.some(({ promoted }) => !promoted)
      ? [colors.dim('† kept the models of the fold before, as retraining would have.')]
      : []),
    '',
    'Each model over all folds',
    formatTable(scoreColumns(interval), results),
    '',
    ...notes.map(wrapped),
    ...champions.map(({ verdict }) => colors.bold(wrapped(verdict))),
  ].join('\n');
}

export function addBacktest(program: Command): void {
  addTrainingOptions(program.command('backtest'))
    .summary('retrain on a rolling window and score each fold')
    .description(
      'Retrain on a rolling window, as "serve --retrain-every" would have at the time, and score what came next. Nothing is saved.',
    )
    .argument('<symbol>', 'whose bars to use, such as BTCUSDT')
    .option('--window <length>', 'history that each fold trains on, such as 14d (default: half)')
    .option('--step <length>', 'time between retrainings, such as 1d (default: five folds)')
    .addOption(jsonOption())
    .addHelpText(
      'after',
      examples('barcast backtest BTCUSDT', 'barcast backtest BTCUSDT --window 14d --step 2d'),
    )
    .action(async (symbol: string, flags: TrainingFlags & { window?: string; step?: string }) => {
      const { openHome } = await import('../../data/store/home.js');
      const { backtest } = await import('../../pipelines/training/backtest.js');
      const home = await openHome(flags.home);
      const result = await untilInterrupted((signal) =>
        withProgress((onProgress) =>
          backtest(home, symbol, { ...trainingOptions(flags), onProgress, signal }),
        ),
      );
      if (flags.json) printJson(result);
      else print(formatBacktest(result));
    });
}
