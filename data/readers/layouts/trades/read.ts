import { MINUTE, startOfMinute } from '../../../../base/time.js';
import type { BarSeries } from '../../../bars/bar.js';
import { finishBars } from '../../../bars/trades/finish.js';
import { Resampler } from '../../../bars/trades/resampler.js';
import { ID, MAKER, PRICE, QUANTITY, type RunSink, TIME, TRADE_WIDTH } from '../../../bars/trades/trade.js';
import type { ReadContext } from '../../containers/reading.js';
import type { Row } from '../../tables/table.js';
import { BadRows } from '../bad-rows.js';
import type { TableLayout } from '../recognition/layout.js';
import { sampled } from '../recognition/sample.js';
import { type RowSink, type SymbolBars, type TableContent, walkRows } from '../rows.js';
import { resampleByColumn, type TradeContext } from './by-column.js';
import { HASH_RANGE, type TradeCells, tradeCells } from './trade-cells.js';

const RANKS_IN_A_MILLISECOND = 2 ** 13;

/**
 * Turns hashes of text ids into numbers that keep the file's order, as the bar builder orders by id. A trade
 * is numbered by its millisecond, its rank within that, and its hash, so its copies get the same number.
 */
function numberTrades(run: Float64Array, minute: number): void {
  const ranks = new Map<number, number>();
  let millisecond = Number.NaN;
  for (let at = 0; at < run.length; at += TRADE_WIDTH) {
    if (Math.floor(run[at + TIME]) !== millisecond) ranks.clear();
    millisecond = Math.floor(run[at + TIME]);
    const hash = run[at + ID];
    const rank = ranks.get(hash) ?? ranks.size;
    ranks.set(hash, rank);
    run[at + ID] = ((millisecond - minute) * RANKS_IN_A_MILLISECOND + rank) * HASH_RANGE + hash;
  }
}

/** Gathers one symbol's rows into runs within a minute, and hands each on oldest first. */
class TradeRuns implements RowSink {
  readonly incomplete = new Set<number>();
  rows = 0;
  voided = 0;
  /** Against the direction of the file. */
  stepsBack = 0;
  #trades: number[][] = [];
  #minute = Number.NaN;
  /** The row before, as it was read, where quantities are running totals. */
  #before?: number[];
  readonly #newestFirst: boolean;

  constructor(
    private readonly layout: TableLayout,
    private readonly cells: TradeCells,
    private readonly sink: RunSink,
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
    const minute = startOfMinute(trade[TIME]);
    if (minute !== this.#minute) {
      this.#flush();
      if (this.#newestFirst ? minute > this.#minute : minute < this.#minute) this.stepsBack++;
      this.#minute = minute;
    }
    this.#trades.push(trade);
  }

  #flush(): void {
    const trades = this.#newestFirst ? this.#trades.reverse() : this.#trades;
    if (trades.length === 0) return;
    const run = new Float64Array(trades.length * TRADE_WIDTH);
    let at = 0;
    for (const trade of trades) for (let field = 0; field < TRADE_WIDTH; field++) run[at++] = trade[field];
    if (this.cells.ids === 'text') numberTrades(run, this.#minute);
    this.#trades = [];
    this.sink(this.#minute, run);
  }
}

function sampleTrades({ table, clock }: TableLayout, { read }: TradeCells): number[][] {
  const timeOf = clock.times.start();
  const trades = sampled(table, (cells) => read(cells, timeOf(cells))).filter((trade) => trade !== undefined);
  return clock.times.newestFirst ? trades.reverse() : trades;
}

/** Takers who buy push the price up. Where "buy" mostly comes with a fall, the side is the maker's. */
function sideNotes({ columns }: TableLayout, sample: number[][]): string[] {
  if (columns.side === undefined || columns.maker_side !== undefined) return [];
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
  context: TradeContext,
): Promise<TableContent> {
  const cells = tradeCells(layout, '');
  const walk = async (
    sinkFor: (symbol: string) => RunSink,
    faults: BadRows,
    onBytes: ReadContext['onBytes'],
  ) => {
    const startRuns = (symbol: string) =>
      new TradeRuns(layout, tradeCells(layout, symbol, cells), sinkFor(symbol));
    const walked = await walkRows(layout, faults, { ...context, onBytes }, startRuns);
    for (const runs of walked.sinks.values()) runs.finish();
    return walked;
  };

  async function resampleByRow() {
    const resamplers = new Map<string, Resampler>();
    const startResampler = (symbol: string) => {
      const resampler = new Resampler();
      resamplers.set(symbol, resampler);
      return resampler.add;
    };
    const { sinks, passedOver } = await walk(startResampler, badRows, context.onBytes);
    badRows.check(new Map([...sinks].map(([symbol, { rows }]) => [symbol, rows])));
    const found = [...sinks].map(([symbol, runs]) => ({
      ...runs,
      symbol,
      stretch: (resamplers.get(symbol) ?? new Resampler()).finish(),
    }));
    return { found, passedOver };
  }

  const sample = sampleTrades(layout, cells);
  const fast = await resampleByColumn(layout, cells, sample, context);
  const { found, passedOver } = fast
    ? {
        found: [{ ...fast.stretch, ...fast, voided: 0, incomplete: new Set<number>() }],
        passedOver: { otherRecords: 0, earlyRows: 0 },
      }
    : await resampleByRow();

  const symbols = new Map<string, SymbolBars>();
  for (const { symbol, stretch, rows, voided, stepsBack, incomplete } of found) {
    const { bars, edges, repeats, reusedIds } = await finishBars(stretch, async (sink) => {
      await walk(
        (other) => (other === symbol ? sink : () => {}),
        new BadRows(layout.table),
        () => {},
      );
    });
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
  const notes = sideNotes(layout, sample);
  if (!cells.ids && !layout.quoted && found.some(({ stepsBack }) => stepsBack > 0)) {
    notes.push(
      'Its trades have no ids, so if rows were repeated where it goes back in time, they count twice.',
    );
  }
  return { symbols, passedOver, details: cells.signed ? ['signed amounts'] : [], notes };
}
