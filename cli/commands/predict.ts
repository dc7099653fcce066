import type { Command } from 'commander';
import { refuseUsage } from '../../base/checks.js';
import { FILE_FORMATS } from '../../base/tables/encode.js';
import type { TableSchema } from '../../base/tables/table.js';
import type { Questions } from '../../pipelines/forecasting/questions.js';
import { untilInterrupted } from '../interrupt.js';
import {
  decimal,
  examples,
  fromOption,
  type IntervalFlags,
  intervalOption,
  listOf,
  type RangeFlags,
  threadsOption,
  toOption,
} from '../options/common.js';
import {
  addOutputOptions,
  chosenFormat,
  colouredUnlessFile,
  deliver,
  type OutputFlags,
} from '../options/output.js';
import { chooseSymbols, reportFailures } from '../options/symbols.js';
import { printWarning } from '../output/print.js';

const FORMATS = [...FILE_FORMATS, 'table'] as const;
const ADDED_COLUMNS = { interval: 'string', lastPrice: 'double', targetTime: 'timestamp' } as const;

interface PredictFlags extends OutputFlags<(typeof FORMATS)[number]>, RangeFlags, IntervalFlags, Questions {
  run?: string;
  all?: boolean;
  threads?: number;
}

/** The prediction of one symbol, or of several with a column for the symbol, and what JSON has beside the rows. */
async function forecastsOf(named: string[], flags: PredictFlags) {
  const { openHome } = await import('../../data/store/home.js');
  const home = await openHome(flags.home);
  if (named.length === 1 && !flags.all) {
    const { planPrediction } = await import('../../pipelines/forecasting/predict.js');
    const plan = await planPrediction(home, named[0], flags);
    const { forecasts: _, ...members } = plan.prediction;
    for (const warning of members.warnings) printWarning(warning);
    return { plans: [plan], members, first: {} as TableSchema };
  }
  const { planPredictions, promotedSymbols } = await import('../../pipelines/forecasting/predict-many.js');
  const none = { problem: `No symbol in ${home.path} has a promoted run.`, cure: 'Train one first.' };
  const symbols = await chooseSymbols(named, flags.all, () => promotedSymbols(home, flags), none);
  if (flags.run !== undefined) refuseUsage('run', 'A run belongs to one symbol.', 'Name only that symbol.');
  const { plans, failures } = await planPredictions(home, symbols, flags);
  const predictions = plans.map(({ prediction }) => prediction);
  for (const { symbol, warnings } of predictions)
    for (const text of warnings) printWarning(`${symbol}: ${text}`);
  const runs = predictions.map(({ forecasts: _, ...about }) => about);
  return {
    plans,
    members: { runs, failures: reportFailures(failures) },
    first: { symbol: 'string' } as TableSchema,
  };
}

async function predictSymbols(named: string[], flags: PredictFlags): Promise<void> {
  const isForPeople =
    process.stdout.isTTY && [flags.out, flags.from, flags.to].every((flag) => flag === undefined);
  const format = chosenFormat(flags, isForPeople ? ['table', ...FILE_FORMATS] : FORMATS);
  const { plans, members, first } = await forecastsOf(named, flags);
  if (format === 'table') {
    const { formatForecasts } = await import('../output/forecasts.js');
    const blocks = plans.flatMap(({ prediction }, index) => [
      index > 0 ? '\n' : '',
      ...formatForecasts(prediction, flags),
    ]);
    return deliver(colouredUnlessFile(blocks, flags.out), flags);
  }
  const { FORECAST_COLUMNS } = await import('../../pipelines/forecasting/forecast-table.js');
  const { answerNames } = await import('../../pipelines/forecasting/questions.js');
  const answers: TableSchema = Object.fromEntries(answerNames(flags).map((name) => [name, 'double']));
  const schema = { ...first, ...FORECAST_COLUMNS, ...(format === 'json' && ADDED_COLUMNS), ...answers };
  const { encodePredictions } = await import('../../pipelines/forecasting/forecast-file.js');
  const { out, threads } = flags;
  const within = { members, key: 'forecasts' };
  await untilInterrupted((signal) =>
    deliver(encodePredictions(plans, { schema, format, within, threads, signal }), { out, signal }),
  );
}

export function addPredict(program: Command): void {
  const command = program
    .command('predict')
    .summary('forecast from the newest bar, or from every bar in a range')
    .description(
      'Forecast from the newest stored bar or, with --from or --to, from every bar in the range. ' +
        "A terminal shows the newest bar's champions. Elsewhere there is a row for each bar, horizon and model; the one to use has champion set to true.",
    )
    .argument('[symbol...]', 'a symbol with a trained run, such as BTCUSDT; several add a symbol column')
    .option('--all', 'forecast every symbol that has a promoted run')
    .option('--run <run>', 'the run to use (default: the promoted one)')
    .addOption(intervalOption())
    .option('--model <name>', 'only this model, or "champion" for each horizon\'s own')
    .option('--horizon <bars>', 'only this horizon, in bars or as 4h')
    .option('--quantiles <levels>', 'add these quantiles of the price, such as 0.01,0.5', listOf(decimal))
    .option('--above <level>', 'add the chance of ending above a price, or a move such as +0.5%')
    .option('--touch <level>', 'add the chance of reaching a price or a move before the horizon')
    .addOption(fromOption())
    .addOption(toOption())
    .addOption(threadsOption());
  addOutputOptions(command, FORMATS)
    .addHelpText(
      'after',
      examples(
        'barcast predict BTCUSDT',
        'barcast predict BTCUSDT --quantiles 0.01,0.99 --touch -0.5%',
        'barcast predict BTCUSDT --from 2025-04-25 --out forecasts.csv',
      ),
    )
    .action(predictSymbols);
}
