import { join } from 'node:path';
import type { Command } from 'commander';
import type { Home } from '../../data/store/home.js';
import type { ListedRun } from '../../pipelines/runs/registry.js';
import type { TrainOptions } from '../../pipelines/training/train.js';
import { runTask } from '../interrupt.js';
import { decimal, examples, jsonOption } from '../options/common.js';
import { chooseSymbols, reportFailures } from '../options/symbols.js';
import { addTrainingOptions, type TrainingFlags, trainingOptions } from '../options/training.js';
import { print, printJson, printNext, printNote } from '../output/print.js';

interface TrainFlags extends TrainingFlags {
  promote?: boolean;
  all?: boolean;
  configSchema?: boolean;
  /** From `--config`. */
  symbols?: string[];
}

async function presenter(home: Home) {
  const { runFolder } = await import('../../pipelines/runs/run-folder.js');
  const { detailRun } = await import('../../pipelines/runs/summary.js');
  return (run: ListedRun) => ({ ...detailRun(run), report: join(runFolder(home, run.run), 'report.html') });
}

async function trainOne(home: Home, symbol: string, options: TrainOptions, json?: boolean): Promise<void> {
  const { train } = await import('../../pipelines/training/train.js');
  const run = await runTask((task) => train(home, symbol, { ...options, ...task }));
  const detail = (await presenter(home))(run);
  if (json) return printJson(detail);

  const { formatRunScores } = await import('../output/scores.js');
  print(formatRunScores(run));
  printNote(`\nSaved ${run.promoted ? 'and promoted ' : ''}run ${run.run}`);
  printNote(`Report: ${detail.report}`);
  if (run.promoted) printNext(['serve']);
  else if (run.settings.recipe === 'forecast') printNext(['promote', run.run]);
  else printNext(['report', run.run, '--open']);
}

async function trainSymbols(named: string[], flags: TrainFlags): Promise<void> {
  if (flags.configSchema)
    return printJson((await import('../../pipelines/training/config.js')).configSchema());
  const { openHome } = await import('../../data/store/home.js');
  const { symbolNames } = await import('../../data/store/bars/series.js');
  const home = await openHome(flags.home);
  const { symbols: listed = [], ...options } = trainingOptions(flags);
  const none = { problem: `There are no bars in ${home.path}.`, cure: 'Add some with "barcast ingest".' };
  const symbols = await chooseSymbols(
    named[0] || flags.all ? named : listed,
    flags.all,
    () => symbolNames(home),
    none,
  );
  if (symbols.length === 1 && !flags.all) return trainOne(home, symbols[0], options, flags.json);

  const { trainMany } = await import('../../pipelines/training/train-many.js');
  const { runs, failures } = await runTask((task) => trainMany(home, symbols, { ...options, ...task }));
  const failed = reportFailures(failures);
  if (flags.json) return printJson({ runs: runs.map(await presenter(home)), failures: failed });
  if (runs.length > 0) print((await import('../output/many-runs.js')).formatManyRuns(runs));
  if (failed.length > 0) print(`Not trained: ${failed.map(({ symbol }) => symbol).join(', ')}.`);
}

export function addTrain(program: Command): void {
  addTrainingOptions(program.command('train'))
    .summary('train models, score them on the newest bars and save the run')
    .description(
      'Train models on the older bars, score them on the newest beside the last price, and save them as a run ' +
        'with a report.',
    )
    .argument('[symbol...]', 'whose bars to train on, such as BTCUSDT; several are trained side by side')
    .option('--all', 'train every symbol in the home')
    .option('--config-schema', 'print the JSON Schema of a --config file, and train nothing')
    .option('--test <share>', 'newest share of the bars to score on (default: 0.2)', decimal)
    .option('--refit', 'after scoring, fit the models again on all the bars')
    .option('--promote', "serve this run (a symbol's first is promoted anyway)")
    .addOption(jsonOption())
    .addHelpText(
      'after',
      examples(
        'barcast train BTCUSDT',
        'barcast train BTCUSDT --horizons 5,60 --models boosted --hyperparameter boosted.depth=4 --promote',
        'barcast train --all --config settings.json',
        'barcast train BTCUSDT --recipe same-minute',
      ),
    )
    .action(trainSymbols);
}
