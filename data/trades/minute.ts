import type { Bar } from '../bar.js';
import { startOfMinute } from '../time.js';
import { distinctTrades } from './distinct.js';
import type { TradeRows } from './trade.js';
import * as layout from './trade.js';

/** A minute's bar, with what was noticed while building it. */
export interface BuiltMinute {
  bar: Bar;
  /** Rows dropped because they repeat a trade. */
  repeats: number;
  /** Trades that bear the id of the different trade before them. Both count. */
  reusedIds: number;
  /** The ids of the opening and closing rows (aggregate ids, for aggregates); NaN where there are none. */
  openingId: number;
  closingId: number;
}

// Copied, because V8 folds a module's own constants into a hot loop, but loads imported ones at each use.
const { AGGREGATE_ID, COUNT, ID, MAKER, PRICE, QUANTITY, TIME, TRADE_WIDTH } = layout;

function rowId(rows: TradeRows, at: number): number {
  return Number.isNaN(rows[at + AGGREGATE_ID]) ? rows[at + ID] : rows[at + AGGREGATE_ID];
}

/** Sums the rows as they stand. `ordered` is false if they may need sorting or hold a repeat. */
function tally(rows: TradeRows): BuiltMinute & { ordered: boolean } {
  let high = rows[PRICE];
  let low = high;
  let volume = 0;
  let quoteVolume = 0;
  let takerBuyVolume = 0;
  let trades = 0;
  let priceSum = 0;
  let makerTrades = 0;
  let ordered = true;
  let reusedIds = 0;
  let lastTime = -Infinity;
  let nextId = -Infinity;
  let lastRowId = Number.NaN;
  for (let at = 0; at < rows.length; at += TRADE_WIDTH) {
    const price = rows[at + PRICE];
    const quantity = rows[at + QUANTITY];
    const count = rows[at + COUNT];
    const maker = rows[at + MAKER];
    if (price > high) high = price;
    if (price < low) low = price;
    volume += quantity;
    quoteVolume += price * quantity;
    takerBuyVolume += quantity * (1 - maker);
    trades += count;
    priceSum += price * count;
    makerTrades += maker * count;

    if (rows[at + TIME] < lastTime || rows[at + ID] < nextId) ordered = false;
    lastTime = rows[at + TIME];
    nextId = rows[at + ID] + count;
    const id = rowId(rows, at);
    if (id === lastRowId) reusedIds++;
    lastRowId = id;
  }

  const close = rows[rows.length - TRADE_WIDTH + PRICE];
  const bar: Bar = { time: startOfMinute(rows[TIME]), open: rows[PRICE], high, low, close, trades };
  bar.avgPrice = priceSum / trades;
  // One absent quantity or side makes its sums NaN, and so absent.
  if (!Number.isNaN(volume)) Object.assign(bar, { volume, quoteVolume });
  if (!Number.isNaN(takerBuyVolume)) bar.takerBuyVolume = takerBuyVolume;
  if (!Number.isNaN(makerTrades)) bar.makerShare = makerTrades / trades;
  return { bar, repeats: 0, reusedIds, openingId: rowId(rows, 0), closingId: lastRowId, ordered };
}

/**
 * The bar of one minute's trades (at least one), in any order and with any repeats. Sums always run by time
 * and then id, so the same trades give the same bar to the last bit, however they arrived.
 */
export function buildMinute(rows: TradeRows): BuiltMinute {
  const asGiven = tally(rows);
  if (asGiven.ordered) return asGiven;
  const distinct = distinctTrades(rows);
  return { ...tally(distinct), repeats: (rows.length - distinct.length) / TRADE_WIDTH };
}
