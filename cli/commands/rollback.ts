import type { Command } from 'commander';
import {
  examples,
  type IntervalFlags,
  intervalOption,
  jsonOption,
  type ReportFlags,
} from '../options/common.js';
import { commandLine, print, printJson, printNote } from '../output/print.js';

async function rollBack(name: string, flags: ReportFlags & IntervalFlags): Promise<void> {
  const { openHome } = await import('../../data/store/home.js');
  const { rollback } = await import('../../pipelines/runs/registry.js');
  const promotion = await rollback(await openHome(flags.home), name, flags);
  if (flags.json) return printJson(promotion);
  const { symbol, run, previous } = promotion;
  print(`${symbol} is served by ${run} again, in place of ${previous}.`);
  if (previous) printNote(`To undo this: ${commandLine(['promote', previous])}`);
}

export function addRollback(program: Command): void {
  program
    .command('rollback')
    .summary("undo a symbol's last promotion")
    .description(
      'Go back to the run that served a symbol before its last promotion. Repeat it to go further back.',
    )
    .argument('<symbol>', 'the symbol whose promotion to undo')
    .addOption(intervalOption())
    .addOption(jsonOption())
    .addHelpText('after', examples('barcast rollback BTCUSDT'))
    .action(rollBack);
}
