// The fast way to read a table of trades or quotes: by column, and for plain text on several threads.
import { Resampler, type Stretch } from '../../../bars/trades/resampler.js';
import { MAKER, TRADE_WIDTH } from '../../../bars/trades/trade.js';
import { LineProblem } from '../../containers/lines.js';
import type { ReadContext } from '../../containers/reading.js';
import { requestsOf, type TradePlan, tradeAssembler } from '../../scanner/columns.js';
import type { ScanPool } from '../../scanner/threads/pool.js';
import { piecesOf, resamplePieces } from '../../scanner/trades.js';
import type { ColumnReader, ColumnRequest } from '../../tables/columns.js';
import { readPlainColumns } from '../../tables/formats/delimited-columns.js';
import { contractOf } from '../contracts.js';
import type { TableLayout } from '../recognition/layout.js';
import { symbolReader } from '../symbols.js';
import type { TradeCells } from './trade-cells.js';

/** Without a pool, every row goes to the general reader. */
export type TradeContext = ReadContext & { pool?: ScanPool };

const MOST_SIDE_WORDS = 8;

/** `sample` has a trade for each row of the table's sample. `undefined` for a layout that needs each row's cells. */
function planOf(
  layout: TableLayout,
  cells: TradeCells,
  symbol: string,
  sample: number[][],
): TradePlan | undefined {
  const { table, numbers, columns, clock, asks } = layout;
  const { column, kind, clock: clockColumn } = clock.place;
  const amount = columns.volume ?? columns.quote_volume;
  const id = cells.ids ? (columns.id ?? columns.aggregate_id) : undefined;
  const side = columns.maker_side ?? columns.buyer_is_maker ?? columns.side;
  const needsRows =
    layout.runningTotal ||
    clock.times.newestFirst ||
    cells.ids === 'text' ||
    [clockColumn, asks.price, columns.first_id].some((other) => other !== undefined) ||
    [column, columns.price, amount].some((one) => one !== undefined && numbers.markOf(one) !== 'point');
  if (needsRows || columns.price === undefined) return undefined;

  const number = (one?: number): ColumnRequest | undefined =>
    one === undefined ? undefined : { column: one, as: 'number' };
  const sides = new Map(
    side === undefined ? [] : table.sample.map((row, at) => [String(row.cells[side]), sample[at][MAKER]]),
  );
  const contract = contractOf(layout, symbol);
  if (sides.size > MOST_SIDE_WORDS) return undefined;
  return {
    time: {
      column,
      as:
        kind === 'dateTime'
          ? clock.times.local
            ? 'clock'
            : 'instant'
          : kind === 'ns'
            ? 'nanoseconds'
            : 'number',
    },
    zone: clock.zone?.name ?? 'UTC',
    price: { column: columns.price, as: 'number' },
    priceScale: layout.priceScale,
    amount: number(amount),
    contractSize: contract?.size ?? 1,
    inValue: contract ? contract.inverse : columns.volume === undefined,
    signed: cells.signed,
    id: number(id),
    side: side === undefined ? undefined : { column: side, as: 'word', words: [...sides.keys()] },
    makers: [...sides.values()],
    constants: [columns.symbol, columns.exchange].flatMap((one) =>
      one === undefined ? [] : { column: one, as: 'word', words: [String(table.sample[0].cells[one])] },
    ),
  };
}

/** Whether the plan gives the table's first trades, to the last bit, as the general reader does. */
async function agrees(read: ColumnReader, plan: TradePlan, sample: number[][]): Promise<boolean> {
  const found: number[] = [];
  const assemble = tradeAssembler(plan, (_, run) => found.push(...run));
  for await (const batch of read(requestsOf(plan))) {
    assemble(batch.map((values) => values.subarray(0, sample.length - found.length / TRADE_WIDTH)));
    if (found.length === sample.length * TRADE_WIDTH) break;
  }
  return sample.every((trade, row) =>
    trade.every((value, field) => Object.is(value, found[row * TRADE_WIDTH + field])),
  );
}

async function resample(
  { table }: TableLayout,
  plan: TradePlan,
  sample: number[][],
  context: TradeContext & { pool: ScanPool },
) {
  const { plainLines, readColumns } = table;
  const { pool, onBytes, signal } = context;
  if (plainLines) {
    if (!(await agrees((requests) => readPlainColumns(plainLines, requests), plan, sample))) return undefined;
    const pieces = (await piecesOf(plainLines.source, pool.threads)).map((source, at) => ({
      lines: { ...plainLines, source, skip: at === 0 ? plainLines.skip : 0 },
      plan,
    }));
    const { stretch, unended } = (await resamplePieces(pieces, pool, context)) ?? {};
    return unended && table.problemOf?.({ line: 0, cells: unended, unended: true }) ? undefined : stretch;
  }
  if (!readColumns || !(await agrees(readColumns, plan, sample))) return undefined;
  const resampler = new Resampler();
  const assemble = tradeAssembler(plan, resampler.add);
  for await (const batch of readColumns(requestsOf(plan), onBytes)) {
    signal.throwIfAborted();
    assemble(batch);
  }
  return resampler.finish();
}

/**
 * The trades of a table that has one symbol and only ordinary rows; `undefined` for any other, which the general
 * reader must then read. `sample` has the trades of the table's sample, as that reader gives them.
 */
export async function resampleByColumn(
  layout: TableLayout,
  cells: TradeCells,
  sample: number[][],
  context: TradeContext,
): Promise<{ symbol: string; stretch: Stretch } | undefined> {
  const { table } = layout;
  const { pool } = context;
  if (!pool || sample.length === 0 || sample.length !== table.sample.length) return undefined;
  try {
    const symbol = symbolReader(layout)(table.sample[0]);
    const plan = planOf(layout, cells, symbol, sample);
    const stretch = plan && (await resample(layout, plan, sample, { ...context, pool }));
    return stretch && { symbol, stretch };
  } catch (error) {
    if (error instanceof LineProblem) return undefined;
    throw error;
  }
}
