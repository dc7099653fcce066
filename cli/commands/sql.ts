import { text } from 'node:stream/consumers';
import type { Command } from 'commander';
import { refuseUsage } from '../../base/checks.js';
import { BarcastError } from '../../base/errors.js';
import { encodeTable } from '../../base/tables/encode.js';
import type { TableStream } from '../../base/tables/table.js';
import type { SpellingOptions } from '../../data/readers/tables/files.js';
import type { SqlOptions } from '../../pipelines/explore/sql.js';
import { untilInterrupted } from '../interrupt.js';
import { examples, listOf } from '../options/common.js';
import {
  type Assignment,
  addResultOptions,
  addSpellingOptions,
  assignments,
  type ResultFlags,
} from '../options/explore.js';
import { chosenFormat, colouredUnlessFile, deliver } from '../options/output.js';
import { addSparkOptions, type SparkFlags } from '../options/spark.js';
import { printWarning } from '../output/print.js';

const FORMATS = ['table', 'csv', 'json', 'parquet'] as const;

interface SqlFlags extends ResultFlags<(typeof FORMATS)[number]>, SpellingOptions, SparkFlags {
  symbol?: string[];
  interval?: string;
  table?: Assignment[];
}

type Write = (result: TableStream) => Promise<void>;

async function runLocally(query: string, flags: SqlFlags, options: SqlOptions, write: Write): Promise<void> {
  const { openHome } = await import('../../data/store/home.js');
  const { listSymbols } = await import('../../data/store/bars/read.js');
  const { sqlAsParquet, streamSql } = await import('../../pipelines/explore/sql.js');
  const home = await openHome(flags.home);
  // Two views may meet the same run.
  const warned = new Set<string>();
  const onDamaged = ({ problem }: BarcastError) => {
    if (!warned.has(problem)) printWarning(`${problem} It is left out.`);
    warned.add(problem);
  };
  const local = { ...options, symbols: flags.symbol, onDamaged, onWarning: printWarning };
  if (chosenFormat(flags, FORMATS) === 'parquet')
    await sqlAsParquet(home, query, local, (file) =>
      deliver(file, { out: flags.out, signal: options.signal }),
    );
  else await streamSql(home, query, local, write);
  if (!flags.table && !flags.symbol && /\bbars\b/i.test(query) && (await listSymbols(home)).length === 0) {
    printWarning(`There are no bars in ${home.path}. Add some with "barcast ingest" or "barcast fetch".`);
  }
}

async function runQuery(query: string, flags: SqlFlags, signal: AbortSignal): Promise<void> {
  const { out, spark } = flags;
  const format = chosenFormat(flags, FORMATS);
  const { formatResult } = await import('../output/results.js');
  const write: Write = (result) => {
    const chunks =
      format === 'table' ? colouredUnlessFile(formatResult(result), out) : encodeTable(result, format);
    return deliver(chunks, { out, signal });
  };
  const options = { ...flags, tables: Object.fromEntries(flags.table ?? []), signal };
  if (spark === undefined) return runLocally(query, flags, options, write);
  if (
    flags.from ||
    flags.to ||
    flags.symbol ||
    flags.interval ||
    flags.dateFormat ||
    flags.decimal ||
    flags.encoding
  ) {
    throw new BarcastError('usage', 'With --spark, only --table and --timezone shape what a query reads.', {
      cure: 'Choose symbols and times in its WHERE clause.',
    });
  }
  if (format === 'parquet')
    refuseUsage('format', 'With --spark, the result cannot be Parquet.', 'Write CSV or JSON.');
  const { streamSparkSql } = await import('../../pipelines/explore/spark-sql.js');
  return streamSparkSql(query, { ...options, spark }, write);
}

export function addSql(program: Command): void {
  const command = program
    .command('sql')
    .summary('query bars, forecasts, runs and files')
    .description('Run a DuckDB query over the views bars, forecasts and runs. It cannot change the home.')
    .argument('<query>', 'SQL, or - to read it from stdin')
    .option('--symbol <symbols>', 'show only these in the views', (list, earlier: string[] = []) => [
      ...earlier,
      ...listOf(String)(list),
    ])
    .option(
      '--interval <length>',
      "show only bars and runs of this interval (default: each symbol's finest bars)",
    )
    .option(
      '--table <name=path>',
      'a file, folder or glob to query; may be repeated',
      assignments('NAME=PATH'),
    );
  addSpellingOptions(addResultOptions(command, FORMATS));
  addSparkOptions(command, 'run the query on this cluster, over --table paths there')
    .addHelpText(
      'after',
      examples(
        'barcast sql "DESCRIBE bars"',
        'barcast sql "SELECT symbol, time::DATE AS day, sum(volume) FROM bars GROUP BY ALL" --timezone Asia/Tokyo',
        'barcast sql "SELECT * FROM fills JOIN bars USING (time)" --table fills=fills.csv --out joined.csv',
      ),
    )
    .action(async (argument: string, flags: SqlFlags) => {
      const query = argument === '-' ? await text(process.stdin) : argument;
      await untilInterrupted((signal) => runQuery(query, flags, signal));
    });
}
