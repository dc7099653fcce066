// The scanner: reads a table's ordinary rows by column, as a plan says, and leaves the odd ones to its caller.
import { setMaxListeners } from 'node:events';
import type { Resampler } from '../../bars/trades/resampler.js';
import { forEachRun } from '../../bars/trades/trade.js';
import { splitAtLines } from '../containers/lines.js';
import type { ReadContext } from '../containers/reading.js';
import type { ColumnReader, PlainLines } from '../tables/columns.js';
import type { Table } from '../tables/table.js';
import type { Part, Plan, SymbolTrades } from './plan.js';
import type { ScanPool } from './threads/pool.js';

/** The parts of delimited text, in order. Its pieces are scanned side by side, so the thread count changes nothing. */
export async function* scanLines(
  lines: PlainLines,
  plan: Plan,
  pool: ScanPool,
  { onBytes, signal }: ReadContext,
): AsyncGenerator<Part> {
  const sources = await splitAtLines(lines.source, pool.pieceBytes(lines.source));
  const abandon = new AbortController();
  const stop = AbortSignal.any([signal, abandon.signal]);
  setMaxListeners(0, stop);
  const pieces = sources.map((source, at) =>
    pool.scan({ lines: { ...lines, source, skip: at === 0 ? lines.skip : 0 }, plan }, onBytes, stop),
  );
  try {
    for (let piece = pieces.shift(); piece; piece = pieces.shift())
      for await (const parts of piece) yield* parts;
  } finally {
    abandon.abort();
  }
}

/** A columnar file is decoded by its library, so only the kernel's work is left for this thread. */
async function* scanColumns(
  read: ColumnReader,
  plan: Plan,
  { onBytes, signal }: ReadContext,
): AsyncGenerator<Part> {
  const [{ withMachine }, { PartList }] = await Promise.all([import('./kernel.js'), import('./parts.js')]);
  const columns = plan.fields.map(({ column }) => column);
  yield* withMachine(async function* (machine) {
    const list = new PartList(machine, plan);
    for await (const { rows, slices } of read(columns, onBytes)) {
      signal.throwIfAborted();
      for (const [at, column] of list.columns.entries()) column.readSlice(slices[at], rows);
      list.addRows(rows);
      if (list.isFull) yield* list.take();
    }
    yield* list.take();
  });
}

/** `undefined` for a table that is neither plain lines nor columnar. */
export function scanTable(
  { plainLines, readColumns }: Table,
  plan: Plan,
  pool: ScanPool,
  context: ReadContext,
) {
  return plainLines
    ? scanLines(plainLines, plan, pool, context)
    : readColumns && scanColumns(readColumns, plan, context);
}

/** One for a plan that is `replaying` takes no stretches. */
export type TradeSink = Pick<Resampler, 'add'> & Partial<Pick<Resampler, 'addStretch'>>;

export function addTrades({ trades }: SymbolTrades, sink: TradeSink): void {
  if (trades instanceof Float64Array) forEachRun(trades, sink.add);
  else sink.addStretch?.(trades);
}
