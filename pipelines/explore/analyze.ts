import { checkChoice, checkWhole } from '../../base/checks.js';
import { BarcastError } from '../../base/errors.js';
import type { TaskOptions } from '../../base/progress.js';
import { type Cell, type Column, camelCase, collectCells, type Row, toRow } from '../../base/tables/table.js';
import { MINUTE, parseTimeRange, type TimeRangeInput } from '../../base/time.js';
import { fixedZone } from '../../base/zone.js';
import { formatHours } from '../../data/bars/hours/hours.js';
import { formatInterval, isDated } from '../../data/bars/interval.js';
import { chosenInterval } from '../../data/store/bars/series.js';
import type { Home } from '../../data/store/home.js';
import { noBarsInRange } from '../require-bars.js';
import { activity } from './analyses/activity.js';
import { type Analysis, byMarket, type Context } from './analyses/analysis.js';
import { climb } from './analyses/climb.js';
import { correlate } from './analyses/correlate.js';
import { extremes } from './analyses/extremes.js';
import { createMoves } from './analyses/moves.js';
import type { OptionsByAnalysis } from './analyses/options.js';
import { profile } from './analyses/profile.js';
import { quality } from './analyses/quality.js';
import { regimes } from './analyses/regimes.js';
import { summary } from './analyses/summary.js';
import { turnover } from './analyses/turnover.js';
import { defineClock, parseLength } from './database/clock.js';
import { type Database, withDatabase } from './database/database.js';
import type { SeriesRead } from './display.js';
import {
  hoursOfSeries,
  longestPart,
  parseSymbols,
  type Scope,
  type Series,
  seriesIn,
} from './views/scope.js';
import { chooseZone } from './views/zone.js';

export type AnalysisName = keyof OptionsByAnalysis;

const ANALYSES: { [Name in AnalysisName]: Analysis<OptionsByAnalysis[Name]> } = {
  summary,
  quality,
  activity,
  extremes,
  climb,
  profile,
  regimes,
  correlate,
  turnover,
};

interface SharedOptions extends TimeRangeInput, TaskOptions {
  /** All that have bars in the range by default. */
  symbols?: string[];
  /** Of the bars to read; each symbol's finest by default. For `regimes` and `correlate`, the length of a period. */
  interval?: string;
  /** An IANA name, an offset or "market", whose days and hours are used. UTC by default. */
  timezone?: string;
  /** The one table to give. Some long ones are given in no other way. */
  part?: string;
}

export type AnalyzeOptions<Name extends AnalysisName = AnalysisName> = SharedOptions &
  OptionsByAnalysis[Name];

export interface FoundTable {
  name: string;
  title: string;
  columns: Column[];
  rows: Cell[][];
}

export interface AnalyzeResult {
  analysis: AnalysisName;
  symbols: string[];
  timezone: string;
  /** The start of the first bar that was read, and the end of the last. */
  from: string;
  to: string;
  series: SeriesRead[];
  /** Rows by table name, with camel-case keys. */
  tables: Record<string, Row[]>;
  warnings: string[];
}

export interface Findings extends Omit<AnalyzeResult, 'tables'> {
  tables: FoundTable[];
}

/** These group bars into periods, whose length is their `interval`. */
const COMPARE_PERIODS: AnalysisName[] = ['regimes', 'correlate'];

