import type { Command } from 'commander';
import { BarcastError } from '../../base/errors.js';
import { DAY, formatDay, formatMinute, formatTime, HOUR, MINUTE } from '../../base/time.js';
import { counted, formatCount, listed } from '../../base/wording.js';
import { ADJUSTMENT_COLUMNS, BAR_COLUMNS } from '../../data/bars/bar.js';
import { formatInterval, isDated, parseInterval } from '../../data/bars/interval.js';
import { MARKET_NAMES } from '../../data/bars/market.js';
import { isSimulated } from '../../data/bars/simulated.js';
import type { SymbolSummary } from '../../data/store/bars/read.js';
import type { Gap } from '../../data/store/bars/summary.js';
import type { Home } from '../../data/store/home.js';
import { examples, jsonOption, type ReportFlags } from '../options/common.js';
import { suggestTraining } from '../output/next-step.js';
import { commandLine, print, printError, printJson, printNote } from '../output/print.js';
import { formatSeriesTable } from '../output/series.js';
import { type Column, formatTable } from '../output/table.js';

const MOST_GAPS_SHOWN = 20;

interface SymbolStatus extends SymbolSummary {
  allGaps?: Gap[];
  /** The symbol's, by interval. */
  promotedRuns: Record<string, string>;
}

const promotedRunOf = ({ promotedRuns, interval }: SymbolStatus): string | undefined =>
  promotedRuns[interval];

function formatBarTime(time: number, { interval }: SymbolStatus): string {
  return isDated(parseInterval(interval)) ? formatDay(time) : formatMinute(time);
}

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
  { heading: 'Interval', cell: ({ interval }) => interval },
  { heading: 'Bars', cell: ({ bars }) => formatCount(bars), numeric: true },
  { heading: 'First (UTC)', cell: (status) => formatBarTime(status.from, status) },
  { heading: 'Last', cell: (status) => formatBarTime(status.to - parseInterval(status.interval), status) },
  { heading: 'Gaps', cell: ({ gaps }) => formatCount(gaps), numeric: true },
  {
    heading: 'Longest',
    cell: ({ longestGap }) => (longestGap ? formatLength(longestGap) : '-'),
    numeric: true,
  },
  { heading: 'Promoted run', cell: (status) => promotedRunOf(status) ?? '-' },
];

const gapColumns = (status: SymbolStatus): Column<Gap>[] => [
  { heading: 'No bars from', cell: ({ from }) => formatBarTime(from, status) },
  { heading: 'Until', cell: ({ to }) => formatBarTime(to, status) },
  { heading: 'Length', cell: formatLength, numeric: true },
];

const withIsoTimes = ({ from, to }: Gap) => ({ from: formatTime(from), to: formatTime(to) });

function toJson(status: SymbolStatus) {
  const { symbol, market, bars, columns, sources, incomplete, gaps, longestGap, promotedRuns } = status;
  return {
    symbol,
    interval: status.interval,
    market: market ?? null,
    exchange: status.exchange ?? null,
    hours: status.hours,
    timezone: status.zone ?? null,
    simulated: isSimulated(symbol),
    bars,
    ...withIsoTimes(status),
    columns,
    sources,
    incomplete,
    gaps,
    longestGap: longestGap ? withIsoTimes(longestGap) : null,
    promotedRun: promotedRunOf(status) ?? null,
    promotedRuns,
    allGaps: status.allGaps?.map(withIsoTimes),
  };
}

