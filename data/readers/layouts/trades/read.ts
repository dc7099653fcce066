import { MINUTE, startOfMinute } from '../../../../base/time.js';
import type { BarSeries } from '../../../bars/bar.js';
import { finishBars } from '../../../bars/trades/finish.js';
import { Resampler } from '../../../bars/trades/resampler.js';
import type { Replay } from '../../../bars/trades/scattered.js';
import { forEachRun, ID, MAKER, PRICE, QUANTITY, TRADE_WIDTH } from '../../../bars/trades/trade.js';
import type { SymbolTrades } from '../../scanner/plan.js';
import { addTrades, type TradeSink } from '../../scanner/scan.js';
import type { Row } from '../../tables/table.js';
import { BadRows } from '../bad-rows.js';
import type { TableLayout } from '../recognition/layout.js';
import { sampled } from '../recognition/sample.js';
import { type RowSink, type SymbolBars, type TableContent, type WalkContext, walkRows } from '../rows.js';
import { rowOrder, tradePlan } from './plan.js';
import { type TradeCells, tradeCells } from './trade-cells.js';

const GATHERED_TRADES = 256;

/** Takes one symbol's trades in the order of the file: those of single rows, and those that the scanner has read. */
class TradeRuns<Sink extends TradeSink> implements RowSink {
  readonly incomplete = new Set<number>();
  rows = 0;
  voided = 0;
  #trades: number[][] = [];
  /** The row before, as it was read, where quantities are running totals. */
  #before?: number[];
  readonly #newestFirst: boolean;

  constructor(
    private readonly layout: TableLayout,
    private readonly cells: TradeCells,
    readonly sink: Sink,
  ) {
    this.#newestFirst = layout.clock.times.newestFirst;
  }

  add({ cells }: Row, time: number): void {
    const trade = this.cells.read(cells, time);
    this.rows++;
    if (!trade) this.voided++;
    else if (!this.layout.runningTotal) this.#push(trade);
    else {
      if (this.#newestFirst && this.#before) this.#pushRise(this.#before, trade);
      if (!this.#newestFirst) this.#pushRise(trade, this.#before);
      this.#before = trade;
    }
  }

  addScanned(scanned: SymbolTrades): void {
    this.#flush();
    this.rows += scanned.count;
    addTrades(scanned, this.sink);
  }

  skipped(time: number): void {
    this.incomplete.add(startOfMinute(time));
  }

  finish(): void {
    if (this.#newestFirst && this.#before) this.#pushRise(this.#before);
    this.#flush();
  }

  /** A total that falls has started again. How much of the oldest total its own trade made is not known. */
  #pushRise(trade: number[], older?: number[]): void {
    const rise = older ? trade[QUANTITY] - older[QUANTITY] : 0;
    if (older && rise === 0 && trade[PRICE] === older[PRICE]) return;
    this.#push(trade.with(QUANTITY, rise < 0 ? trade[QUANTITY] : rise));
  }

  #push(trade: number[]): void {
    if (this.#trades.push(trade) === GATHERED_TRADES) this.#flush();
  }

  #flush(): void {
    const rows = new Float64Array(this.#trades.length * TRADE_WIDTH);
    let at = 0;
    for (const trade of this.#trades)
      for (let field = 0; field < TRADE_WIDTH; field++) rows[at++] = trade[field];
    this.#trades = [];
    forEachRun(rows, this.sink.add);
  }
}

function sampleTrades({ table, clock }: TableLayout, { read }: TradeCells): number[][] {
  const timeOf = clock.times.start();
  const trades = sampled(table, (cells) => read(cells, timeOf(cells))).filter((trade) => trade !== undefined);
  return clock.times.newestFirst ? trades.reverse() : trades;
}

/** Takers who buy push the price up. Where "buy" mostly comes with a fall, the side is the maker's. */
function sideNotes(layout: TableLayout, cells: TradeCells): string[] {
  const { columns } = layout;
  if (columns.side === undefined || columns.maker_side !== undefined) return [];
  const sample = sampleTrades(layout, cells);
  const turns = sample.slice(1).flatMap((trade, at) => {
    const move = Math.sign(trade[PRICE] - sample[at][PRICE]);
    return move === 0 || Number.isNaN(trade[MAKER]) ? [] : [move > 0 === (trade[MAKER] === 1)];
  });
  if (turns.length < 50 || turns.filter(Boolean).length < 0.75 * turns.length) return [];
  return [
    `Took the side as the taker's, but prices mostly fall on a buy, so it may be the maker's, as on Coinbase. If so, ingest it again with --replace --columns maker_side=${columns.side + 1}.`,
  ];
}

/** Quotes are no trades, so their bars have only prices. */
function clearTradeFields({ trades, avgPrice }: BarSeries): void {
  trades.fill(Number.NaN);
  avgPrice.fill(Number.NaN);
}

export async function readTradeTable(
  layout: TableLayout,
  badRows: BadRows,
  context: WalkContext,
): Promise<TableContent> {
  const cells = tradeCells(layout, '');
  const plan = tradePlan(layout, cells);
  const order = rowOrder(layout, cells);
  async function walk<Sink extends TradeSink>(sinkFor: (symbol: string) => Sink, replaying = false) {
    const runsOf = (symbol: string) =>
      new TradeRuns(layout, tradeCells(layout, symbol, cells), sinkFor(symbol));
    const walked = replaying
      ? await walkRows(
          layout,
          new BadRows(layout.table),
          { ...context, onBytes() {} },
          plan && { ...plan, replaying },
          runsOf,
        )
      : await walkRows(layout, badRows, context, plan, runsOf);
    for (const runs of walked.sinks.values()) runs.finish();
    return walked;
  }

  const { sinks, passedOver } = await walk(() => new Resampler(order));
  badRows.check(new Map([...sinks].map(([symbol, { rows }]) => [symbol, rows])));
  const symbols = new Map<string, SymbolBars>();
  for (const [symbol, { sink, rows, voided, incomplete }] of sinks) {
    const stretch = sink.finish();
    const { stepsBack } = stretch;
    const replay: Replay = async (add) => {
      await walk((other) => ({ add: other === symbol ? add : () => {} }), true);
    };
    const { bars, edges, repeats, reusedIds } = await finishBars(stretch, replay, order);
    // Made-up ids mean nothing beside another file's, so those trades are matched by their values.
    for (const trades of cells.ids === 'text' ? edges.values() : []) {
      for (let at = 0; at < trades.length; at += TRADE_WIDTH) trades[at + ID] = Number.NaN;
    }
    if (layout.quoted) {
      clearTradeFields(bars);
      edges.clear();
    }
    const repairs = { repeatedRows: repeats, voidedTrades: layout.quoted ? 0 : voided, reusedIds, stepsBack };
    const lacking = new Set(bars.time.filter((minute) => incomplete.has(minute) && !edges.has(minute)));
    symbols.set(symbol, { bars, interval: MINUTE, edges, incomplete: lacking, rows, repairs, notes: [] });
  }
  const notes = sideNotes(layout, cells);
  if (!cells.ids && !layout.quoted && [...symbols.values()].some(({ repairs }) => repairs.stepsBack)) {
    notes.push(
      'Its trades have no ids, so if rows were repeated where it goes back in time, they count twice.',
    );
  }
  return { symbols, passedOver, details: cells.signed ? ['signed amounts'] : [], notes };
}
