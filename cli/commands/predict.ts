import type { Command } from 'commander';
import { encodeTable, FILE_FORMATS, type FileFormat } from '../../base/tables/encode.js';
import { tableOfRows } from '../../base/tables/table.js';
import { FORECAST_COLUMNS } from '../../pipelines/forecasting/forecast-table.js';
import { untilInterrupted } from '../interrupt.js';
import { examples, fromOption, type RangeFlags, toOption } from '../options/common.js';
import { addOutputOptions, chosenFormat, deliver, type OutputFlags } from '../options/output.js';
import { printWarning } from '../output/print.js';

const ADDED_COLUMNS = { interval: 'string', lastPrice: 'double', targetTime: 'timestamp' } as const;

interface PredictFlags extends OutputFlags<FileFormat>, RangeFlags {
  run?: string;
}

export function addPredict(program: Command): void {
  const command = program
    .command('predict')
    .summary('forecast from the newest bar, or from every bar in a range')
    .description(
      'Forecast from the newest stored bar or, with --from or --to, from every bar in the range. ' +
        'There is a row for each bar, horizon and model; the one to use has champion set to true.',
    )
    .argument('<symbol>', 'a symbol with a trained run, such as BTCUSDT')
    .option('--run <run>', 'the run to use (default: the promoted one)')
    .addOption(fromOption())
    .addOption(toOption());
  addOutputOptions(command, FILE_FORMATS)
    .addHelpText(
      'after',
      examples('barcast predict BTCUSDT', 'barcast predict BTCUSDT --from 2025-04-25 --out forecasts.csv'),
    )
    .action(async (symbol: string, flags: PredictFlags) => {
      const { openHome } = await import('../../data/store/home.js');
      const { predict } = await import('../../pipelines/forecasting/predict.js');
      const format = chosenFormat(flags, FILE_FORMATS);
      const { forecasts, ...members } = await predict(await openHome(flags.home), symbol, flags);
      for (const warning of members.warnings) printWarning(warning);
      const table = tableOfRows(
        format === 'json' ? { ...FORECAST_COLUMNS, ...ADDED_COLUMNS } : FORECAST_COLUMNS,
        forecasts,
      );
      const chunks = encodeTable(table, format, { within: { members, key: 'forecasts' } });
      await untilInterrupted((signal) => deliver(chunks, { out: flags.out, signal }));
    });
}
