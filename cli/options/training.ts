import { type Command, InvalidArgumentError, Option } from 'commander';
import { HYPERPARAMETERS, LEARNER_NAMES } from '../../models/hyperparameters.js';
import {
  DEFAULT_SETTINGS,
  type GivenSettings,
  RECIPE_NAMES,
  TARGETS,
} from '../../pipelines/runs/settings.js';
import {
  decimal,
  fromOption,
  intervalOption,
  listOf,
  type RangeFlags,
  type ReportFlags,
  threadsOption,
  toOption,
} from './common.js';
import { addOwnOptions, type OwnFlags, ownOptions } from './own.js';

const DEFAULT_TUNE = 10;

type Hyperparameters = Record<string, Record<string, number>>;

export interface TrainingFlags
  extends ReportFlags,
    RangeFlags,
    OwnFlags,
    Omit<GivenSettings, 'hyperparameters' | 'tune'> {
  tune?: number | true;
  hyperparameter?: Hyperparameters;
  threads?: number;
}

/** Adds "boosted.depth=4", or several with commas between, to what earlier flags gave. */
function addHyperparameters(text: string, earlier: Hyperparameters = {}): Hyperparameters {
  return text.split(',').reduce((all, item) => {
    const [, model, name, value] = /^(\w+)\.(\w+)=(.*)$/.exec(item.trim()) ?? [];
    if (!model) throw new InvalidArgumentError('Write it as MODEL.NAME=VALUE, such as boosted.depth=4.');
    return Object.fromEntries([...Object.entries(all), [model, { ...all[model], [name]: decimal(value) }]]);
  }, earlier);
}

/** A count of bars, or a length such as "4h", which the library turns into one. */
const length = (text: string) => (/^\s*\d+\s*$/.test(text) ? Number(text) : text);

function hyperparameterHelp({ command }: { command: Command }): string {
  const help = command.createHelp();
  help.prepareContext({ helpWidth: process.stdout.columns });
  const lines = Object.entries(HYPERPARAMETERS).flatMap(([model, rules]) =>
    Object.entries(rules).map(([name, { description }]) =>
      help.formatItem(`${model}.${name}`, 19, description, help),
    ),
  );
  return `\nHyper-parameters (the recipe and the walk-forward folds choose any left unset):\n${lines.join('\n')}`;
}

/** Gives each setting of the `--config` file to its option, unless a flag has set that. */
async function applyConfig(command: Command): Promise<void> {
  const { config: file, hyperparameter = {} } = command.opts<TrainingFlags & { config?: string }>();
  if (file === undefined) return;
  const { readConfig } = await import('../../pipelines/training/config.js');
  const { hyperparameters = {}, ...config } = await readConfig(file);
  for (const [name, value] of Object.entries(config)) {
    if (command.getOptionValueSource(name) !== 'cli') command.setOptionValueWithSource(name, value, 'config');
  }
  for (const [model, values] of Object.entries(hyperparameters)) {
    hyperparameter[model] = { ...values, ...hyperparameter[model] };
  }
  command.setOptionValue('hyperparameter', hyperparameter);
}

/** The options that `train` and `backtest` share. The library checks their values. */
export function addTrainingOptions(command: Command): Command {
  const { horizons, models, target, seed, lookback, outage } = DEFAULT_SETTINGS.forecast;
  command
    .addOption(intervalOption('the bars to learn from, such as 1h or 1d (default: the finest stored)'))
    .option(
      '--horizons <bars>',
      `how far ahead, in bars or as 4h,1d (default: ${horizons} for 1m bars)`,
      listOf(length),
    )
    .option('--hours <hours>', 'when the market trades: auto, always or 09:30-16:00 (default: auto)')
    .option('--timezone <zone>', "the market's time zone (default: the one that the bars were read in)")
    .option('--models <names>', `any of ${LEARNER_NAMES.join(', ')} (default: ${models})`, listOf(String))
    .addOption(new Option('--target <price>', `the price to forecast (default: ${target})`).choices(TARGETS))
    .addOption(new Option('--recipe <name>', 'what the models see (default: forecast)').choices(RECIPE_NAMES))
    .addOption(fromOption())
    .addOption(toOption())
    .option('--seed <n>', `the same seed gives the same models (default: ${seed})`, decimal)
    .option('--lookback <bars>', `bars that the features read (default: up to ${lookback})`, length)
    .option(
      '--outage <bars>',
      `more missing bars are an outage, not a quiet market (default: ${outage} minutes' worth)`,
      length,
    )
    .option(
      '--hyperparameter <model.name=value>',
      'fix one of those below; may be repeated',
      addHyperparameters,
    )
    .addOption(
      new Option(
        '--tune [n]',
        `also try n random settings for each model (${DEFAULT_TUNE} if not given)`,
      ).argParser(decimal),
    )
    .option(
      '--adapt',
      'rescale the ranges by recent errors, from more bars (default: on, but for 1m bars or with --lookback)',
    )
    .option('--no-adapt', 'do not rescale them')
    .option('--no-shrink', 'do not scale forecasts towards the last price');
  return addOwnOptions(command)
    .option('--config <file>', 'take settings from a JSON file; flags beside it win')
    .hook('preAction', applyConfig)
    .addOption(threadsOption())
    .addHelpText('after', hyperparameterHelp);
}

/** The flags as the library's options. */
export function trainingOptions<Flags extends TrainingFlags>({ hyperparameter, tune, ...flags }: Flags) {
  return {
    ...flags,
    ...ownOptions(flags),
    hyperparameters: hyperparameter,
    tune: tune === true ? DEFAULT_TUNE : tune,
  };
}
