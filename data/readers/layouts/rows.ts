// One pass over a table's rows, which hands each to its symbol.
import { BarcastError } from '../../../base/errors.js';
import { DAY } from '../../../base/time.js';
import { formatCount, quoted } from '../../../base/wording.js';
import type { Interval } from '../../bars/interval.js';
import { LIMITS, overLimit } from '../containers/limits.js';
import { LineProblem } from '../containers/lines.js';
import type { ReadContext, Repairs, TableBars } from '../containers/reading.js';
import type { Part, Plan, SymbolTrades } from '../scanner/plan.js';
import { scanTable } from '../scanner/scan.js';
import type { ScanPool } from '../scanner/threads/pool.js';
import { type Cell, isMissing, type Row, type Table, textOf } from '../tables/table.js';
import { EarlyTime } from '../tables/times.js';
import type { BadRows } from './bad-rows.js';
import { numberedRows } from './plan.js';
import type { TableLayout } from './recognition/layout.js';
import { symbolReader } from './symbols.js';

export interface SymbolBars extends TableBars {
  interval: Interval;
  notes: string[];
}

export type PassedOver = Required<Pick<Repairs, 'otherRecords' | 'earlyRows'>>;

/** What a pass found. */
export interface TableContent {
  /** By symbol; `''` in a table that has none. */
  symbols: Map<string, SymbolBars>;
  passedOver: PassedOver;
  /** Such as "signed amounts". */
  details: string[];
  notes: string[];
}

/** Without a pool, the general reader reads every row. */
export type WalkContext = ReadContext & { pool?: ScanPool };

/** Takes the rows of one symbol. */
export interface RowSink {
  /** Throws a `LineProblem` for a bad row. */
  add(row: Row, time: number): void;
  /** Needed only with a plan that has a rule for trades. */
  addScanned?(trades: SymbolTrades): void;
  /** A bad row was skipped at this time, or just after it. */
  skipped(time: number): void;
}

function mixedExchanges({ label, unit }: Table, line: number, exchanges: Cell[]): BarcastError {
  const [first, second] = exchanges.map((cell) => quoted(textOf(cell)));
  return new BarcastError(
    'bad-data',
    `${label}, ${unit} ${line}: one symbol has rows from both ${first} and ${second}.`,
    {
      cure: 'Split the file by exchange, or blend them on purpose with --columns exchange=.',
    },
  );
}

function tooManySymbols({ label }: Table, one: string): BarcastError {
  const { kind, problem } = overLimit(label, `it has over ${formatCount(LIMITS.symbols)} symbols`);
  return new BarcastError(kind, problem, { cure: `Store one at a time, as with --symbol ${one}.` });
}

/** Tells the rows that are not market data, such as a stream's other messages or a quote among trades. */
export function otherRecordTest({
  table,
  kind,
  columns,
  asks,
  hasQuotes,
}: TableLayout): (cells: Cell[]) => boolean {
  const telling = [
    columns.open,
    columns.close,
    columns.price,
    kind === 'trades' ? columns.volume : undefined,
  ].filter((column) => column !== undefined);
  if (hasQuotes && kind === 'trades') {
    const prices = [columns.price, asks.price].filter((column) => column !== undefined);
    return (cells) => prices.every((column) => isMissing(cells[column]) || Number(cells[column]) === 0);
  }
  const hasKeys = table.format.includes('JSON') && table.header !== undefined;
  return (cells) => hasKeys && telling.every((column) => cells[column] === undefined);
}

/** Whether a time in the future comes from a year of two digits, such as 62 for 1962. */
function isLastCentury({ clock }: TableLayout, cells: Cell[], time: number): boolean {
  const year = String(new Date(time).getUTCFullYear());
  const text = textOf(cells[clock.place.column]);
  return (
    clock.datesOnly && clock.times.order !== undefined && text.includes(year.slice(2)) && !text.includes(year)
  );
}

/**
 * Returns the sinks, by symbol. With a `plan`, the scanner reads the ordinary rows, and the odd ones are read here
 * in their turn. Once the wanted symbol has shown, the rows of the others are passed over.
 */
