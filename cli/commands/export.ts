import { extname } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { type Command, Option } from 'commander';
import { BarcastError } from '../../base/errors.js';
import { counted } from '../../base/wording.js';
import type { ExportFormat } from '../../data/export.js';
import { parseTimeRange } from '../../data/time.js';
import { examples, fromOption, type RangeFlags, type ReportFlags, toOption } from '../options.js';
import { printNote, printWarning } from '../output/print.js';

const FORMATS: ExportFormat[] = ['csv', 'json', 'parquet'];

interface ExportFlags extends ReportFlags, RangeFlags {
  format?: ExportFormat;
  out?: string;
}

export function addExport(program: Command): void {
  program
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
    .addHelpText(
      'after',
      examples(
        'barcast export BTCUSDT --from 2025-04-01 --to 2025-04-02',
        'barcast export BTCUSDT --out bars.parquet',
      ),
    )
    .action(async (symbol: string, flags: ExportFlags) => {
      const range = parseTimeRange(flags);
      const out = flags.out === '-' ? undefined : flags.out;
      const format =
        flags.format ?? FORMATS.find((name) => `.${name}` === extname(out ?? '').toLowerCase()) ?? 'csv';
      if (format === 'parquet' && !out && process.stdout.isTTY) {
        throw new BarcastError('usage', 'Parquet is not text.', { cure: 'Name a file with --out.' });
      }
      const { openHome } = await import('../../data/store/home.js');
      const { readBars } = await import('../../data/store/bars/read.js');
      const { encodeBars, writeExport } = await import('../../data/export.js');
      const bars = await readBars(await openHome(flags.home), symbol, range);
      if (bars.length === 0)
        printWarning('There are no bars in that range. "barcast status" shows what is held.');
      const chunks = await encodeBars(bars, format);
      if (!out) return pipeline(chunks, process.stdout, { end: false });
      await writeExport(out, chunks);
      printNote(`Wrote ${counted(bars.length, 'bar')} to ${out}.`);
    });
}
