import { type Command, Option } from 'commander';
import { refuseUsage } from '../../base/checks.js';
import { formatDay, formatMinute } from '../../base/time.js';
import { counted, listed } from '../../base/wording.js';
import { isDated, parseInterval } from '../../data/bars/interval.js';
import type { RemoveOptions, RemoveResult } from '../../pipelines/maintenance/remove.js';
import type { RemoveBarsResult } from '../../pipelines/maintenance/remove-bars.js';
import type { RemoveSeriesResult } from '../../pipelines/maintenance/remove-series.js';
import { runTask } from '../interrupt.js';
import { examples, jsonOption, type RangeFlags, type ReportFlags } from '../options/common.js';
import { formatBytes } from '../output/bytes.js';
import { commandLine, print, printJson, printNote, printQuestion, printWarning } from '../output/print.js';

interface RemoveFlags extends ReportFlags, RangeFlags {
  interval?: string;
  run?: string;
  series?: string;
  yes?: boolean;
  dryRun?: boolean;
}

type Removed = RemoveResult | RemoveBarsResult | RemoveSeriesResult;

function describe(result: Removed, { run }: RemoveFlags): string {
  if ('series' in result) {
    return `${result.rows === null ? 'the damaged rows' : counted(result.rows, 'row')} of the series ${result.series}`;
  }
  const { symbol, bars, runs, paths, bytes } = result;
  if ('interval' in result) {
    const { interval, first, last } = result;
    const [format, zone] = isDated(parseInterval(interval)) ? [formatDay, ''] : [formatMinute, ' UTC'];
    const times =
      first && last ? `, from ${format(Date.parse(first))} to ${format(Date.parse(last))}${zone}` : '';
    return `${counted(result.bars, `${interval} bar`)} of ${symbol}${times}`;
  }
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
  printQuestion(`${question} [y/N]`);
  const { value = '' } = await lines[Symbol.asyncIterator]().next();
  lines.close();
  return /^y(es)?$/i.test(value.trim());
}

/** The library call that the arguments ask for. A run is resolved once, so that what is confirmed is what goes. */
async function chooseRemoval(name: string | undefined, flags: RemoveFlags) {
  const { openHome } = await import('../../data/store/home.js');
  const { removeRun, removeSymbol } = await import('../../pipelines/maintenance/remove.js');
  const { findRunOf } = await import('../../pipelines/runs/registry.js');
  const { symbolOfRun } = await import('../../pipelines/runs/run-folder.js');
  const home = await openHome(flags.home);
  const { series, from, to, interval } = flags;
  if (series !== undefined && name === undefined) {
    const { removeSeries } = await import('../../pipelines/maintenance/remove-series.js');
    return (options: RemoveOptions) => removeSeries(home, series, { ...options, from, to });
  }
  if (series !== undefined || name === undefined) {
    refuseUsage('symbol', 'Name one thing to remove.', 'Give a symbol, or --series NAME.');
  }
  const owner = symbolOfRun(name);
  if (owner) {
    refuseUsage(
      'symbol',
      `${name} is a run, not a symbol.`,
      `To remove it: ${commandLine(['remove', owner, '--run', name])}`,
    );
  }
  if ((from ?? to ?? interval) !== undefined) {
    const { removeBars } = await import('../../pipelines/maintenance/remove-bars.js');
    return (options: RemoveOptions) => removeBars(home, name, { ...options, from, to, interval });
  }
  if (flags.run === undefined) return (options: RemoveOptions) => removeSymbol(home, name, options);
  const run = await findRunOf(home, name, flags.run);
  return (options: RemoveOptions) => removeRun(home, run, options);
}

async function remove(name: string | undefined, flags: RemoveFlags): Promise<void> {
  const removal = await chooseRemoval(name, flags);
  let result: Removed = await removal({ dryRun: true });
  const what = describe(result, flags);
  for (const warning of result.warnings) printWarning(warning);
  const isEmpty = 'series' in result ? result.rows === 0 : 'interval' in result && result.bars === 0;
  if (isEmpty && !flags.json)
    return print(`There are no ${flags.series ? 'rows' : 'bars'} in that range, so nothing was removed.`);
  if (!flags.dryRun && !isEmpty) {
    if (!flags.yes && !(process.stdin.isTTY && process.stderr.isTTY)) {
      refuseUsage(
        'yes',
        `This would delete ${what} for good.`,
        'Add --yes to go ahead, or --dry-run to see what would go.',
      );
    }
    if (!flags.yes && !(await confirm(`Permanently delete ${what}?`))) {
      process.exitCode = 1;
      return printNote('Nothing was removed.');
    }
    result = await runTask<Removed>((task) => removal(task));
  }
  if (flags.json) return printJson(result);
  if (flags.dryRun) for (const path of result.paths) print(path);
  print(`${flags.dryRun ? 'Would remove' : 'Removed'} ${describe(result, flags)}.`);
}

export function addRemove(program: Command): void {
  program
    .command('remove')
    .summary('delete a symbol, some of its bars, a run or a series')
    .description(
      "Delete a symbol's bars, runs, promotions, live record and downloads, even if they are damaged. With --from, --to or --interval, delete only those bars. It asks first in a terminal, and needs --yes elsewhere.",
    )
    .argument('[symbol]', 'the symbol to delete, or whose bars or run to delete')
    .addOption(
      new Option('--series <name>', 'delete this outside series, or its rows in a range').conflicts([
        'run',
        'interval',
      ]),
    )
    .option('--from <time>', 'delete only the bars from this UTC date or time on')
    .option('--to <time>', 'delete only the bars before this UTC date or time')
    .option('--interval <length>', 'delete only bars of this interval (default with a range: the finest)')
    .addOption(
      new Option('--run <run>', 'delete only this run: its id, or the last four characters').conflicts([
        'from',
        'to',
        'interval',
      ]),
    )
    .option('--yes', 'do not ask')
    .option('--dry-run', 'list what would be deleted, and delete nothing')
    .addOption(jsonOption())
    .addHelpText(
      'after',
      examples(
        'barcast remove ETHUSDT --dry-run',
        'barcast remove ETHUSDT --yes',
        'barcast remove BTCUSDT --from 2025-04-01T09:30 --to 2025-04-01T09:33',
        'barcast remove BTCUSDT --run 4f2a',
        'barcast remove --series funding',
      ),
    )
    .action(remove);
}
