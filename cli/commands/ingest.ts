import { type Command, Option } from 'commander';
import { refuseUsage } from '../../base/checks.js';
import { formatDay, formatMinute } from '../../base/time.js';
import { counted, formatCount, listed, printableLine } from '../../base/wording.js';
import { isDated, parseInterval } from '../../data/bars/interval.js';
import { MARKETS } from '../../data/bars/market.js';
import type { IngestOptions, IngestResult } from '../../data/ingest/ingest.js';
import type { FailedFile, IngestedFile } from '../../data/ingest/store-readings.js';
import type { Home } from '../../data/store/home.js';
import { runTask, untilInterrupted } from '../interrupt.js';
import { decimal, examples, jsonOption, type ReportFlags, threadsOption } from '../options/common.js';
import { addInfluxIngest, type InfluxFlags } from '../options/influx.js';
import { addSparkOptions, type SparkFlags } from '../options/spark.js';
import { suggestTraining } from '../output/next-step.js';
import { print, printError, printJson, printNote, printWarning } from '../output/print.js';
import { describeIngestedSeries, firstColumnOf } from '../output/series.js';

type IngestFlags = IngestOptions &
  InfluxFlags &
  SparkFlags &
  ReportFlags & { series?: string; delay?: string };

function describeFile(file: IngestedFile): string {
  const changes = Object.entries({ new: file.added, updated: file.updated, 'already held': file.unchanged })
    .filter(([, count]) => count > 0)
    .map(([change, count]) => `${count === file.bars ? 'all' : formatCount(count)} ${change}`);
  const interval = parseInterval(file.interval);
  const format = isDated(interval) ? formatDay : formatMinute;
  const range = `${format(Date.parse(file.from))} to ${format(Date.parse(file.to) - interval)}`;
  const bars = counted(
    file.bars,
    file.interval === '1m' ? `${file.symbol} bar` : `${file.symbol} ${file.interval} bar`,
  );
  return `${printableLine(file.path)}: ${file.layout}, ${counted(file.rows, 'row')} → ${bars}, ${range}, ${changes.join(', ')}.`;
}

/** The roles are shown where the values alone told them, and in a dry run. */
function describeColumns({ columns, unused, layout }: IngestedFile, dryRun?: boolean): string[] {
  const shown = (column: string | number) => printableLine(JSON.stringify(column));
  const roles = Object.entries(columns).map(([role, column]) => `${role}=${shown(column)}`);
  const wereGuessed = layout.includes('no header') && !layout.startsWith('Binance');
  return [
    ...(dryRun || wereGuessed ? [`  Columns: ${roles.join(',')}`] : []),
    ...(unused.length > 0
      ? [`  Unused ${unused.length > 1 ? 'columns' : 'column'}: ${listed(unused.map(shown))}.`]
      : []),
  ];
}

function filePrinter({ json, dryRun }: IngestFlags): (file: IngestedFile | FailedFile) => void {
  let columnsBefore = '';
  return (file) => {
    if ('error' in file) return printError(file.error);
    if (!json) print(describeFile(file));
    // Files of one layout often come by the hundred.
    const columns = describeColumns(file, dryRun).join('\n');
    if (!json && columns && columns !== columnsBefore) print(columns);
    columnsBefore = columns;
    for (const warning of file.warnings) printWarning(`${file.path}: ${warning}`);
    if (file.rejected)
      printWarning(`${file.path}: The skipped rows and the reasons are in ${file.rejected}.`);
  };
}

function printTotals({ files, failures, splits = [] }: IngestResult, { dryRun }: IngestFlags): void {
  for (const { symbol, interval, date, ratio, time } of splits) {
    if (time) print(`The ${symbol} ${interval} bar of ${date} has the split ratio ${ratio}.`);
    else printWarning(`The ${interval} bars of ${symbol} do not reach ${date}, so they have no such split.`);
  }
  if (dryRun) {
    print('This was a dry run: nothing was stored.');
    return;
  }
  if (files.length + failures.length > 1) {
    const added = files.reduce((sum, file) => sum + file.added, 0);
    const refused = failures.length > 0 ? `; ${formatCount(failures.length)} refused` : '';
    print(
      `Stored ${counted(added, 'new bar')} from ${counted(new Set(files.map(({ path }) => path)).size, 'file')}${refused}.`,
    );
  }
  if (files.length > 0) suggestTraining(files, ['status']);
}

/**
 * The V8 of Node 20 compiles a function a second time, at length, after a few hundred calls. Of a large ingest, whose
 * work is in WebAssembly, that took a sixth. The setting holds for the whole process, so the library leaves it alone.
 */
async function optimiseLater(): Promise<void> {
  if (process.versions.bun || !process.versions.v8.startsWith('11.')) return;
  (await import('node:v8')).setFlagsFromString('--interrupt-budget=600000');
}

async function chooseIngest({ influx, spark }: IngestFlags) {
  if (spark !== undefined) {
    const { ingestWithSpark } = await import('../../data/spark/ingest.js');
    return (home: Home, paths: string[], options: IngestOptions) =>
      ingestWithSpark(home, paths, { ...options, spark });
  }
  if (influx !== undefined) return (await import('../../data/influx/ingest.js')).ingestFromInflux;
  return (await import('../../data/ingest/ingest.js')).ingest;
}

