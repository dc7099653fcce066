import { MINUTE, startOfMinute } from '../../../../base/time.js';
import { finishBars } from '../../../bars/trades/finish.js';
import { Resampler } from '../../../bars/trades/resampler.js';
import { ID, MAKER, PRICE, type RunSink, TIME, TRADE_WIDTH } from '../../../bars/trades/trade.js';
import type { ReadContext, TableBars } from '../../containers/reading.js';
import { type Cell, UnsuitableTable } from '../../tables/table.js';
import { coarseStep, describeStep } from '../spacing.js';
import type { TableLayout } from '../recognition/layout.js';
import { type BadRows, type RowSink, sampled, type TableContent, walkRows } from '../rows.js';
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
  voided = 0;
  /** Against the direction of the file. */
  stepsBack = 0;
  #trades: number[][] = [];
  #minute = Number.NaN;

  constructor(
    private readonly cells: TradeCells,
    private readonly newestFirst: boolean,
    private readonly sink: RunSink,
  ) {}

  add(cells: Cell[], time: number): void {
    const trade = this.cells.read(cells, time);
    if (!trade) {
      this.voided++;
      return;
    }
    const minute = startOfMinute(time);
    if (minute !== this.#minute) {
      this.flush();
      if (this.newestFirst ? minute > this.#minute : minute < this.#minute) this.stepsBack++;
      this.#minute = minute;
    }
    this.#trades.push(trade);
  }

  skipped(time: number): void {
    this.incomplete.add(startOfMinute(time));
  }

  flush(): void {
    const trades = this.newestFirst ? this.#trades.reverse() : this.#trades;
    if (trades.length === 0) return;
    const run = new Float64Array(trades.length * TRADE_WIDTH);
    let at = 0;
    for (const trade of trades) for (let field = 0; field < TRADE_WIDTH; field++) run[at++] = trade[field];
    if (this.cells.ids === 'text') numberTrades(run, this.#minute);
    this.#trades = [];
    this.sink(this.#minute, run);
  }
}

function sampleTrades(layout: TableLayout, { read }: TradeCells): number[][] {
  const timeOf = layout.times.start();
  const trades = sampled(layout, (cells) => read(cells, timeOf(cells))).filter(
    (trade) => trade !== undefined,
  );
  return layout.times.newestFirst ? trades.reverse() : trades;
}

/** A price for each hour or day has the columns of trades, but is not trades. */
function checkNotSampled({ table }: TableLayout, sample: number[][]): void {
  const times = Float64Array.from(new Set(sample.map((trade) => trade[TIME]))).sort();
  const step = times.length >= 10 && times.every((time) => time % MINUTE === 0) && coarseStep(times);
  if (!step) return;
  throw new UnsuitableTable(
    `${table.label} has one price every ${describeStep(step)}, not trades.`,
    'barcast needs 1-minute bars, finer ones, or trades.',
  );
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

export async function readTradeTable(
  layout: TableLayout,
  badRows: BadRows,
  context: ReadContext,
): Promise<TableContent> {
  const cells = tradeCells(layout);
  const sample = sampleTrades(layout, cells);
  checkNotSampled(layout, sample);
  const walk = async (sinkFor: (symbol: string) => RunSink, onBytes = context.onBytes) => {
    const startRuns = (symbol: string) => new TradeRuns(cells, layout.times.newestFirst, sinkFor(symbol));
    const walked = await walkRows(layout, badRows, { ...context, onBytes }, startRuns);
    for (const runs of walked.sinks.values()) runs.flush();
    return walked;
  };

  const resamplers = new Map<string, Resampler>();
  const { sinks, otherRecords } = await walk((symbol) => {
    const resampler = new Resampler();
    resamplers.set(symbol, resampler);
    return resampler.add;
  });

  const symbols = new Map<string, TableBars>();
  const notes = sideNotes(layout, sample);
  for (const [symbol, { voided, stepsBack, incomplete }] of sinks) {
    const stretch = (resamplers.get(symbol) ?? new Resampler()).finish();
    const { bars, edges, repeats, reusedIds } = await finishBars(stretch, async (sink) => {
      await walk(
        (other) => (other === symbol ? sink : () => {}),
        () => {},
      );
    });
    // Made-up ids mean nothing beside another file's, so those trades are matched by their values.
    for (const rows of cells.ids === 'text' ? edges.values() : []) {
      for (let at = 0; at < rows.length; at += TRADE_WIDTH) rows[at + ID] = Number.NaN;
    }
    const repairs = { repeatedRows: repeats, voidedTrades: voided, reusedIds, stepsBack };
    const lacking = new Set(bars.time.filter((minute) => incomplete.has(minute) && !edges.has(minute)));
    symbols.set(symbol, { bars, edges, incomplete: lacking, rows: stretch.rows + voided, repairs });
  }
  if (!cells.ids && [...sinks.values()].some(({ stepsBack }) => stepsBack > 0)) {
    notes.push(
      'Its trades have no ids, so if rows were repeated where it goes back in time, they count twice.',
    );
  }
  return { symbols, otherRecords, details: cells.signed ? ['signed amounts'] : [], notes };
}