export async function walkRows<Sink extends RowSink>(
  layout: TableLayout,
  badRows: BadRows,
  { onBytes, signal, pool }: WalkContext,
  plan: Plan | undefined,
  startSink: (symbol: string) => Sink,
): Promise<{ sinks: Map<string, Sink>; passedOver: PassedOver }> {
  const { table, columns, clock, settings } = layout;
  const [symbolOf, timeOf, isOther] = [symbolReader(layout), clock.times.start(), otherRecordTest(layout)];
  const sinks = new Map<string, Sink>();
  const exchanges = new Map<string, Cell>();
  const passedOver = { otherRecords: 0, earlyRows: 0 };
  let picked = false;
  let symbol: string | undefined;
  let sink: Sink | undefined;
  let time = Number.NaN;
  const nextYear = Date.now() + 366 * DAY;
  // The start of a long history, unless it is the lone zero that programs write for no time.
  const isHistory = (early: number) =>
    layout.kind === 'bars' &&
    early > Date.UTC(1700, 0) &&
    (clock.datesOnly || early < -DAY || passedOver.earlyRows > 0 || time < 7 * DAY);

  function startSymbol(name: string, { cells }: Row): Sink {
    if (name === settings.wanted) {
      picked = true;
      sinks.clear();
      badRows.keepOnly(name);
    }
    if (sinks.size === LIMITS.symbols) throw tooManySymbols(table, name);
    const started = startSink(name);
    sinks.set(name, started);
    exchanges.set(name, cells[columns.exchange ?? -1]);
    return started;
  }

  function take(row: Row, scannedTime?: number): void {
    const { cells, line, problem } = row;
    symbol = undefined;
    if (problem) throw new LineProblem(problem);
    if (isOther(cells)) {
      passedOver.otherRecords++;
      return;
    }
    symbol = symbolOf(row);
    // With a symbol wanted, a table of too many is of use only if that one is still to come.
    const isFull = settings.wanted !== undefined && sinks.size === LIMITS.symbols;
    if ((picked || isFull) && symbol !== settings.wanted) return;
    time = scannedTime === undefined ? timeOf(cells) : timeOf.follow(scannedTime);
    if (time > nextYear && isLastCentury(layout, cells, time)) {
      passedOver.earlyRows++;
      return;
    }
    sink = sinks.get(symbol) ?? startSymbol(symbol, row);
    if (columns.exchange !== undefined && textOf(cells[columns.exchange]) !== textOf(exchanges.get(symbol))) {
      throw mixedExchanges(table, line, [exchanges.get(symbol), cells[columns.exchange]]);
    }
    sink.add(row, time);
  }

  function takeScanned(part: Part, line: number): void {
    if (plan && 'numbers' in part) numberedRows(table, plan, part, line, takeOrReject);
    for (const trades of 'symbols' in part ? part.symbols : []) {
      // A symbol that has no sink after its first row is not wanted.
      const own =
        sinks.get(trades.symbol ?? '') ?? (trades.symbol ? undefined : startSymbol('', { line, cells: [] }));
      if (!own) continue;
      [sink, time] = [own, timeOf.follow(trades.lastTime)];
      own.addScanned?.(trades);
    }
  }

  /** The table gives its rows for each part before it asks for the next. */
  let latest: Part = { oddRows: 0 };
  async function* remembering(parts: AsyncIterable<Part>) {
    for await (latest of parts) yield latest;
  }

  function takeOrReject(row: Row, scannedTime?: number): void {
    try {
      take(row, scannedTime);
    } catch (error) {
      if (!(error instanceof LineProblem)) throw error;
      if (error instanceof EarlyTime && isHistory(error.time)) {
        passedOver.earlyRows++;
        return;
      }
      badRows.reject(row.scanned ? { line: row.line, cells: [...row.cells] } : row, error.message, symbol);
      sink?.skipped(time);
    }
  }

  const parts = plan && pool && (await scanTable(table, plan, pool, { onBytes, signal }));
  for await (const rows of parts ? table.batches(undefined, remembering(parts)) : table.batches(onBytes)) {
    signal.throwIfAborted();
    for (const row of rows) {
      if (row.scanned) takeScanned(latest, row.line);
      else takeOrReject(row);
    }
  }
  return { sinks, passedOver };
}
