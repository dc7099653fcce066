import { extname } from 'node:path';
import { type Command, Option } from 'commander';
import { BarcastError } from '../../base/errors.js';
import { encodeTable, FILE_FORMATS, type FileFormat } from '../../base/tables/encode.js';
import { parseTimeRange } from '../../base/time.js';
import { counted } from '../../base/wording.js';
import { formatInterval, parseInterval } from '../../data/bars/interval.js';
import type { Home } from '../../data/store/home.js';
import { untilInterrupted } from '../interrupt.js';
import { examples, wholeNumber } from '../options/common.js';
import { type Assignment, addResultOptions, assignments, type ResultFlags } from '../options/explore.js';
import { addInfluxExport, exportToInflux, type InfluxFlags } from '../options/influx.js';
import { chosenFormat, deliver, isFile } from '../options/output.js';
import { addOwnOptions, type OwnFlags, ownOptions } from '../options/own.js';
import { printNote, printWarning } from '../output/print.js';

const CLEANING = ['timezone', 'column', 'splitByVolume', 'sort', 'round'] as const;
const NO_BARS = 'There are no bars in that range. "barcast status" shows what is held.';

interface ExportFlags extends ResultFlags<FileFormat>, InfluxFlags, Omit<OwnFlags, 'features'> {
  interval?: string;
  column?: Assignment[];
  splitByVolume?: boolean;
  sort?: 'time' | 'volume';
  round?: number;
  features?: boolean;
  model?: boolean;
  run?: string;
}

type Exporter = (
  home: Home,
  symbol: string,
  flags: ExportFlags & { format: FileFormat; signal: AbortSignal },
) => Promise<void>;

const writePlain: Exporter = async (home, symbol, flags) => {
  const { readBars } = await import('../../data/store/bars/read.js');
  const { encodeBars } = await import('../../data/store/export.js');
  const bars = await readBars(home, symbol, { ...parseTimeRange(flags), interval: flags.interval });
  if (bars.length === 0) printWarning(NO_BARS);
  await deliver(encodeBars(bars, flags.format), { ...flags, what: counted(bars.length, 'bar') });
};

const writeFeatures: Exporter = async (home, symbol, flags) => {
  const { featureTable } = await import('../../pipelines/explore/exports/features.js');
  const given = { ...flags, features: undefined };
  const own = { ...given, ...ownOptions(given) };
  const { table, rows, notes } = await featureTable(home, symbol, { ...flags, own });
  for (const note of notes) printWarning(note);
  await deliver(encodeTable(table, flags.format, { nan: 'NaN' }), { ...flags, what: counted(rows, 'row') });
};

async function writeModel(symbol: string, flags: ExportFlags): Promise<void> {
  const { openHome } = await import('../../data/store/home.js');
  const { loadForecaster } = await import('../../pipelines/forecasting/load-forecaster.js');
  const { presentForecaster } = await import('../../pipelines/forecasting/portable.js');
  chosenFormat({ out: flags.out }, ['json']);
  const forecaster = presentForecaster(await loadForecaster(await openHome(flags.home), symbol, flags));
  const what = `the forecaster of run ${forecaster.run}`;
  await untilInterrupted((signal) =>
    deliver([`${JSON.stringify(forecaster)}\n`], { out: flags.out, what, signal }),
  );
  printNote(`Give it the newest ${counted(forecaster.lookback, 'bar')} for each forecast.`);
}

const writeCleaned: Exporter = async (home, symbol, flags) => {
  const { out = '-', signal } = flags;
  if (flags.splitByVolume && !isFile(out)) {
    throw new BarcastError('usage', '--split-by-volume writes two files.', {
      cure: 'Name them with --out: bars.csv gives bars-low.csv and bars-high.csv.',
    });
  }
  const { exportCleaned } = await import('../../pipelines/explore/exports/cleaned.js');
  const stem = out.slice(0, out.length - extname(out).length);
  const options = { ...flags, columns: flags.column, onWarning: printWarning };
  await exportCleaned(home, symbol, options, ({ half, bars, chunks }) => {
    if (bars === 0 && half !== 'low') printWarning(NO_BARS);
    return deliver(chunks, {
      out: half ? `${stem}-${half}${extname(out)}` : out,
      what: counted(bars, 'bar'),
      signal,
    });
  });
};

/** Minutes are joined in SQL, which takes any length and keeps a last bar that is still forming. */
async function joinsInSql(home: Home, symbol: string, interval: string): Promise<boolean> {
  const { describeSymbol } = await import('../../data/store/bars/read.js');
  const { intervals } = await describeSymbol(home, symbol);
  try {
    return intervals[0] === '1m' && !intervals.slice(1).includes(formatInterval(parseInterval(interval)));
  } catch {
    return true;
  }
}

export function addExport(program: Command): void {
  const command = program
    .command('export')
    .summary("write a symbol's bars as CSV, JSON or Parquet")
    .description("Write a symbol's bars, oldest first. Times are UTC, and every number reads back exactly.")
    .argument('<symbol>', 'whose bars to write, such as BTCUSDT');
  addResultOptions(command, FILE_FORMATS)
    .option(
      '--interval <length>',
      'such as 5m, 4h or 1d; built from finer bars unless stored (default: the finest stored)',
    )
    .option(
      '--column <name=expression>',
      'add a column in SQL; may be repeated',
      assignments('NAME=EXPRESSION'),
    )
    .option('--split-by-volume', 'two files: bars below the mean volume, and the rest')
    .addOption(
      new Option('--sort <key>', 'oldest first (default), or most volume first').choices(['time', 'volume']),
    )
    .option('--round <n>', 'decimal places to keep', wholeNumber(0, 15))
    .addOption(
      new Option('--features', 'the training matrix with its labels, not bars').conflicts([...CLEANING]),
    )
    .addOption(
      new Option('--model', 'the promoted run as a forecaster in JSON, for barcast/forecast').conflicts([
        ...CLEANING,
        'from',
        'to',
        'format',
        'influx',
      ]),
    )
    .addOption(
      new Option('--run <run>', "with --features: this run's settings and range; with --model: this run")
        .implies({ features: true })
        .conflicts(['from', 'to', 'interval']),
    )
    .addHelpText(
      'after',
      examples(
        'barcast export BTCUSDT --from 2025-04-01 --to 2025-04-02',
        'barcast export BTCUSDT --out bars.parquet',
        'barcast export BTCUSDT --interval 1h --column "ratio=(open + close) / close" --round 4',
        'barcast export BTCUSDT --features --out features.parquet',
        'barcast export BTCUSDT --model --out model.json',
      ),
    )
    .action(async (symbol: string, flags: ExportFlags) => {
      if (flags.model) return writeModel(symbol, flags);
      if (flags.influx !== undefined) return exportToInflux(symbol, flags);
      const format = chosenFormat(flags, FILE_FORMATS);
      const { openHome } = await import('../../data/store/home.js');
      const home = await openHome(flags.home);
      const cleans =
        CLEANING.some((name) => flags[name] !== undefined) ||
        (flags.interval !== undefined && (await joinsInSql(home, symbol, flags.interval)));
      const exporter = flags.features ? writeFeatures : cleans ? writeCleaned : writePlain;
      await untilInterrupted((signal) => exporter(home, symbol, { ...flags, format, signal }));
    });
  const before = command.options.length;
  for (const option of addOwnOptions(command).options.slice(before)) {
    option
      .implies({ features: true })
      .conflicts([...CLEANING, 'run', 'model'])
      .helpGroup('With --features:');
  }
  addInfluxExport(command);
}
