import type { Command } from 'commander';
import { BarcastError } from '../../base/errors.js';
import { DAY, formatMinute, formatTime, HOUR, MINUTE } from '../../base/time.js';
import { counted, formatCount, listed } from '../../base/wording.js';
import { BAR_COLUMNS } from '../../data/bars/bar.js';
import { parseInterval } from '../../data/bars/interval.js';
import { MARKET_NAMES } from '../../data/bars/market.js';
import { isSimulated } from '../../data/bars/simulated.js';
import type { SymbolSummary } from '../../data/store/bars/read.js';
import type { Gap } from '../../data/store/bars/summary.js';
import type { Home } from '../../data/store/home.js';
import { examples, jsonOption, type ReportFlags } from '../options/common.js';
import { suggestTraining } from '../output/next-step.js';
import { commandLine, print, printError, printJson, printNote } from '../output/print.js';
import { type Column, formatTable } from '../output/table.js';

const MOST_GAPS_SHOWN = 20;

type SymbolStatus = SymbolSummary & { promotedRun?: string };

const lengthOf = ({ from, to }: Gap) => to - from;

/** "45 min", "3 h 20 min", "2 d 1 h". */
function formatLength(gap: Gap): string {
  const length = lengthOf(gap);
  const parts = { d: length / DAY, h: (length % DAY) / HOUR, min: (length % HOUR) / MINUTE };
  const largest = length >= DAY ? 0 : 1;
  return Object.entries(parts)
    .slice(largest, largest + 2)
    .filter(([, amount]) => amount >= 1)
    .map(([unit, amount]) => `${Math.floor(amount)} ${unit}`)
    .join(' ');
}

const SYMBOL_COLUMNS: Column<SymbolStatus>[] = [
  { heading: 'Symbol', cell: ({ symbol }) => symbol },
  {
    heading: 'Market',
    cell: ({ symbol, market }) => (isSimulated(symbol) ? 'simulated' : market ? MARKET_NAMES[market] : '-'),
  },
  { heading: 'Bars', cell: ({ bars }) => formatCount(bars), numeric: true },
  { heading: 'First (UTC)', cell: ({ from }) => formatMinute(from) },
  { heading: 'Last', cell: ({ to }) => formatMinute(to - MINUTE) },
  { heading: 'Gaps', cell: ({ gaps }) => formatCount(gaps), numeric: true },
  {
    heading: 'Longest',
    cell: ({ longestGap }) => (longestGap ? formatLength(longestGap) : '-'),
    numeric: true,
  },
  { heading: 'Promoted run', cell: ({ promotedRun }) => promotedRun ?? '-' },
];

const GAP_COLUMNS: Column<Gap>[] = [
  { heading: 'No bars from', cell: ({ from }) => formatMinute(from) },
  { heading: 'Until', cell: ({ to }) => formatMinute(to) },
  { heading: 'Length', cell: formatLength, numeric: true },
];

const withIsoTimes = ({ from, to }: Gap) => ({ from: formatTime(from), to: formatTime(to) });

function toJson(status: SymbolStatus) {
  const { symbol, market, bars, columns, sources, incomplete, gaps, longestGap, promotedRun } = status;
  return {
    symbol,
    market: market ?? null,
    simulated: isSimulated(symbol),
    bars,
    ...withIsoTimes(status),
    columns,
    sources,
    incomplete,
    gaps,
    longestGap: longestGap ? withIsoTimes(longestGap) : null,
    promotedRun: promotedRun ?? null,
  };
}

function printSymbols(home: Home, symbols: SymbolStatus[]): void {
  if (symbols.length === 0) {
    print(`There are no bars in ${home.path}.`);
    printNote(`Next: ${commandLine(['fetch', 'BTCUSDT'])}\n  or: ${commandLine(['ingest', 'FILE'])}`);
    return;
  }
  print(formatTable(SYMBOL_COLUMNS, symbols));
  for (const { symbol, incomplete } of symbols) {
    if (incomplete > 0) print(`${symbol} has ${counted(incomplete, 'bar')} marked incomplete.`);
  }
}

function printDetails({ columns, sources }: SymbolStatus, gaps: Gap[]): void {
  print(`\nSources: ${listed(sources)}\nColumns: ${columns.map((field) => BAR_COLUMNS[field]).join(', ')}`);
  if (gaps.length === 0) return;
  const longest = new Set(gaps.toSorted((a, b) => lengthOf(b) - lengthOf(a)).slice(0, MOST_GAPS_SHOWN));
  const shown = gaps.filter((gap) => longest.has(gap));
  print(`\n${formatTable(GAP_COLUMNS, shown)}`);
  if (longest.size < gaps.length)
    printNote(`These are the ${longest.size} longest gaps; --json lists them all.`);
}

/** Damage to one symbol is reported, and does not hide the others. */
function onDamaged(error: unknown): undefined {
  if (!(error instanceof BarcastError)) throw error;
  printError(error);
  process.exitCode = 1;
}

async function showStatus(symbol: string | undefined, flags: ReportFlags): Promise<void> {
  const { openHome } = await import('../../data/store/home.js');
  const { describeSymbol, listSymbols, readBars } = await import('../../data/store/bars/read.js');
  const { findGaps } = await import('../../data/store/bars/summary.js');
  const { promotedRun } = await import('../../pipelines/runs/promotion.js');
  const home = await openHome(flags.home);
  const summaries =
    symbol === undefined ? await listSymbols(home, { onDamaged }) : [await describeSymbol(home, symbol)];
  const gaps =
    symbol === undefined
      ? undefined
      : findGaps((await readBars(home, symbol)).time, parseInterval(summaries[0].interval));
  const symbols = await Promise.all(
    summaries.map(async (summary) => ({
      ...summary,
      promotedRun: await promotedRun(home, summary.symbol).catch(onDamaged),
    })),
  );

  if (flags.json) {
    const described = symbols.map((status) => ({ ...toJson(status), allGaps: gaps?.map(withIsoTimes) }));
    return printJson({ home: home.path, symbols: described });
  }
  if (symbols.length > 0 || !process.exitCode) printSymbols(home, symbols);
  if (gaps) printDetails(symbols[0], gaps);
  if (!process.exitCode && symbols.every((status) => !status.promotedRun)) suggestTraining(symbols);
}

export function addStatus(program: Command): void {
  program
    .command('status')
    .summary('show the symbols held, their gaps and promoted runs')
    .description('Show the symbols held, with their ranges, gaps and promoted runs.')
    .argument('[symbol]', 'show this symbol in detail, with its gaps listed')
    .addOption(jsonOption())
    .addHelpText('after', examples('barcast status', 'barcast status BTCUSDT --json'))
    .action(showStatus);
}
