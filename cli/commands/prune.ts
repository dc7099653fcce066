import type { Command } from 'commander';
import { counted, listed } from '../../base/wording.js';
import type { PruneOptions } from '../../pipelines/maintenance/prune.js';
import { runTask } from '../interrupt.js';
import { examples, jsonOption, type ReportFlags, wholeNumber } from '../options/common.js';
import { formatBytes } from '../output/bytes.js';
import { print, printJson, printNote, printWarning } from '../output/print.js';

type PruneFlags = ReportFlags & Pick<PruneOptions, 'keep' | 'olderThan' | 'dryRun'>;

async function prune(symbol: string | undefined, flags: PruneFlags): Promise<void> {
  const { openHome } = await import('../../data/store/home.js');
  const { pruneRuns } = await import('../../pipelines/maintenance/prune.js');
  const home = await openHome(flags.home);
  const { keep, olderThan, dryRun } = flags;
  const result = await runTask((task) => pruneRuns(home, { symbol, keep, olderThan, dryRun, ...task }));
  const { runs, paths, bytes, warnings } = result;
  for (const warning of warnings) printWarning(warning);
  if (flags.json) return printJson(result);
  for (const path of paths) print(path);
  const counts = Object.entries({ run: runs.length, leftover: paths.length - runs.length });
  const what = `${listed(counts.flatMap(([noun, count]) => (count > 0 ? counted(count, noun) : [])))} (${formatBytes(bytes)})`;
  print(
    paths.length === 0 ? 'There is nothing to prune.' : `${dryRun ? 'Would delete' : 'Deleted'} ${what}.`,
  );
  if (keep === undefined && olderThan === undefined)
    printNote('To delete old runs, add --keep or --older-than.');
}

export function addPrune(program: Command): void {
  program
    .command('prune')
    .summary('delete old runs and leftovers')
    .description(
      "Delete old runs, and what interrupted commands left behind. A symbol's promoted run always stays, and so does the one that a rollback would go back to. With both --keep and --older-than, a run goes only if both allow it; with neither, no run does.",
    )
    .argument('[symbol]', 'prune only this symbol')
    .option('--keep <n>', "keep each symbol's newest n runs", wholeNumber(0))
    .option('--older-than <length>', 'delete only runs trained longer ago than this, such as 30d')
    .option('--dry-run', 'list what would be deleted, and delete nothing')
    .addOption(jsonOption())
    .addHelpText(
      'after',
      examples('barcast prune --keep 5', 'barcast prune BTCUSDT --older-than 30d --dry-run'),
    )
    .action(prune);
}
