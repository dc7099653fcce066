import { type Command, Option } from 'commander';
import { counted, formatCount } from '../../base/wording.js';
import type { IngestOptions, IngestResult } from '../../data/ingest/ingest.js';
import type { FailedFile, IngestedFile } from '../../data/ingest/store-readings.js';
import { MARKETS } from '../../data/market.js';
import { formatMinute, MINUTE } from '../../data/time.js';
import { examples, jsonOption, type ReportFlags, threadsOption } from '../options.js';
import { print, printError, printJson, printNote, printWarning } from '../output/print.js';
import { withProgress } from '../output/progress-bar.js';

function describeFile(file: IngestedFile): string {
  const changes = Object.entries({ new: file.added, updated: file.updated, 'already held': file.unchanged })
    .filter(([, count]) => count > 0)
    .map(([change, count]) => `${count === file.bars ? 'all' : formatCount(count)} ${change}`);
  const range = `${formatMinute(file.from)} to ${formatMinute(Date.parse(file.to) - MINUTE)}`;
  const bars = counted(file.bars, `${file.symbol} bar`);
  return `${file.path}: ${file.layout}, ${counted(file.rows, 'row')} → ${bars}, ${range}, ${changes.join(', ')}.`;
}

function printFile(file: IngestedFile | FailedFile, json = false): void {
  if ('error' in file) {
    printError(file.error);
    return;
  }
  if (process.stderr.isTTY) process.stderr.write('\r\x1b[K'); // Clears the progress bar.
  if (!json) print(describeFile(file));
  for (const warning of file.warnings) printWarning(`${file.path}: ${warning}`);
}

function printTotals({ files, failures }: IngestResult): void {
  if (files.length + failures.length > 1) {
    const added = files.reduce((sum, file) => sum + file.added, 0);
    const refused = failures.length > 0 ? `; ${formatCount(failures.length)} refused` : '';
    print(`Stored ${counted(added, 'new bar')} from ${counted(files.length, 'file')}${refused}.`);
  }
  if (files.length > 0) printNote(`Next: barcast train ${files[0].symbol}`);
}

/** Ctrl-C lets `task` stop its threads and delete its temporary files, and then ends the process. */
async function untilInterrupted<Result>(task: (signal: AbortSignal) => Promise<Result>): Promise<Result> {
  const interrupted = new AbortController();
  const interrupt = () => interrupted.abort();
  process.once('SIGINT', interrupt);
  try {
    return await task(interrupted.signal);
  } finally {
    process.off('SIGINT', interrupt);
    if (interrupted.signal.aborted) process.exit(130);
  }
}

export function addIngest(program: Command): void {
  program
    .command('ingest')
    .summary('read trades or klines into 1-minute bars')
    .description(
      "Read Binance's spot and futures trades, aggTrades or 1m klines (.csv, .csv.gz, .zip) and store them as 1-minute bars. Nothing counts twice, so files may overlap.",
    )
    .argument('<path...>', 'files, folders, globs, or - for stdin')
    .option('--symbol <symbol>', "symbol to store under (default: from each file's name)")
    .addOption(new Option('--market <market>', 'the market, where the files cannot tell it').choices(MARKETS))
    .option('--replace', 'prefer these files where stored bars disagree')
    .addOption(threadsOption())
    .addOption(jsonOption())
    .addHelpText(
      'after',
      examples(
        'barcast ingest BTCUSDT-trades-2025-04-01.zip',
        'barcast ingest downloads "more/ETHUSDT-1m-*.csv"',
        'barcast ingest - --symbol BTCUSDT < trades.csv',
      ),
    )
    .action(async (paths: string[], flags: IngestOptions & ReportFlags) => {
      const [{ ingest }, { openHome }] = await Promise.all([
        import('../../data/ingest/ingest.js'),
        import('../../data/store/home.js'),
      ]);
      const home = await openHome(flags.home);
      const result = await untilInterrupted((signal) =>
        withProgress((onProgress) =>
          ingest(home, paths, {
            ...flags,
            signal,
            onProgress,
            onFile: (file) => printFile(file, flags.json),
          }),
        ),
      );
      const { files, failures } = result;
      if (flags.json)
        printJson({ files, failures: failures.map(({ path, error }) => ({ path, error: error.message })) });
      else printTotals(result);
      const onlyMisuse = files.length === 0 && failures.every(({ error }) => error.kind === 'usage');
      if (failures.length > 0) process.exitCode = onlyMisuse ? 2 : 1;
    });
}
