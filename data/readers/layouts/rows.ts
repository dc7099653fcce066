// One pass over a table's rows: whose each is, and what becomes of those that cannot be read.
import { BarcastError } from '../../../base/errors.js';
import { formatCount, quoted } from '../../../base/wording.js';
import { LIMITS, overLimit } from '../containers/limits.js';
import { LineProblem } from '../containers/lines.js';
import type { ReadContext, TableBars } from '../containers/reading.js';
import { type Cell, type Row, rowText, type Table, textOf } from '../tables/table.js';
import type { TableLayout } from './recognition/layout.js';
import { symbolReader } from './symbols.js';

/** What a pass found. */
export interface TableContent {
  /** By symbol; `''` in a table that has none. */
  symbols: Map<string, TableBars>;
  otherRecords: number;
  /** Such as "signed amounts". */
  details: string[];
  notes: string[];
}

/** Refuses a table at its first bad row, or if told to skip them, keeps the reason for each. */
export class BadRows {
  readonly reasons = new Map<number, string>();

  constructor(
    readonly table: Table,
    private readonly skip: boolean,
  ) {}

  reject(row: Pick<Row, 'line'> & Partial<Row>, fault: string): void {
    const { label, unit } = this.table;
    const reason = row.unended ? `${fault}, so the file may be cut off in mid-line` : fault;
    if (this.skip && this.reasons.size < LIMITS.skippedRows) {
      this.reasons.set(row.line, reason);
      return;
    }
    const shown = row.cells ? ` The ${unit} is ${quoted(rowText({ ...row, cells: row.cells }), 160)}.` : '';
    throw new BarcastError('bad-data', `${label}, ${unit} ${row.line}: ${reason}.${shown}`, {
      cure: this.skip
        ? `That makes over ${formatCount(LIMITS.skippedRows)} bad rows, so check the layout with --dry-run.`
        : `Nothing in the file was stored. Mend that ${unit}, download the file again, or leave it out with --skip-bad-rows.`,
    });
  }
}

/** What `read` gives for each row of the sample that is not bad. */
export function sampled<Value>({ table }: TableLayout, read: (cells: Cell[]) => Value): Value[] {
  return table.sample.flatMap(({ cells }) => {
    try {
      return [read(cells)];
    } catch (error) {
      if (error instanceof LineProblem) return [];
      throw error;
    }
  });
}

/** Takes the rows of one symbol. */
export interface RowSink {
  /** Throws a `LineProblem` for a bad row. */
  add(cells: Cell[], time: number, line: number): void;
  /** A bad row was skipped at this time, or just after it. */
  skipped?(time: number): void;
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

/** Hands each row to its symbol's sink, and returns the sinks and how many records were not market data. */
export async function walkRows<Sink extends RowSink>(
  layout: TableLayout,
  badRows: BadRows,
  { onBytes, signal }: ReadContext,
  startSink: (symbol: string) => Sink,
): Promise<{ sinks: Map<string, Sink>; otherRecords: number }> {
  const { table, columns, kind } = layout;
  const [symbolOf, timeOf] = [symbolReader(layout), layout.times.start()];
  const telling = (kind === 'bars' ? [columns.open, columns.close] : [columns.price, columns.volume]).filter(
    (column) => column !== undefined,
  );
  const hasKeys = table.format.includes('JSON') && table.header !== undefined;
  const sinks = new Map<string, Sink>();
  const exchanges = new Map<Sink, Cell>();
  let otherRecords = 0;
  let sink: Sink | undefined;
  let time = Number.NaN;

  function take(row: Row): void {
    const { cells, line, problem } = row;
    if (problem) throw new LineProblem(problem);
    if (hasKeys && telling.every((column) => cells[column] === undefined)) {
      otherRecords++;
      return;
    }
    const symbol = symbolOf(row);
    time = timeOf(cells);
    sink = sinks.get(symbol);
    if (!sink) {
      if (sinks.size === LIMITS.symbols)
        throw overLimit(table.label, `it has over ${formatCount(LIMITS.symbols)} symbols`);
      sink = startSink(symbol);
      sinks.set(symbol, sink);
      exchanges.set(sink, cells[columns.exchange ?? -1]);
    }
    if (columns.exchange !== undefined && textOf(cells[columns.exchange]) !== textOf(exchanges.get(sink))) {
      throw mixedExchanges(table, line, [exchanges.get(sink), cells[columns.exchange]]);
    }
    sink.add(cells, time, line);
  }

  for await (const rows of table.batches(onBytes)) {
    signal.throwIfAborted();
    for (const row of rows) {
      try {
        take(row);
      } catch (error) {
        if (!(error instanceof LineProblem)) throw error;
        badRows.reject(row, error.message);
        sink?.skipped?.(time);
      }
    }
  }
  return { sinks, otherRecords };
}
