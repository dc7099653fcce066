import type { Command } from 'commander';
import {
  examples,
  type IntervalFlags,
  intervalOption,
  jsonOption,
  type ReportFlags,
} from '../options/common.js';
import { commandLine, print, printJson, printNote } from '../output/print.js';

async function promoteRun(name: string, flags: ReportFlags & IntervalFlags): Promise<void> {
  const { openHome } = await import('../../data/store/home.js');
  const { listRuns, promote } = await import('../../pipelines/runs/registry.js');
  const home = await openHome(flags.home);
  const promotion = await promote(home, name, flags);
  if (flags.json) return printJson(promotion);
  const { symbol, run, previous } = promotion;
  const runs = await listRuns(home, { symbol, onDamaged() {} });
  const { interval = '1m' } = runs.find((each) => each.run === run) ?? {};
  const named = interval === '1m' ? [] : ['--interval', interval];
  print(
    `${symbol}${named.length > 0 ? ` at ${interval}` : ''} is ${run === previous ? 'already' : 'now'} served by ${run}.`,
  );
  if (run === previous) {
    const newest = runs.find((each) => each.interval === interval)?.run;
    if (newest && newest !== run) printNote(`To promote its newest run: ${commandLine(['promote', newest])}`);
  } else if (previous) {
    printNote(`To go back to ${previous}: ${commandLine(['rollback', symbol, ...named])}`);
  }
}

export function addPromote(program: Command): void {
  program
    .command('promote')
    .summary('make a run the one that serves its symbol')
    .description(
      'Make a run the one that serves its symbol at its interval. A running service switches to it without a restart.',
    )
    .argument('<run>', 'its id, or the last four characters')
    .addOption(intervalOption("refuse a run of other bars (default: the run's own)"))
    .addOption(jsonOption())
    .addHelpText('after', examples('barcast promote BTCUSDT-20250401-093000-4f2a', 'barcast promote 4f2a'))
    .action(promoteRun);
}
