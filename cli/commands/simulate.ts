import type { Command } from 'commander';
import { counted } from '../../base/wording.js';
import type { SimulateOptions } from '../../data/simulate/simulate.js';
import { runTask } from '../interrupt.js';
import { examples, jsonOption, type ReportFlags, wholeNumber } from '../options/common.js';
import { print, printJson, printNext, printWarning } from '../output/print.js';

export function addSimulate(program: Command): void {
  program
    .command('simulate')
    .summary('write simulated trades or bars')
    .description(
      "Write seeded, simulated trades as daily files in the layout of Binance's spot archive; or, with --interval or --hours, one file of bars. They let you try barcast offline; scores on them say nothing about real markets.",
    )
    .requiredOption('--out <dir>', 'folder to write to')
    .option(
      '--days <n>',
      'days to simulate (default: 7 of trades, or enough bars to train on)',
      wholeNumber(1),
    )
    .option('--trades <n>', 'exact number of trades in all (default: 100,000 a day)', wholeNumber(1))
    .option('--seed <n>', 'the same seed gives the same bytes (default: 1)', wholeNumber(0))
    .option('--random-walk', 'leave nothing to forecast in the price')
    .option('--symbol <symbol>', 'name for the market, to which .SIM is added (default: SIMUSDT)')
    .option('--from <day>', 'first day, UTC (default: 2025-01-06, or earlier for years of bars)')
    .option('--interval <interval>', 'write bars of this length, such as 1h or 1d')
    .option('--hours <hours>', 'write bars of a market that is open then on weekdays, such as 09:30-16:00')
    .option('--timezone <zone>', 'the zone of --hours (default: UTC)')
    .addOption(jsonOption())
    .addHelpText(
      'after',
      examples(
        'barcast simulate --out sim',
        'barcast simulate --out noise --symbol NOISE --days 30 --random-walk',
        'barcast simulate --out daily --interval 1d',
        'barcast simulate --out stock --symbol STOCK --hours 09:30-16:00 --timezone America/New_York',
      ),
    )
    .action(async (flags: SimulateOptions & ReportFlags) => {
      const { simulate } = await import('../../data/simulate/simulate.js');
      const result = await runTask((task) => simulate({ ...flags, ...task }));
      for (const warning of result.warnings) printWarning(warning);
      if (flags.json) return printJson(result);
      const kind = result.interval ? `${result.interval} bar` : 'trade';
      const rows = counted(result.bars ?? result.trades, `simulated ${result.symbol} ${kind}`);
      print(`Wrote ${rows} to ${counted(result.files.length, 'file')} in ${flags.out}.`);
      printNext(['ingest', flags.out.replace(/^-/, './-')]);
    });
}
