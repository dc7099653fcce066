import type { Command } from 'commander';
import { refuseUsage } from '../../base/checks.js';
import { encodeTable, FILE_FORMATS } from '../../base/tables/encode.js';
import { tableOfRows } from '../../base/tables/table.js';
import { untilInterrupted } from '../interrupt.js';
import { decimal, examples, jsonOption } from '../options/common.js';
import { chosenFormat, deliver } from '../options/output.js';
import { addTrainingOptions, type TrainingFlags, trainingOptions } from '../options/training.js';
import { print, printJson } from '../output/print.js';
import { withProgress } from '../output/progress-bar.js';

interface BacktestFlags extends TrainingFlags {
  window?: string;
  step?: string;
  fee?: number;
  out?: string;
  report?: string;
}

async function backtestSymbol(symbol: string, { out, report, ...flags }: BacktestFlags): Promise<void> {
  const { openHome } = await import('../../data/store/home.js');
  const { runBacktest } = await import('../../pipelines/training/backtest.js');
  const { refuseOverwrite } = await import('../output/overwrite.js');
  // A mistake in a file's name should not cost the whole backtest.
  const format = chosenFormat({ out }, FILE_FORMATS);
  for (const [field, file] of Object.entries({ out, report })) {
    if (file === undefined) continue;
    if (file.trim() === '' || file === '-' || out === report)
      refuseUsage(field, `--${field} needs a file of its own.`, 'Name one; the scores are printed anyway.');
    await refuseOverwrite(file);
  }
  const home = await openHome(flags.home);
  await untilInterrupted(async (signal) => {
    const { backtest, forecasts, curves } = await withProgress((onProgress) =>
      runBacktest(home, symbol, { ...trainingOptions(flags), onProgress, signal }),
    );
    if (flags.json) printJson(backtest);
    else print((await import('../output/backtest.js')).formatBacktest(backtest));
    if (out) {
      const { FORECAST_COLUMNS } = await import('../../pipelines/forecasting/forecast-table.js');
      const within = { members: { symbol: backtest.symbol, interval: backtest.interval }, key: 'forecasts' };
      const chunks = encodeTable(tableOfRows(FORECAST_COLUMNS, forecasts), format, { within });
      await deliver(chunks, { out, what: 'the forecasts', signal });
    }
    if (!report) return;
    const { renderBacktestPage } = await import('../../pipelines/reports/backtest/page.js');
    await deliver([renderBacktestPage(backtest, curves)], { out: report, what: 'the report', signal });
  });
}

export function addBacktest(program: Command): void {
  addTrainingOptions(program.command('backtest'))
    .summary('retrain on a rolling window and score each fold')
    .description(
      'Retrain on a rolling window, as "serve --retrain-every" would have at the time, and score what came next. No run is saved.',
    )
    .argument('<symbol>', 'whose bars to use, such as BTCUSDT')
    .option('--window <length>', 'history that each fold trains on, such as 14d (default: half)')
    .option('--step <length>', 'time between retrainings, such as 1d (default: five folds)')
    .option('--fee <bps>', 'also trade on the forecasts, paying this many basis points a side', decimal)
    .option('--out <file>', 'write the forecasts, as CSV, JSON or Parquet by its extension')
    .option('--report <file>', 'write the results as an HTML page')
    .addOption(jsonOption())
    .addHelpText(
      'after',
      examples(
        'barcast backtest BTCUSDT',
        'barcast backtest BTCUSDT --window 14d --step 2d',
        'barcast backtest BTCUSDT --fee 10 --out forecasts.csv --report backtest.html',
      ),
    )
    .action(backtestSymbol);
}