async function storeSeries(paths: string[], name: string, flags: IngestFlags): Promise<void> {
  const { openHome } = await import('../../data/store/home.js');
  const { ingestSeries } = await import('../../data/ingest/outside-series.js');
  const home = await openHome(flags.home);
  const result = await untilInterrupted((signal) => ingestSeries(home, paths, name, { ...flags, signal }));
  for (const warning of result.warnings) printWarning(warning);
  if (flags.json) return printJson(result);
  print(describeIngestedSeries(result));
  if (flags.dryRun) print('This was a dry run: nothing was stored.');
  else
    printNote(`An expression reads it as ${firstColumnOf(result)}: see --feature in "barcast train --help".`);
}

export function addIngest(program: Command): void {
  const command = program
    .command('ingest')
    .summary('read trades, quotes or bars from files')
    .description(
      'Read trades, quotes or bars from any source (CSV, TSV, JSON, JSON Lines, Parquet, Feather or xlsx; plain or packed). Trades and quotes become 1-minute bars, and bars keep their interval. The layout is recognised from the header and the values. Nothing counts twice, so files may overlap.',
    )
    .argument('[path...]', 'files, folders, globs, or - for stdin')
    .option('--symbol <symbol>', "symbol to store under (default: from each file's content or name)")
    .addOption(new Option('--market <market>', 'the market, where the files cannot tell it').choices(MARKETS))
    .option(
      '--interval <interval>',
      'length of the bars, such as 5m, 1h or 1d; finer data is built into it (default: from the times)',
    )
    .addOption(
      new Option('--price <price>', 'of quotes, the price that makes the bars (default: bid)').choices([
        'bid',
        'ask',
        'mid',
      ]),
    )
    .addOption(
      new Option('--stamped <end>', 'which end of a bar its time marks (default: start)').choices([
        'start',
        'end',
      ]),
    )
    .option('--price-scale <number>', 'what the prices have been multiplied by, such as 10000', decimal)
    .option(
      '--contract-size <number>',
      'dollars a contract, where volumes count inverse contracts (coins, with --market usd-m)',
      decimal,
    )
    .option(
      '--split <date=ratio>',
      'a split that the files or the stored bars do not state, such as 2014-06-09=7; may be repeated',
      (split: string, others: string[] = []) => [...others, split],
    )
    .option(
      '--columns <list>',
      'every column in order (time,price,-,quantity), or some by name or number (time=Date,price=3)',
    )
    .option(
      '--timezone <zone>',
      'zone of times that do not say their own, as a name or an offset (default: UTC)',
    )
    .option('--date-format <format>', 'order of ambiguous dates, such as DD/MM/YYYY')
    .addOption(
      new Option('--decimal <mark>', 'decimal mark of ambiguous numbers').choices(['point', 'comma']),
    )
    .addOption(
      new Option(
        '--series <name>',
        'store a table of a time and numbers as this outside series, not as bars',
      ).conflicts([
        'market',
        'interval',
        'price',
        'stamped',
        'priceScale',
        'contractSize',
        'split',
        'spark',
        'influx',
      ]),
    )
    .option('--delay <length>', 'with --series: how long after its time each row became known, such as 1h')
    .option('--encoding <name>', "a file's code page, where it is detected wrongly: Windows-1250")
    .option('--skip-bad-rows', 'leave out rows that cannot be read, and keep them in a file with the reasons')
    .option('--dry-run', 'say how each file would be read, and store nothing')
    .option('--replace', 'prefer these files where stored bars disagree')
    .addOption(threadsOption());
  addSparkOptions(command, 'resample on this cluster, over its own paths');
  addInfluxIngest(command)
    .addOption(jsonOption())
    .addHelpText(
      'after',
      examples(
        'barcast ingest BTCUSDT-trades-2025-04-01.zip',
        'barcast ingest aapl-daily.csv --symbol AAPL --split 2014-06-09=7',
        'barcast ingest funding.csv --series funding --delay 1m',
        'barcast ingest downloads "more/ETHUSDT-1m-*.csv"',
        'barcast ingest EURUSD_M1.csv --timezone Europe/Athens --dry-run',
        'barcast ingest --spark sc://spark:15002 hdfs://namenode:8020/trades',
        'barcast ingest - --symbol BTCUSDT < trades.csv',
      ),
    )
    .action(async (paths: string[], flags: IngestFlags) => {
      if (flags.series !== undefined) return storeSeries(paths, flags.series, flags);
      if (flags.delay !== undefined)
        refuseUsage(
          'delay',
          '--delay is for an outside series.',
          'Add --series NAME, or delay a symbol with "train --delay".',
        );
      const [ingest, { openHome }] = await Promise.all([
        chooseIngest(flags),
        import('../../data/store/home.js'),
      ]);
      if (paths.includes('-') && process.stdin.isTTY) printNote('Reading from the keyboard; Ctrl-D ends it.');
      await optimiseLater();
      const home = await openHome(flags.home);
      const result = await runTask((task) =>
        ingest(home, paths, {
          ...flags,
          ...task,
          onFile: filePrinter(flags),
        }),
      );
      const { files, failures, splits } = result;
      if (flags.json)
        printJson({
          files,
          splits,
          failures: failures.map(({ path, error }) => ({ path, error: error.message })),
        });
      else printTotals(result, flags);
      const onlyMisuse = files.length === 0 && failures.every(({ error }) => error.kind === 'usage');
      if (failures.length > 0) process.exitCode = onlyMisuse ? 2 : 1;
    });
}
