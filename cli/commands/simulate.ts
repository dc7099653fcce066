import type { Command } from 'commander';
import { counted } from '../../base/wording.js';
import type { SimulateOptions } from '../../data/simulate/simulate.js';
import { examples, jsonOption, type ReportFlags, wholeNumber } from '../options/common.js';
import { print, printJson, printNote, printWarning } from '../output/print.js';
import { withProgress } from '../output/progress-bar.js';

export function addSimulate(program: Command): void {
  program
    .command('simulate')
    .summary('write simulated trades')
    .description("Write seeded, simulated trades as daily files in the layout of Binance's spot archive.")
    .requiredOption('--out <dir>', 'folder to write to')
    .option('--days <n>', 'days to simulate (default: 7)', wholeNumber(1))
    .option('--trades <n>', 'exact number of trades in all (default: 100,000 a day)', wholeNumber(1))
    .option('--seed <n>', 'the same seed gives the same bytes (default: 1)', wholeNumber(0))
    .option('--random-walk', 'leave nothing to forecast in the price')
    .option('--symbol <symbol>', 'name for the files (default: SIMUSDT)')
    .option('--start <day>', 'first day, UTC (default: 2025-01-06)')
    .addOption(jsonOption())
    .addHelpText(
      'after',
      examples('barcast simulate --out sim', 'barcast simulate --out noise --days 30 --random-walk'),
    )
    .action(async (flags: SimulateOptions & ReportFlags) => {
      const { simulate } = await import('../../data/simulate/simulate.js');
      const result = await withProgress((onProgress) => simulate({ ...flags, onProgress }));
      if (result.otherFiles.length > 0) {
        const others = counted(result.otherFiles.length, `other ${result.symbol} file`);
        printWarning(`${flags.out} also holds ${others}, which ingesting the folder would mix in.`);
      }
      if (flags.json) return printJson(result);
      const trades = counted(result.trades, `simulated ${result.symbol} trade`);
      print(`Wrote ${trades} to ${counted(result.files.length, 'file')} in ${flags.out}.`);
      printNote(`Next: barcast ingest ${flags.out}`);
    });
}
