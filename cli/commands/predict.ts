import type { Command } from 'commander';
import { refuseUsage } from '../../base/checks.js';
import { encodeTable, FILE_FORMATS, type FileFormat } from '../../base/tables/encode.js';
import { type TableSchema, tableOfRows } from '../../base/tables/table.js';
import { FORECAST_COLUMNS } from '../../pipelines/forecasting/forecast-table.js';
import { untilInterrupted } from '../interrupt.js';
import {
  examples,
  fromOption,
  type IntervalFlags,
  intervalOption,
  type RangeFlags,
  toOption,
} from '../options/common.js';
import { addOutputOptions, chosenFormat, deliver, type OutputFlags } from '../options/output.js';
import { chooseSymbols, reportFailures } from '../options/symbols.js';
import { printWarning } from '../output/print.js';

const ADDED_COLUMNS = { interval: 'string', lastPrice: 'double', targetTime: 'timestamp' } as const;

interface PredictFlags extends OutputFlags<FileFormat>, RangeFlags, IntervalFlags {
  run?: string;
  interval?: string;
  all?: boolean;
}

/** The rows of one symbol, or of several with the symbol first, and what JSON has beside them. */
async function forecastsOf(named: string[], flags: PredictFlags) {
  const { openHome } = await import('../../data/store/home.js');
  const home = await openHome(flags.home);
  if (named.length === 1 && !flags.all) {
    const { predict } = await import('../../pipelines/forecasting/predict.js');
    const { forecasts, ...members } = await predict(home, named[0], flags);
    for (const warning of members.warnings) printWarning(warning);
    return { forecasts, members, first: {} as TableSchema };
  }
  const { predictMany, promotedSymbols } = await import('../../pipelines/forecasting/predict-many.js');
  const none = { problem: `No symbol in ${home.path} has a promoted run.`, cure: 'Train one first.' };
  const symbols = await chooseSymbols(named, flags.all, () => promotedSymbols(home, flags), none);
  if (flags.run !== undefined) refuseUsage('run', 'A run belongs to one symbol.', 'Name only that symbol.');
  const { predictions, failures } = await predictMany(home, symbols, flags);
  for (const { symbol, warnings } of predictions)
    for (const text of warnings) printWarning(`${symbol}: ${text}`);
  function* rows() {
    for (const { symbol, forecasts } of predictions) for (const row of forecasts) yield { symbol, ...row };
  }
  const runs = predictions.map(({ forecasts: _, ...about }) => about);
  return {
    forecasts: rows(),
    members: { runs, failures: reportFailures(failures) },
    first: { symbol: 'string' } as TableSchema,
  };
}

async function predictSymbols(named: string[], flags: PredictFlags): Promise<void> {
  const format = chosenFormat(flags, FILE_FORMATS);
  const { forecasts, members, first } = await forecastsOf(named, flags);
  const columns = { ...first, ...FORECAST_COLUMNS, ...(format === 'json' && ADDED_COLUMNS) };
  const chunks = encodeTable(tableOfRows(columns, forecasts), format, {
    within: { members, key: 'forecasts' },
  });
  await untilInterrupted((signal) => deliver(chunks, { out: flags.out, signal }));
}

export function addPredict(program: Command): void {
  const command = program
    .command('predict')
    .summary('forecast from the newest bar, or from every bar in a range')
    .description(
      'Forecast from the newest stored bar or, with --from or --to, from every bar in the range. ' +
        'There is a row for each bar, horizon and model; the one to use has champion set to true.',
    )
    .argument('[symbol...]', 'a symbol with a trained run, such as BTCUSDT; several add a symbol column')
    .option('--all', 'forecast every symbol that has a promoted run')
    .option('--run <run>', 'the run to use (default: the promoted one)')
    .addOption(intervalOption())
    .addOption(fromOption())
    .addOption(toOption());
  addOutputOptions(command, FILE_FORMATS)
    .addHelpText(
      'after',
      examples('barcast predict BTCUSDT', 'barcast predict BTCUSDT --from 2025-04-25 --out forecasts.csv'),
    )
    .action(predictSymbols);
}
