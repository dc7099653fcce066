import { dirname } from 'node:path';
import { type Command, Option } from 'commander';
import { DAY, formatDay } from '../../base/time.js';
import { counted } from '../../base/wording.js';
import { MARKET_NAMES, MARKETS } from '../../data/bars/market.js';
import { ARCHIVE_KINDS } from '../../data/exchanges/binance/archive/files.js';
import type { FailedFetch, FetchedFile, FetchResult } from '../../data/exchanges/binance/archive/result.js';
import type { FetchOptions } from '../../data/exchanges/binance/archive/settings.js';
import { untilInterrupted } from '../interrupt.js';
import {
  examples,
  fromOption,
  jsonOption,
  type ReportFlags,
  threadsOption,
  toOption,
  wholeNumber,
} from '../options/common.js';
import { print, printError, printJson, printNext, printNote, printWarning } from '../output/print.js';
import { withProgress } from '../output/progress-bar.js';

function printProblems(file: FetchedFile | FailedFetch): void {
  if ('error' in file) printError(file.error);
  else for (const warning of file.warnings) printWarning(`${file.name}: ${warning}`);
}

function printSummary({ symbol, market, kind, from, to, skippedDays, files, failures }: FetchResult): void {
  const total = (field: 'downloadedBytes' | 'added') => files.reduce((sum, file) => sum + file[field], 0);
  const outcomes = [
    `${counted(total('added'), 'new bar')} from ${counted(files.length, 'file')}`,
    files.length > 0 && `${(total('downloadedBytes') / 1e6).toFixed(2)} MB downloaded`,
    skippedDays > 0 && `${counted(skippedDays, 'day')} already ingested`,
    failures.length > 0 && `${counted(failures.length, 'file')} failed`,
  ];
  const days = counted((Date.parse(to) - Date.parse(from)) / DAY, 'day');
  print(
    `${symbol} ${MARKET_NAMES[market]} ${kind}, ${days} from ${formatDay(Date.parse(from))}: ${outcomes.filter(Boolean).join(', ')}.`,
  );
  if (files[0]?.path) print(`The zips are in ${dirname(files[0].path)}.`);
  if (failures.length > 0) printNote('Run the command again to retry what failed.');
  else printNext(['train', symbol]);
}

export function addFetch(program: Command): void {
  program
    .command('fetch')
    .summary("download from Binance's archive and ingest")
    .description(
      "Download whole UTC days from Binance's public archive, check them and store them as 1-minute bars. Days already ingested are skipped, and an interrupted run carries on when repeated.",
    )
    .argument('<symbol>', 'the symbol as Binance spells it, such as BTCUSDT')
    .addOption(fromOption())
    .addOption(toOption())
    .option(
      '--days <n>',
      'days to fetch; alone, the newest (default: 30 of klines, 7 of trades)',
      wholeNumber(1),
    )
    .addOption(
      new Option('--kind <kind>', 'what to download (default: klines, the smallest)').choices(ARCHIVE_KINDS),
    )
    .addOption(
      new Option('--market <market>', "market to download (default: the stored bars', else spot)").choices(
        MARKETS,
      ),
    )
    .option('--as <symbol>', 'store under another symbol')
    .option('--keep', 'keep the zips, under downloads/ in the home')
    .option('--force', "download days that are already ingested too, and prefer the archive's bars")
    .option('--parallel <n>', 'files to download at once (default: 4)', wholeNumber(1, 16))
    .option('--retries <n>', 'further attempts at a failed request (default: 5)', wholeNumber(0, 100))
    .option('--proxy <url>', 'HTTP proxy (default: from HTTPS_PROXY and NO_PROXY)')
    .addOption(
      new Option('--archive-url <url>', 'a mirror of https://data.binance.vision').env('BARCAST_ARCHIVE_URL'),
    )
    .addOption(threadsOption())
    .addOption(jsonOption())
    .addHelpText(
      'after',
      examples(
        'barcast fetch BTCUSDT',
        'barcast fetch ETHUSDT --from 2025-01-01 --to 2025-04-01',
        'barcast fetch SOLUSDT --days 3 --kind aggTrades --market usd-m --keep',
      ),
    )
    .action(async (symbol: string, flags: FetchOptions & ReportFlags) => {
      const { fetchArchive } = await import('../../data/exchanges/binance/archive/fetch.js');
      const { openHome } = await import('../../data/store/home.js');
      const home = await openHome(flags.home);
      const result = await untilInterrupted((signal) =>
        withProgress((onProgress) =>
          fetchArchive(home, symbol, {
            ...flags,
            signal,
            onProgress,
            onWarning: printWarning,
            onFile: printProblems,
          }),
        ),
      );
      for (const { message } of result.missing) printWarning(message);
      const failures = result.failures.map(({ name, error }) => ({ name, error: error.message }));
      if (flags.json) printJson({ ...result, failures });
      else printSummary(result);
      if (failures.length > 0) process.exitCode = 1;
    });
}
