import type { Command } from 'commander';
import { FORECAST_COLUMNS, type ForecastRow } from '../../pipelines/forecasting/forecast-table.js';
import type { Prediction } from '../../pipelines/forecasting/predict.js';
import {
  examples,
  fromOption,
  jsonOption,
  type RangeFlags,
  type ReportFlags,
  toOption,
} from '../options/common.js';
import { printChunks, printWarning } from '../output/print.js';

const COLUMNS = Object.keys(FORECAST_COLUMNS) as (keyof ForecastRow)[];

function* asCsv({ forecasts }: Prediction): Generator<string> {
  yield `${COLUMNS.join(',')}\n`;
  for (const row of forecasts) yield `${COLUMNS.map((column) => row[column]).join(',')}\n`;
}

/** One JSON value, written as it is computed, since a year of rows is longer than a string can be. */
function* asJson({ forecasts, ...rest }: Prediction): Generator<string> {
  yield `${JSON.stringify({ ...rest, rows: undefined }).slice(0, -1)},"forecasts":[`;
  let separator = '\n';
  for (const row of forecasts) {
    yield separator + JSON.stringify(row);
    separator = ',\n';
  }
  yield '\n]}\n';
}

export function addPredict(program: Command): void {
  program
    .command('predict')
    .description('forecast from the newest bar, or from every bar in a range, as CSV')
    .argument('<symbol>')
    .option('--run <run>', 'the run to use (default: the promoted one)')
    .addOption(fromOption())
    .addOption(toOption())
    .addOption(jsonOption())
    .addHelpText(
      'after',
      examples('barcast predict BTCUSDT', 'barcast predict BTCUSDT --from 2025-04-25 > forecasts.csv'),
    )
    .action(async (symbol: string, flags: ReportFlags & RangeFlags & { run?: string }) => {
      const { openHome } = await import('../../data/store/home.js');
      const { predict } = await import('../../pipelines/forecasting/predict.js');
      const prediction = await predict(await openHome(flags.home), symbol, flags);
      for (const warning of prediction.warnings) printWarning(warning);
      await printChunks(flags.json ? asJson(prediction) : asCsv(prediction));
    });
}
