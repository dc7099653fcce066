import { startOfMinute } from '../../../base/time.js';
import type { Bar } from '../bar.js';
import { distinctTrades } from './distinct.js';
import { type Totals, tally } from './tally.js';
import { AGGREGATE_ID, ID, PRICE, TIME, TRADE_WIDTH, type TradeRows } from './trade.js';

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

function minuteFrom(rows: TradeRows, totals: Totals, repeats: number): BuiltMinute {
  const { high, low, volume, quoteVolume, takerBuyVolume, trades, priceSum, makerTrades } = totals;
  const close = rows[rows.length - TRADE_WIDTH + PRICE];
  const bar: Bar = { time: startOfMinute(rows[TIME]), open: rows[PRICE], high, low, close, trades };
  bar.avgPrice = priceSum / trades;
  if (!Number.isNaN(volume)) Object.assign(bar, { volume, quoteVolume });
  if (!Number.isNaN(takerBuyVolume)) bar.takerBuyVolume = takerBuyVolume;
  if (!Number.isNaN(makerTrades)) bar.makerShare = makerTrades / trades;
  const openingId = Number.isNaN(rows[AGGREGATE_ID]) ? rows[ID] : rows[AGGREGATE_ID];
  return { bar, repeats, reusedIds: totals.reusedIds, openingId, closingId: totals.lastRowId };
}

/**
 * The bar of one minute's trades (at least one), in any order and with any repeats. Sums always run by time
 * and then id, so the same trades give the same bar to the last bit, however they arrived.
 */
export function buildMinute(rows: TradeRows): BuiltMinute {
  const asGiven = tally(rows);
  if (asGiven.disorders === 0) return minuteFrom(rows, asGiven, 0);
  const distinct = distinctTrades(rows);
  return minuteFrom(distinct, tally(distinct), (rows.length - distinct.length) / TRADE_WIDTH);
}
