import { createRandom, deriveSeed, type Random } from '../../base/random.js';
import { MINUTE } from '../../base/time.js';
import { type MinutePlan, planMinutes } from './activity.js';
import { type MarketSettings, resolveMarket, type SimulateTradesOptions } from './settings.js';

/** Prices are whole ticks and quantities whole lots, so that their decimals are exact. */
export const PRICE_DECIMALS = 2;
export const QUANTITY_DECIMALS = 5;

/** The trades of one minute, oldest first. The columns are overwritten by the next minute. */
export interface MinuteOfTrades {
  time: number;
  length: number;
  /** Ids rise by one. */
  firstId: number;
  /** Whole microseconds since `time`. */
  offsets: Float64Array;
  ticks: Float64Array;
  lots: Float64Array;
  buyerIsMaker: Uint8Array;
}

const FIRST_ID = 4_000_000_001;
const FIRST_PRICE_TICKS = 5_000_000;
/** Half the bid-ask spread, as a share of the minute's volatility: wide enough for a model to find. */
const HALF_SPREAD = 0.35;
/** The share of orders that sweep the book, and so print several trades at one instant. */
const SWEEP_SHARE = 0.2;
const LONGEST_SWEEP = 200;
const MEDIAN_LOTS = 150;
const MOST_LOTS = 5_000_000;

function allocateMinute(capacity: number): MinuteOfTrades {
  return {
    time: 0,
    length: 0,
    firstId: 0,
    offsets: new Float64Array(capacity),
    ticks: new Float64Array(capacity),
    lots: new Float64Array(capacity),
    buyerIsMaker: new Uint8Array(capacity),
  };
}

/** Splits a minute's trades among taker orders: the number of trades that each one prints. */
function drawOrders(trades: number, random: Random): number[] {
  const orders = [];
  for (let left = trades; left > 0; ) {
    const isSweep = random.uniform() < SWEEP_SHARE;
    const fills = isSweep ? Math.floor(2 * Math.exp(-0.7 * Math.log(1 - random.uniform()))) : 1;
    const printed = Math.min(fills, LONGEST_SWEEP, left);
    orders.push(printed);
    left -= printed;
  }
  return orders;
}

/** Log-logistic, so with a power-law tail (index 1.5). */
function drawLots(median: number, random: Random): number {
  const share = random.uniform();
  const odds = share / (1 - share);
  return Math.min(MOST_LOTS, 1 + Math.floor(median * Math.cbrt(odds * odds)));
}

/**
 * The fair price is a martingale: it takes one symmetric step, in whole ticks, with each order. Takers
 * tend to be on the side of that step, but their side never moves a later one. The only thing to forecast
 * is the bounce: buyers pay above the fair price and sellers get less.
 */
function createMarket({ seed, randomWalk }: MarketSettings) {
  const random = createRandom(deriveSeed(seed, 1));
  let fairTicks = FIRST_PRICE_TICKS;

  return (plan: MinutePlan, { offsets, ticks, lots, buyerIsMaker }: MinuteOfTrades): void => {
    const orders = drawOrders(plan.trades, random);
    const stepDeviation = plan.volatility / Math.sqrt(orders.length);
    const halfSpread = randomWalk ? 0 : HALF_SPREAD * plan.volatility * fairTicks;
    const medianLots = MEDIAN_LOTS * Math.sqrt(plan.heat);
    let shareLeft = 1;
    let row = 0;
    for (let order = 0; order < orders.length; order++) {
      // The earliest of the remaining uniform arrivals, which yields them already sorted.
      shareLeft *= Math.exp(Math.log(1 - random.uniform()) / (orders.length - order));
      const offset = Math.floor((1 - shareLeft) * (MINUTE * 1000 - 1));
      const step = random.normal();
      fairTicks += Math.round(fairTicks * stepDeviation * step);
      const side = step + 4 * (random.uniform() - 0.5) > 0 ? 1 : -1;
      let price = fairTicks + side * Math.round(halfSpread * (0.5 + random.uniform()));
      for (const end = row + orders[order]; row < end; row++) {
        offsets[row] = offset;
        ticks[row] = price;
        lots[row] = drawLots(medianLots, random);
        buyerIsMaker[row] = side < 0 ? 1 : 0;
        // A sweep eats into the book.
        if (!randomWalk && row + 1 < end) price += side * Math.floor(halfSpread * 0.03 * random.uniform());
      }
    }
  };
}

/** Every minute that has trades, in order. */
export function* simulateMinutes(settings: MarketSettings): Generator<MinuteOfTrades> {
  const fillMinute = createMarket(settings);
  let minute = allocateMinute(0);
  let firstId = FIRST_ID;
  for (const plan of planMinutes(settings)) {
    if (plan.trades === 0) continue;
    if (plan.trades > minute.ticks.length) minute = allocateMinute(2 * plan.trades);
    fillMinute(plan, minute);
    yield Object.assign(minute, { time: plan.time, length: plan.trades, firstId });
    firstId += plan.trades;
  }
}

export interface SimulatedTrade {
  id: number;
  /** Whole epoch milliseconds. */
  time: number;
  price: number;
  /** In the base currency. */
  quantity: number;
  buyerIsMaker: boolean;
}

/** The trades that `simulate` writes for the same options, oldest first, made as they are asked for. */
export function* simulateTrades(options: SimulateTradesOptions = {}): Generator<SimulatedTrade> {
  for (const minute of simulateMinutes(resolveMarket(options))) {
    for (let row = 0; row < minute.length; row++) {
      yield {
        id: minute.firstId + row,
        time: minute.time + Math.floor(minute.offsets[row] / 1000),
        price: minute.ticks[row] / 10 ** PRICE_DECIMALS,
        quantity: minute.lots[row] / 10 ** QUANTITY_DECIMALS,
        buyerIsMaker: minute.buyerIsMaker[row] === 1,
      };
    }
  }
}
