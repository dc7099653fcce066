import type { Command } from 'commander';
import { refuseUsage } from '../../base/checks.js';
import { counted, listed } from '../../base/wording.js';
import type { RemoveOptions, RemoveResult } from '../../pipelines/maintenance/remove.js';
import { untilInterrupted } from '../interrupt.js';
import { examples, jsonOption, type ReportFlags } from '../options/common.js';
import { formatBytes } from '../output/bytes.js';
import { commandLine, print, printJson, printNote, printWarning } from '../output/print.js';
import { withProgress } from '../output/progress-bar.js';

interface RemoveFlags extends ReportFlags {
  run?: string;
  yes?: boolean;
  dryRun?: boolean;
}

function describe({ symbol, bars, runs, paths, bytes }: RemoveResult, { run }: RemoveFlags): string {
  if (run !== undefined) return `run ${runs[0]} (${formatBytes(bytes)})`;
  const has = (folder: string) => paths.some((path) => path.startsWith(`${folder}/`));
  const parts = [
    bars === null ? 'damaged bars' : counted(bars, 'bar'),
    counted(runs.length, 'run'),
    ...(has('live') ? ['the live record'] : []),
    ...(has('downloads') ? ['the downloads'] : []),
  ];
  return `${listed(parts)} of ${symbol} (${formatBytes(bytes)})`;
}

async function confirm(question: string): Promise<boolean> {
  const { createInterface } = await import('node:readline');
  // Not as a terminal, so that Ctrl-C stays a signal.
  const lines = createInterface({ input: process.stdin, terminal: false });
  process.stderr.write(`${question} [y/N] `);
  const { value = '' } = await lines[Symbol.asyncIterator]().next();
  lines.close();
  return /^y(es)?$/i.test(value.trim());
}

/** The library call that the arguments ask for. A run is resolved once, so that what is confirmed is what goes. */
async function chooseRemoval(name: string, flags: RemoveFlags) {
  const { openHome } = await import('../../data/store/home.js');
  const { removeRun, removeSymbol } = await import('../../pipelines/maintenance/remove.js');
  const { findRunOf } = await import('../../pipelines/runs/registry.js');
  const { symbolOfRun } = await import('../../pipelines/runs/run-folder.js');
  const home = await openHome(flags.home);
  const owner = symbolOfRun(name);
  if (owner) {
    refuseUsage(
      'symbol',
      `${name} is a run, not a symbol.`,
      `To remove it: ${commandLine(['remove', owner, '--run', name])}`,
    );
  }
  if (flags.run === undefined) return (options: RemoveOptions) => removeSymbol(home, name, options);
  const run = await findRunOf(home, name, flags.run);
  return (options: RemoveOptions) => removeRun(home, run, options);
}

async function remove(name: string, flags: RemoveFlags): Promise<void> {
  const removal = await chooseRemoval(name, flags);
  let result = await removal({ dryRun: true });
  const what = describe(result, flags);
  for (const warning of result.warnings) printWarning(warning);
  if (!flags.dryRun) {
    if (!flags.yes && !(process.stdin.isTTY && process.stderr.isTTY)) {
      refuseUsage(
        'yes',
        `This would delete ${what} for good.`,
        'Add --yes to go ahead, or --dry-run to list the files.',
      );
    }
    if (!flags.yes && !(await confirm(`Delete ${what} for good?`))) {
      process.exitCode = 1;
      return printNote('Nothing was removed.');
    }
    result = await untilInterrupted((signal) =>
      withProgress((onProgress) => removal({ onProgress, signal })),
    );
  }
  if (flags.json) return printJson(result);
  if (flags.dryRun) for (const path of result.paths) print(path);
  print(`${flags.dryRun ? 'Would remove' : 'Removed'} ${describe(result, flags)}.`);
}

export function addRemove(program: Command): void {
  program
    .command('remove')
    .summary('delete a symbol, or one of its runs')
    .description(
      "Delete a symbol's bars, runs, promotions, live record and downloads, even if they are damaged. It asks first in a terminal, and needs --yes elsewhere.",
    )
    .argument('<symbol>', 'the symbol to delete, or whose run to delete')
    .option('--run <run>', 'delete only this run: its id, or the last four characters')
    .option('--yes', 'do not ask')
    .option('--dry-run', 'list what would be deleted, and delete nothing')
    .addOption(jsonOption())
    .addHelpText(
      'after',
      examples(
        'barcast remove ETHUSDT --dry-run',
        'barcast remove ETHUSDT --yes',
        'barcast remove BTCUSDT --run 4f2a',
      ),
    )
    .action(remove);
}
