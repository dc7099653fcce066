import type { Command } from 'commander';
import { FORECAST_COLUMNS, type ForecastRow } from '../../pipelines/forecasting/forecast-table.js';
import type { Prediction } from '../../pipelines/forecasting/predict.js';
import { untilInterrupted } from '../interrupt.js';
import { examples, fromOption, type RangeFlags, toOption } from '../options/common.js';
import { addOutputOptions, chosenFormat, deliver, type OutputFlags } from '../output/document.js';
import { printWarning } from '../output/print.js';

const FORMATS = ['csv', 'json'] as const;
const COLUMNS = Object.keys(FORECAST_COLUMNS) as (keyof ForecastRow)[];

interface PredictFlags extends OutputFlags<(typeof FORMATS)[number]>, RangeFlags {
  run?: string;
}

function* asCsv({ forecasts }: Prediction): Generator<string> {
  yield `${COLUMNS.join(',')}\n`;
  for (const row of forecasts) yield `${COLUMNS.map((column) => row[column]).join(',')}\n`;
}

/** One JSON value, written as it is computed, since a year of rows is longer than a string can be. */
function* asJson({ symbol, run, warnings, forecasts }: Prediction): Generator<string> {
  yield `${JSON.stringify({ symbol, run, warnings }).slice(0, -1)},"forecasts":[`;
  let separator = '\n';
  for (const row of forecasts) {
    yield separator + JSON.stringify(row);
    separator = ',\n';
  }
  yield '\n]}\n';
}

/** Characters gathered before a write, since each write is a system call. */
const WRITE_SIZE = 65_536;

function* gathered(lines: Iterable<string>): Generator<string> {
  let pending = '';
  for (const line of lines) {
    pending += line;
    if (pending.length < WRITE_SIZE) continue;
    yield pending;
    pending = '';
  }
  yield pending;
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
  addOutputOptions(command, FORMATS)
    .addHelpText(
      'after',
      examples('barcast predict BTCUSDT', 'barcast predict BTCUSDT --from 2025-04-25 --out forecasts.csv'),
    )
    .action(async (symbol: string, flags: PredictFlags) => {
      const { openHome } = await import('../../data/store/home.js');
      const { predict } = await import('../../pipelines/forecasting/predict.js');
      const encode = chosenFormat(flags, FORMATS) === 'json' ? asJson : asCsv;
      const prediction = await predict(await openHome(flags.home), symbol, flags);
      for (const warning of prediction.warnings) printWarning(warning);
      await untilInterrupted((signal) => deliver(gathered(encode(prediction)), { out: flags.out, signal }));
    });
}
