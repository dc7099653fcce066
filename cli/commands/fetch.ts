import { dirname } from 'node:path';
import { type Command, Option } from 'commander';
import { DAY, formatDay } from '../../base/time.js';
import { counted } from '../../base/wording.js';
import { parseInterval } from '../../data/bars/interval.js';
import { MARKET_NAMES, MARKETS } from '../../data/bars/market.js';
import {
  type FailedFetch,
  FETCH_KINDS,
  type FetchedFile,
  type FetchResult,
} from '../../data/fetch/result.js';
import type { FetchOptions } from '../../data/fetch/settings.js';
import { runTask } from '../interrupt.js';
import {
  examples,
  fromOption,
  jsonOption,
  type ReportFlags,
  threadsOption,
  toOption,
  wholeNumber,
} from '../options/common.js';
import {
  archiveUrlOption,
  exchangeOption,
  marketOption,
  proxyOption,
  restUrlOption,
} from '../options/exchange.js';
import { print, printError, printJson, printNext, printNote, printWarning } from '../output/print.js';

function printProblems(file: FetchedFile | FailedFetch): void {
  if ('error' in file) printError(file.error);
  else for (const warning of file.warnings) printWarning(`${file.name}: ${warning}`);
}

function printSummary(result: FetchResult, asked = result.interval): void {
  const { symbol, exchange, market, kind, interval, from, to, skippedDays, files, failures } = result;
  const inFiles = exchange === 'binance';
  const total = (field: 'downloadedBytes' | 'added') => files.reduce((sum, file) => sum + file[field], 0);
  const outcomes = [
    `${counted(total('added'), 'new bar')} from ${inFiles ? counted(files.length, 'file') : exchange}`,
    files.length > 0 && `${(total('downloadedBytes') / 1e6).toFixed(2)} MB downloaded`,
    skippedDays > 0 && `${counted(skippedDays, 'day')} already ingested`,
    failures.length > 0 && `${counted(failures.length, 'file')} failed`,
  ];
  const days = counted((Date.parse(to) - Date.parse(from)) / DAY, 'day');
  print(
    `${symbol} ${MARKET_NAMES[market]} ${interval === '1m' ? '' : `${interval} `}${kind}, ${days} from ${formatDay(Date.parse(from))}: ${outcomes.filter(Boolean).join(', ')}.`,
  );
  if (parseInterval(asked) !== parseInterval(interval))
    print(`The ${asked} bars are built from these whenever they are needed.`);
  if (files[0]?.path) print(`The zips are in ${dirname(files[0].path)}.`);
  if (failures.length > 0) printNote('Run the command again to retry what failed.');
  else printNext(['train', symbol, ...(asked === '1m' ? [] : ['--interval', asked])]);
}

export function addFetch(program: Command): void {
  program
    .command('fetch')
    .summary("download an exchange's history")
    .description(
      "Download whole UTC days of bars from Binance's public archive, or from the API of Binance.US, Coinbase or Kraken, and store them. Days already ingested are skipped, and an interrupted run carries on when repeated.",
    )
    .argument('<symbol>', 'the symbol with both currencies, such as BTCUSDT or BTC-USD')
    .addOption(exchangeOption())
    .addOption(marketOption(MARKETS))
    .option('--interval <length>', 'length of a bar, such as 1h or 1d (default: the finest stored, else 1m)')
    .addOption(fromOption())
    .addOption(toOption())
    .option(
      '--days <n>',
      'days to fetch; alone, the newest (default: 30 of minutes, 730 of hours, 3650 of days, 7 of trades)',
      wholeNumber(1),
    )
    .addOption(
      new Option('--kind <kind>', 'what to download (default: klines, the smallest)').choices(FETCH_KINDS),
    )
    .option('--as <symbol>', 'store under another symbol')
    .option('--keep', 'keep the zips, under downloads/ in the home')
    .option('--force', "download days that are already ingested too, and prefer the exchange's bars")
    .option('--parallel <n>', 'files to download at once (default: 4)', wholeNumber(1, 16))
    .option('--retries <n>', 'further attempts at a failed request (default: 5)', wholeNumber(0, 100))
    .addOption(proxyOption())
    .addOption(archiveUrlOption())
    .addOption(restUrlOption('REST API of an exchange that has no archive (default: its own)'))
    .addOption(threadsOption())
    .addOption(jsonOption())
    .addHelpText(
      'after',
      examples(
        'barcast fetch BTCUSDT',
        'barcast fetch ETHUSDT --from 2025-01-01 --to 2025-04-01',
        'barcast fetch BTCUSDT --interval 1d',
        'barcast fetch BTC-USD --exchange coinbase --interval 1h',
        'barcast fetch SOLUSDT --days 3 --kind aggTrades --market usd-m --keep',
      ),
    )
    .action(async (symbol: string, flags: FetchOptions & ReportFlags) => {
      const { fetchArchive } = await import('../../data/fetch/fetch.js');
      const { openHome } = await import('../../data/store/home.js');
      const home = await openHome(flags.home);
      const result = await runTask((task) =>
        fetchArchive(home, symbol, {
          ...flags,
          ...task,
          onWarning: printWarning,
          onFile: printProblems,
        }),
      );
      for (const { message } of result.missing) printWarning(message);
      const failures = result.failures.map(({ name, error }) => ({ name, error: error.message }));
      if (flags.json) printJson({ ...result, failures });
      else printSummary(result, flags.interval);
      if (failures.length > 0) process.exitCode = 1;
    });
}
