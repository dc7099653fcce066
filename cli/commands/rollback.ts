import type { Command } from 'commander';
import { examples, jsonOption, type ReportFlags } from '../options/common.js';
import { print, printJson } from '../output/print.js';

export function addRollback(program: Command): void {
  program
    .command('rollback')
    .description("undo a symbol's last promotion")
    .argument('<symbol>')
    .addOption(jsonOption())
    .addHelpText('after', examples('barcast rollback BTCUSDT'))
    .action(async (symbol: string, flags: ReportFlags) => {
      const { openHome } = await import('../../data/store/home.js');
      const { rollback } = await import('../../pipelines/runs/registry.js');
      const promotion = await rollback(await openHome(flags.home), symbol);
      if (flags.json) printJson(promotion);
      else
        print(`${promotion.symbol} is served by ${promotion.run} again, in place of ${promotion.previous}.`);
    });
}