function printSymbols(home: Home, symbols: SymbolStatus[]): void {
  if (symbols.length === 0) {
    print(`There are no bars in ${home.path}.`);
    printNote(`Next: ${commandLine(['fetch', 'BTCUSDT'])}\n  or: ${commandLine(['ingest', 'FILE'])}`);
    return;
  }
  const areMinutes = symbols.every(({ interval }) => interval === '1m');
  const columns = SYMBOL_COLUMNS.filter(({ heading }) => !areMinutes || heading !== 'Interval').map(
    (column) => (symbols.every((status) => column.cell(status) === '-') ? { ...column, spare: 1 } : column),
  );
  print(formatTable(columns, symbols));
  for (const { symbol, interval, intervals, incomplete, promotedRuns } of symbols) {
    const noun = intervals.length > 1 ? `${interval} bar` : 'bar';
    if (incomplete > 0) print(`${symbol} has ${counted(incomplete, noun)} marked incomplete.`);
    for (const [built, run] of interval === intervals[0] ? Object.entries(promotedRuns) : []) {
      if (!intervals.includes(built))
        print(`${symbol}'s promoted run for ${built} bars, built from finer ones, is ${run}.`);
    }
  }
}

function printDetails(status: SymbolStatus): void {
  const { interval, exchange, hours, zone, sources, allGaps: gaps = [] } = status;
  const columns = status.columns.map((field) => ({ ...BAR_COLUMNS, ...ADJUSTMENT_COLUMNS })[field]);
  const facts = {
    Interval: interval,
    Exchange: exchange,
    Hours: hours,
    'Read in': zone,
    Sources: listed(sources),
    Columns: columns.join(', '),
  };
  print('');
  for (const [name, value] of Object.entries(facts)) if (value) print(`${name}: ${value}`);
  if (gaps.length === 0) return;
  const longest = new Set(gaps.toSorted((a, b) => lengthOf(b) - lengthOf(a)).slice(0, MOST_GAPS_SHOWN));
  const shown = gaps.filter((gap) => longest.has(gap));
  print(`\n${formatTable(gapColumns(status), shown)}`);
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
  const store = await import('../../data/store/bars/read.js');
  const { promotedRuns } = await import('../../pipelines/runs/promotion.js');
  const home = await openHome(flags.home);
  const inDetail = async (name: string) => {
    // Refuses an unknown symbol.
    await store.describeSymbol(home, name);
    return Promise.all(
      (await store.describeSeries(home, name)).map((one) => store.withoutClosures(home, one, true)),
    );
  };
  const all = await (symbol === undefined
    ? store.listSymbols(home, { onDamaged, everyInterval: true })
    : inDetail(symbol));
  const symbols: SymbolStatus[] = [];
  for (const series of all) {
    const before = symbols.at(-1);
    const promoted = async () => {
      const runs = (await promotedRuns(home, series.symbol).catch(onDamaged)) ?? [];
      return Object.fromEntries([...runs].map(([interval, run]) => [formatInterval(interval), run]));
    };
    symbols.push({
      ...series,
      promotedRuns: before?.symbol === series.symbol ? before.promotedRuns : await promoted(),
    });
  }

  const outside = await import('../../data/store/outside/read.js');
  const stored = symbol === undefined ? await outside.readEveryOutsideSeries(home, onDamaged) : [];
  const series = stored.map(outside.summarizeOutsideSeries);

  if (flags.json) return printJson({ home: home.path, symbols: symbols.map(toJson), series });
  if (symbols.length > 0 || !process.exitCode) printSymbols(home, symbols);
  if (series.length > 0) print(`\n${formatSeriesTable(series)}`);
  if (symbol !== undefined) symbols.forEach(printDetails);
  const isUntrained = symbols.every((status) => Object.keys(status.promotedRuns).length === 0);
  if (!process.exitCode && isUntrained) suggestTraining(symbols);
}

export function addStatus(program: Command): void {
  program
    .command('status')
    .summary('show the symbols held, their gaps and promoted runs')
    .description(
      'Show the symbols held, with the range, gaps and promoted run of each interval. Time in which a market is closed is no gap.',
    )
    .argument('[symbol]', 'show this symbol in detail, with its gaps listed')
    .addOption(jsonOption())
    .addHelpText('after', examples('barcast status', 'barcast status BTCUSDT --json'))
    .action(showStatus);
}
