import type { Command } from 'commander';
import { examples, jsonOption, type ReportFlags } from '../options/common.js';
import { commandLine, print, printJson, printNote } from '../output/print.js';

async function promoteRun(name: string, flags: ReportFlags): Promise<void> {
  const { openHome } = await import('../../data/store/home.js');
  const { promote } = await import('../../pipelines/runs/registry.js');
  const { runIds } = await import('../../pipelines/runs/run-folder.js');
  const home = await openHome(flags.home);
  const promotion = await promote(home, name);
  if (flags.json) return printJson(promotion);
  const { symbol, run, previous } = promotion;
  print(`${symbol} is ${run === previous ? 'already' : 'now'} served by ${run}.`);
  if (run === previous) {
    const newest = (await runIds(home, symbol)).at(-1);
    if (newest && newest !== run) printNote(`To promote its newest run: ${commandLine(['promote', newest])}`);
  } else if (previous) {
    printNote(`To go back to ${previous}: ${commandLine(['rollback', symbol])}`);
  }
}

export function addPromote(program: Command): void {
  program
    .command('promote')
    .summary('make a run the one that serves its symbol')
    .description(
      'Make a run the one that serves its symbol. A running service switches to it without a restart.',
    )
    .argument('<run>', 'its id, or the last four characters')
    .addOption(jsonOption())
    .addHelpText('after', examples('barcast promote BTCUSDT-20250401-093000-4f2a', 'barcast promote 4f2a'))
    .action(promoteRun);
}