async function prepare(database: Database, scope: Scope, series: Series[], warn: Context['warn']) {
  if (series.length === 0) {
    const kind = scope.interval ? `${formatInterval(scope.interval)} bars` : 'bars';
    throw new BarcastError('not-found', `There are no ${kind} in ${scope.home.path}.`, {
      cure: 'Add some with "barcast ingest" or "barcast fetch".',
    });
  }
  await database.run('SET ieee_floating_point_ops = false');
  await database.confine();
  const withHours = [];
  for (const one of series) withHours.push({ ...one, hours: await hoursOfSeries(scope.home, one) });
  const all = await createMoves(database, scope, withHours, warn);
  await database.run(
    `CREATE MACRO minutes_of(symbol) AS ${byMarket(all, ({ interval }) => interval / MINUTE)}`,
  );
  const [{ symbols, from, to }] = await database.rows<{
    symbols: string[] | null;
    from: string;
    to: string;
  }>(`
    SELECT list(symbol ORDER BY symbol) AS symbols, min(first) AS "from", max(last + to_minutes(minutes_of(symbol))) AS "to"
    FROM (SELECT symbol, min(time) AS first, max(time) AS last FROM bars GROUP BY symbol)`);
  if (!symbols) throw noBarsInRange(series[0].source);
  for (const symbol of scope.symbols ?? [])
    if (!symbols.includes(symbol)) warn(`${symbol} has no bars in that range.`);
  await defineClock(database, { from: Date.parse(from), to: Date.parse(to) });
  return {
    symbols,
    from,
    to,
    markets: symbols.flatMap((symbol) => all.filter((market) => market.symbol === symbol)),
  };
}

/** `forPage` gives the usual tables whatever the `part`, and the long ones that charts are drawn from. */
export async function runAnalysis<Name extends AnalysisName>(
  home: Home,
  analysis: Name,
  options: AnalyzeOptions<Name>,
  { forPage = false } = {},
): Promise<Findings> {
  checkChoice('analysis', analysis, Object.keys(ANALYSES));
  const { signal, onProgress, timezone = 'UTC', symbols = [] } = options;
  const part = forPage ? undefined : options.part;
  const { top = 1, with: other }: SharedOptions & { top?: number; with?: string } = options;
  checkWhole('top', top, 1, 1_000_000);
  const named = parseSymbols(symbols.length > 0 && other !== undefined ? [...symbols, other] : symbols);
  const period =
    COMPARE_PERIODS.includes(analysis) && options.interval !== undefined
      ? parseLength(options.interval)
      : undefined;
  const interval = period ? undefined : chosenInterval(options);
  const scope = { home, symbols: named, interval, ...parseTimeRange(options) };
  const asked = await chooseZone(scope, timezone);
  const series = await seriesIn(scope, (stored) => (period ? longestPart(stored, period) : undefined));
  // A trading date is the same in every zone.
  const zone = series.every((one) => isDated(one.interval)) ? fixedZone(0) : asked;
  return withDatabase({ zone, signal }, async (database) => {
    const warnings: string[] = [];
    const warn = (sentence: string) => void warnings.push(sentence);
    onProgress?.({ stage: 'Reading bars' });
    const { markets, ...held } = await prepare(database, scope, series, warn);
    onProgress?.({ stage: 'Analysing' });
    const queries = await ANALYSES[analysis](
      { database, scope: { ...scope, symbols: held.symbols }, markets, warn },
      options,
    );
    if (part !== undefined) checkChoice('part', part, Object.keys(queries));
    const tables = [];
    for (const [name, { title, query, extra }] of Object.entries(queries)) {
      const usual = !extra || (forPage && extra === 'charted');
      if (part === undefined ? !usual : name !== part) continue;
      const result = await database.stream(query);
      tables.push({ name, title, columns: result.columns, rows: await collectCells(result) });
    }
    const described = markets.map(({ symbol, interval, hours }) => ({
      symbol,
      interval: formatInterval(interval),
      hours: formatHours(hours),
    }));
    return { analysis, ...held, timezone: zone.name, series: described, tables, warnings };
  });
}

/** Each table as objects with camel-case keys. */
export function withObjects(findings: Findings): AnalyzeResult {
  const tables = findings.tables.map(({ name, columns, rows }) => {
    const keys = columns.map((column) => camelCase(column.name));
    return [name, rows.map((cells) => toRow(keys, cells))];
  });
  return { ...findings, tables: Object.fromEntries(tables) };
}

/** Answers one of the nine questions about a home's bars, as `barcast analyze --json` does. */
export async function analyze<Name extends AnalysisName>(
  home: Home,
  analysis: Name,
  options: AnalyzeOptions<Name> = {},
): Promise<AnalyzeResult> {
  return withObjects(await runAnalysis(home, analysis, options));
}
