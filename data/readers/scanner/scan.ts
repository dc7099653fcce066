// The scanner: reads a table's ordinary rows by column, as a plan says, and leaves the odd ones to its caller.
import { setMaxListeners } from 'node:events';
import type { Resampler } from '../../bars/trades/resampler.js';
import { forEachRun } from '../../bars/trades/trade.js';
import { splitAtLines } from '../containers/lines.js';
import type { ReadContext } from '../containers/reading.js';
import type { PlainLines, RowGroup } from '../tables/columns.js';
import type { Table } from '../tables/table.js';
import type { Part, Piece, Plan, SymbolTrades } from './plan.js';
import type { ScanPool } from './threads/pool.js';

/** The pieces are scanned side by side and their parts given in order, so the thread count changes nothing. */
async function* scanPieces(
  pieces: Piece[],
  pool: ScanPool,
  { onBytes, signal }: ReadContext,
): AsyncGenerator<Part> {
  const abandon = new AbortController();
  const stop = AbortSignal.any([signal, abandon.signal]);
  setMaxListeners(0, stop);
  const scans = pieces.map((piece) => pool.scan(piece, onBytes, stop));
  try {
    for (let scan = scans.shift(); scan; scan = scans.shift()) for await (const parts of scan) yield* parts;
  } finally {
    abandon.abort();
  }
}

export async function* scanLines(
  lines: PlainLines,
  plan: Plan,
  pool: ScanPool,
  context: ReadContext,
): AsyncGenerator<Part> {
  const sources = await splitAtLines(lines.source, pool.pieceBytes(lines.source));
  const pieces = sources.map((source, at) => ({
    lines: { ...lines, source, skip: at === 0 ? lines.skip : 0 },
    plan,
  }));
  yield* scanPieces(pieces, pool, context);
}

/** Each group goes to the piece in which its middle lies. */
function splitGroups(groups: RowGroup[], pieceBytes: number): RowGroup[][] {
  const pieces: RowGroup[][] = [];
  let before = 0;
  for (const group of groups) {
    const piece = Math.floor((before + group.bytes / 2) / pieceBytes) || 0;
    pieces[piece] ??= [];
    pieces[piece].push(group);
    before += group.bytes;
  }
  return Object.values(pieces);
}

/** The parts of a table, in order; `undefined` if the scanner cannot read it. */
export async function scanTable(
  { plainLines, stored }: Table,
  plan: Plan,
  pool: ScanPool,
  context: ReadContext,
): Promise<AsyncIterable<Part> | undefined> {
  if (plainLines) return scanLines(plainLines, plan, pool, context);
  const all = await stored?.groups(plan.fields.map(({ column }) => column));
  if (!stored || !all) return undefined;
  const { source } = stored;
  const pieces = splitGroups(all, pool.pieceBytes(source)).map((groups) => ({ source, groups, plan }));
  return scanPieces(pieces, pool, context);
}

/** One for a plan that is `replaying` takes no stretches. */
export type TradeSink = Pick<Resampler, 'add'> & Partial<Pick<Resampler, 'addStretch'>>;

export function addTrades({ trades }: SymbolTrades, sink: TradeSink): void {
  if (trades instanceof Float64Array) forEachRun(trades, sink.add);
  else sink.addStretch?.(trades);
}
