import { checkChoice, checkWhole } from '../../base/checks.js';
import { BarcastError } from '../../base/errors.js';
import type { TaskOptions } from '../../base/progress.js';
import { type Cell, type Column, camelCase, collectCells, type Row, toRow } from '../../base/tables/table.js';
import { MINUTE, parseTimeRange, type TimeRangeInput } from '../../base/time.js';
import { parseTimeZone } from '../../base/zone.js';
import type { Home } from '../../data/store/home.js';
import { noBarsInRange } from '../require-bars.js';
import { DEFAULT_SETTINGS } from '../runs/settings.js';
import { activity } from './analyses/activity.js';
import type { Analysis, Context } from './analyses/analysis.js';
import { climb } from './analyses/climb.js';
import { correlate } from './analyses/correlate.js';
import { extremes } from './analyses/extremes.js';
import type { OptionsByAnalysis } from './analyses/options.js';
import { profile } from './analyses/profile.js';
import { quality } from './analyses/quality.js';
import { regimes } from './analyses/regimes.js';
import { summary } from './analyses/summary.js';
import { turnover } from './analyses/turnover.js';
import { defineClock } from './database/clock.js';
import { type Database, withDatabase } from './database/database.js';
import { createBarsView, parseSymbols, type Scope, symbolsIn } from './views/bars.js';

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
  /** An IANA name or an offset, whose days and hours are used. UTC by default. */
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
  /** Rows by table name, with camel-case keys. */
  tables: Record<string, Row[]>;
  warnings: string[];
}

export interface Findings extends Omit<AnalyzeResult, 'tables'> {
  tables: FoundTable[];
}

/** The bars come by symbol and then time, so `lag` needs no sort. */
const MOVES = `
  CREATE VIEW moves AS
  SELECT *,
    CASE WHEN lag(symbol) OVER () = symbol THEN (epoch_ms(time) - lag(epoch_ms(time)) OVER ()) // ${MINUTE} - 1 END AS missing,
    CASE WHEN missing <= ${DEFAULT_SETTINGS.forecast.outage} THEN lag(close) OVER () ELSE open END AS previous,
    ln(close / previous) AS log_return
  FROM bars`;

async function prepare(database: Database, scope: Scope, warn: Context['warn']) {
  await database.run('SET ieee_floating_point_ops = false');
  await database.confine();
  await createBarsView(database, scope);
  const [{ symbols, from, to }] = await database.rows<{
    symbols: string[] | null;
    from: string;
    to: string;
  }>(`
    SELECT list(symbol ORDER BY symbol) AS symbols, min(first) AS "from", max(last) + INTERVAL 1 MINUTE AS "to"
    FROM (SELECT symbol, min(time) AS first, max(time) AS last FROM bars GROUP BY symbol)`);
  if (!symbols) {
    const [held] = await symbolsIn(scope);
    if (held) throw noBarsInRange(held);
    throw new BarcastError('not-found', `There are no bars in ${scope.home.path}.`, {
      cure: 'Add some with "barcast ingest" or "barcast fetch".',
    });
  }
  for (const symbol of scope.symbols ?? [])
    if (!symbols.includes(symbol)) warn(`${symbol} has no bars in that range.`);
  await defineClock(database, { from: Date.parse(from), to: Date.parse(to) });
  await database.run(MOVES);
  return { symbols, from, to };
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
  const zone = parseTimeZone(timezone);
  const named = parseSymbols(symbols.length > 0 && other !== undefined ? [...symbols, other] : symbols);
  const scope = { home, symbols: named, ...parseTimeRange(options) };
  return withDatabase({ zone, signal }, async (database) => {
    const warnings: string[] = [];
    const warn = (sentence: string) => void warnings.push(sentence);
    onProgress?.({ stage: 'Reading bars' });
    const held = await prepare(database, scope, warn);
    onProgress?.({ stage: 'Analysing' });
    const queries = await ANALYSES[analysis](
      { database, scope: { ...scope, symbols: held.symbols }, warn },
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
    return { analysis, ...held, timezone: zone.name, tables, warnings };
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
