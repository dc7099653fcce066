import type { Command } from 'commander';
import { counted } from '../../base/wording.js';
import type { SimulateOptions } from '../../data/simulate/simulate.js';
import { untilInterrupted } from '../interrupt.js';
import { examples, jsonOption, type ReportFlags, wholeNumber } from '../options/common.js';
import { print, printJson, printNext, printWarning } from '../output/print.js';
import { withProgress } from '../output/progress-bar.js';

export function addSimulate(program: Command): void {
  program
    .command('simulate')
    .summary('write simulated trades')
    .description(
      "Write seeded, simulated trades as daily files in the layout of Binance's spot archive. They let you try barcast offline; scores on them say nothing about real markets.",
    )
    .requiredOption('--out <dir>', 'folder to write to')
    .option('--days <n>', 'days to simulate (default: 7)', wholeNumber(1))
    .option('--trades <n>', 'exact number of trades in all (default: 100,000 a day)', wholeNumber(1))
    .option('--seed <n>', 'the same seed gives the same bytes (default: 1)', wholeNumber(0))
    .option('--random-walk', 'leave nothing to forecast in the price')
    .option('--symbol <symbol>', 'name for the market, to which .SIM is added (default: SIMUSDT)')
    .option('--from <day>', 'first day, UTC (default: 2025-01-06)')
    .addOption(jsonOption())
    .addHelpText(
      'after',
      examples(
        'barcast simulate --out sim',
        'barcast simulate --out noise --symbol NOISE --days 30 --random-walk',
      ),
    )
    .action(async (flags: SimulateOptions & ReportFlags) => {
      const { simulate } = await import('../../data/simulate/simulate.js');
      const result = await untilInterrupted((signal) =>
        withProgress((onProgress) => simulate({ ...flags, signal, onProgress })),
      );
      for (const warning of result.warnings) printWarning(warning);
      if (flags.json) return printJson(result);
      const trades = counted(result.trades, `simulated ${result.symbol} trade`);
      print(`Wrote ${trades} to ${counted(result.files.length, 'file')} in ${flags.out}.`);
      printNext(['ingest', flags.out.replace(/^-/, './-')]);
    });
}
