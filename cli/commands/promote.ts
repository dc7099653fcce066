import type { Command } from 'commander';
import { examples, jsonOption, type ReportFlags } from '../options/common.js';
import { print, printJson, printNote } from '../output/print.js';

export function addPromote(program: Command): void {
  program
    .command('promote')
    .description('make a run the one that serves its symbol')
    .argument('<run>', 'its id, or the last four characters')
    .addOption(jsonOption())
    .addHelpText('after', examples('barcast promote BTCUSDT-20250401-093000-4f2a', 'barcast promote 4f2a'))
    .action(async (run: string, flags: ReportFlags) => {
      const { openHome } = await import('../../data/store/home.js');
      const { promote } = await import('../../pipelines/runs/registry.js');
      const promotion = await promote(await openHome(flags.home), run);
      if (flags.json) return printJson(promotion);
      const { symbol, previous } = promotion;
      print(`${symbol} is ${promotion.run === previous ? 'already' : 'now'} served by ${promotion.run}.`);
      if (previous && previous !== promotion.run)
        printNote(`To go back to ${previous}: barcast rollback ${symbol}`);
    });
}
