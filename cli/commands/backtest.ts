import type { Command } from 'commander';
import { refuseUsage } from '../../base/checks.js';
import { encodeTable, FILE_FORMATS } from '../../base/tables/encode.js';
import { tableOfRows } from '../../base/tables/table.js';
import { counted } from '../../base/wording.js';
import type { Backtest } from '../../pipelines/evaluation/pool-folds.js';
import { FORECAST_COLUMNS } from '../../pipelines/forecasting/forecast-table.js';
import { tradingColumns, tradingMethod, tradingRows } from '../../pipelines/reports/backtest/trading.js';
import { hasDates, periodEnds } from '../../pipelines/runs/units.js';
import { untilInterrupted } from '../interrupt.js';
import { decimal, examples, jsonOption } from '../options/common.js';
import { chosenFormat, deliver } from '../options/output.js';
import { addTrainingOptions, type TrainingFlags, trainingOptions } from '../options/training.js';
import { colors, print, printJson } from '../output/print.js';
import { withProgress } from '../output/progress-bar.js';
import { scoreColumns } from '../output/scores.js';
import { formatTable } from '../output/table.js';

function formatBacktest(backtest: Backtest): string {
  const { symbol, interval, window, step, folds, results, champions, trading, notes } = backtest;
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
    ...(trading
      ? [tradingMethod(trading), formatTable(tradingColumns(interval), tradingRows(trading)), '']
      : []),
    ...notes,
    ...champions.map(({ verdict }) => colors.bold(verdict)),
  ].join('\n');
}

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
    else print(formatBacktest(backtest));
    if (out) {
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
