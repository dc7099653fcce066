import { join } from 'node:path';
import type { Command } from 'commander';
import { untilInterrupted } from '../interrupt.js';
import { decimal, examples, jsonOption } from '../options/common.js';
import { addTrainingOptions, type TrainingFlags, trainingOptions } from '../options/training.js';
import { print, printJson, printNext, printNote } from '../output/print.js';
import { withProgress } from '../output/progress-bar.js';
import { formatRunScores } from '../output/scores.js';

export function addTrain(program: Command): void {
  addTrainingOptions(program.command('train'))
    .summary('train models, score them on the newest bars and save the run')
    .description(
      'Train models on the older bars, score them on the newest beside the last price, and save them as a run ' +
        'with a report.',
    )
    .argument('<symbol>', 'whose bars to train on, such as BTCUSDT')
    .option('--test <share>', 'newest share of the bars to score on (default: 0.2)', decimal)
    .option('--refit', 'after scoring, fit the models again on all the bars')
    .option('--promote', "serve this run (a symbol's first is promoted anyway)")
    .addOption(jsonOption())
    .addHelpText(
      'after',
      examples(
        'barcast train BTCUSDT',
        'barcast train BTCUSDT --horizons 5,60 --models boosted --hyperparameter boosted.depth=4 --promote',
        'barcast train BTCUSDT --recipe same-minute',
      ),
    )
    .action(async (symbol: string, flags: TrainingFlags & { promote?: boolean }) => {
      const { openHome } = await import('../../data/store/home.js');
      const { train } = await import('../../pipelines/training/train.js');
      const { runFolder } = await import('../../pipelines/runs/run-folder.js');
      const { detailRun } = await import('../../pipelines/runs/summary.js');
      const home = await openHome(flags.home);
      const run = await untilInterrupted((signal) =>
        withProgress((onProgress) => train(home, symbol, { ...trainingOptions(flags), onProgress, signal })),
      );
      const id = run.run;
      const report = join(runFolder(home, id), 'report.html');
      if (flags.json) return printJson({ ...detailRun(run), report });

      print(formatRunScores(run));
      printNote(`\nSaved ${run.promoted ? 'and promoted ' : ''}run ${id}`);
      printNote(`Report: ${report}`);
      if (run.promoted) printNext(['serve']);
      else if (run.settings.recipe === 'forecast') printNext(['promote', id]);
      else printNext(['report', id, '--open']);
    });
}
