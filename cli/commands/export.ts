import { extname } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { type Command, Option } from 'commander';
import { BarcastError, errorCode } from '../../base/errors.js';
import { counted } from '../../base/wording.js';
import type { ExportChunks, ExportFormat } from '../../data/export.js';
import type { Home } from '../../data/store/home.js';
import { parseTimeRange } from '../../data/time.js';
import { untilInterrupted } from '../interrupt.js';
import { examples, fromOption, toOption, wholeNumber } from '../options/common.js';
import {
  type Assignment,
  assignments,
  chosenFormat,
  type ResultFlags,
  timezoneOption,
} from '../options/explore.js';
import { addInfluxExport, exportToInflux, type InfluxFlags } from '../options/influx.js';
import { printNote, printWarning } from '../output/print.js';

const FORMATS: ExportFormat[] = ['csv', 'json', 'parquet'];
const CLEANING = ['interval', 'timezone', 'column', 'splitByVolume', 'sort', 'round'] as const;
const NO_BARS = 'There are no bars in that range. "barcast status" shows what is held.';

interface ExportFlags extends ResultFlags<ExportFormat>, InfluxFlags {
  interval?: string;
  column?: Assignment[];
  splitByVolume?: boolean;
  sort?: 'time' | 'volume';
  round?: number;
  features?: boolean;
  run?: string;
}

type Exporter = (home: Home, symbol: string, flags: ExportFlags & { format: ExportFormat }) => Promise<void>;

async function write(chunks: ExportChunks, what: string, out?: string): Promise<void> {
  if (!out) {
    return pipeline(chunks, process.stdout, { end: false }).catch((error) => {
      if (errorCode(error) !== 'EPIPE') throw error;
    });
  }
  await (await import('../../data/export.js')).writeExport(out, chunks);
  printNote(`Wrote ${what} to ${out}.`);
}

const writePlain: Exporter = async (home, symbol, flags) => {
  const { readBars } = await import('../../data/store/bars/read.js');
  const { encodeBars } = await import('../../data/export.js');
  const bars = await readBars(home, symbol, parseTimeRange(flags));
  if (bars.length === 0) printWarning(NO_BARS);
  await write(await encodeBars(bars, flags.format), counted(bars.length, 'bar'), flags.out);
};

const writeFeatures: Exporter = async (home, symbol, flags) => {
  const { encodeFeatures, featureTable } = await import('../../pipelines/explore/exports/features.js');
  const table = await featureTable(home, symbol, flags);
  for (const note of table.notes) printWarning(note);
  await write(await encodeFeatures(table, flags.format), counted(table.set.length, 'row'), flags.out);
};

const writeCleaned: Exporter = async (home, symbol, flags) => {
  const { out = '' } = flags;
  if (flags.splitByVolume && !out) {
    throw new BarcastError('usage', '--split-by-volume writes two files.', {
      cure: 'Name them with --out: bars.csv gives bars-low.csv and bars-high.csv.',
    });
  }
  const { exportCleaned } = await import('../../pipelines/explore/exports/cleaned.js');
  const stem = out.slice(0, out.length - extname(out).length);
  await untilInterrupted((signal) => {
    const options = { ...flags, columns: flags.column, signal, onWarning: printWarning };
    return exportCleaned(home, symbol, options, ({ half, bars, chunks }) => {
      if (bars === 0 && half !== 'low') printWarning(NO_BARS);
      return write(chunks, counted(bars, 'bar'), half ? `${stem}-${half}${extname(out)}` : out);
    });
  });
};

export function addExport(program: Command): void {
  const command = program
    .command('export')
    .summary("write a symbol's bars as CSV, JSON or Parquet")
    .description("Write a symbol's bars, oldest first. Times are UTC, and every number reads back exactly.")
    .argument('<symbol>')
    .addOption(fromOption())
    .addOption(toOption())
    .addOption(
      new Option('--format <format>', 'default: by the extension of --out, else csv').choices(FORMATS),
    )
    .addOption(new Option('--json', 'the same as --format json').implies({ format: 'json' }))
    .option('--out <file>', 'file to write (default: stdout)')
    .option('--interval <length>', 'join the minutes into longer bars, such as 5m, 4h or 1d')
    .addOption(timezoneOption())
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
      new Option('--run <run>', "with --features: this run's settings and range")
        .implies({ features: true })
        .conflicts(['from', 'to']),
    )
    .addHelpText(
      'after',
      examples(
        'barcast export BTCUSDT --from 2025-04-01 --to 2025-04-02',
        'barcast export BTCUSDT --out bars.parquet',
        'barcast export BTCUSDT --interval 1h --column "ratio=(open + close) / close" --round 4',
        'barcast export BTCUSDT --features --out features.parquet',
      ),
    )
    .action(async (symbol: string, flags: ExportFlags) => {
      if (flags.influx !== undefined) return exportToInflux(symbol, flags);
      const out = flags.out === '-' ? undefined : flags.out;
      const format = chosenFormat(flags, FORMATS);
      if (format === 'parquet' && !out && process.stdout.isTTY) {
        throw new BarcastError('usage', 'Parquet is not text.', { cure: 'Name a file with --out.' });
      }
      const { openHome } = await import('../../data/store/home.js');
      const cleans = CLEANING.some((name) => flags[name] !== undefined);
      const exporter = flags.features ? writeFeatures : cleans ? writeCleaned : writePlain;
      await exporter(await openHome(flags.home), symbol, { ...flags, format, out });
    });
  addInfluxExport(command);
}
