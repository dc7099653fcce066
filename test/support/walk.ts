import { createRandom } from '../../base/random.js';
import { toSeries } from '../../data/bars/bar.js';
import { sharedSchedule } from '../../data/bars/hours/schedule.js';
import { parseInterval } from '../../data/bars/interval.js';
import { writeBars } from '../../data/store/bars/write.js';
import { openHome } from '../../data/store/home.js';
import { chooseHours, prepareSeries } from '../../pipelines/training/series.js';
import { scratchFolder } from './scratch.js';

/** A Monday. */
export const WALK_START = Date.UTC(2024, 0, 1);

/**
 * Simulated bars of a random walk with clustered volatility, eight trades each. With `signal`, each minute
 * drifts by that many standard deviations in the direction of the last minute's taker flow. `tick` rounds
 * trades to a bid or an ask, and `quiet` is the share of minutes left out.
 */
export function walkBars({ count = 1500, seed = 1, signal = 0, tick = 0, quiet = 0, price = 100 } = {}) {
  const random = createRandom(seed);
  const bars = [];
  let [level, heat, flow] = [price, 0, 0];
  for (let minute = 0; bars.length < count; minute++) {
    heat = 0.98 * heat + 0.1 * random.normal();
    const deviation = 0.001 * Math.exp(heat);
    const trades = Array.from({ length: 8 }, () => {
      level *= Math.exp((deviation * random.normal()) / Math.sqrt(8) + (signal * deviation * flow) / 8);
      const buy = random.uniform() < 0.5;
      const traded = tick ? (Math.floor(level / tick) + Number(buy)) * tick : level;
      return { price: traded, size: 0.5 + random.uniform(), buy };
    });
    const sum = (value) => trades.reduce((total, trade) => total + value(trade), 0);
    const prices = trades.map((trade) => trade.price);
    const bar = {
      time: WALK_START + minute * 60_000,
      open: prices[0],
      high: Math.max(...prices),
      low: Math.min(...prices),
      close: prices[7],
      volume: sum(({ size }) => size),
      quoteVolume: sum((trade) => trade.size * trade.price),
      trades: 8 + Math.round(20 * Math.exp(heat + 0.2 * random.normal())),
      takerBuyVolume: sum(({ size, buy }) => (buy ? size : 0)),
      avgPrice: Math.min(Math.max(...prices), Math.max(Math.min(...prices), sum((trade) => trade.price) / 8)),
      makerShare: sum(({ buy }) => Number(!buy)) / 8,
    };
    flow = Math.sign(2 * bar.takerBuyVolume - bar.volume);
    if (random.uniform() >= quiet) bars.push(bar);
  }
  return bars;
}

/** The bars without some of their fields. */
export function without(bars, ...fields) {
  return bars.map((bar) =>
    Object.fromEntries(Object.entries(bar).filter(([field]) => !fields.includes(field))),
  );
}

/** A new home that holds the bars as SIM. */
export async function homeWith(bars) {
  const home = await openHome(scratchFolder());
  await writeBars(home, 'SIM', bars);
  return home;
}

/** The bars as training takes them. `options` are those of `train`. */
export function seriesOf(bars, options = {}) {
  const [series, interval] = [toSeries(bars), parseInterval(options.interval ?? '1m')];
  return prepareSeries(
    series,
    sharedSchedule({ interval, hours: chooseHours(series, interval, options) }),
    options,
  );
}

/** The bars, with every price of those from `start` up to `end` multiplied by `factor`. */
export function withPrices(bars, start, end, factor) {
  const scaled = (bar) =>
    ['open', 'high', 'low', 'close', 'avgPrice', 'quoteVolume'].map((field) => [field, bar[field] * factor]);
  return bars.map((bar, at) =>
    at >= start && at < end ? { ...bar, ...Object.fromEntries(scaled(bar)) } : bar,
  );
}

/** Simulated minutes of constant volatility, in which `carryAt(minute)` of each return carries into the next. */
export function carryingBars(count, seed, carryAt) {
  const { normal } = createRandom(seed);
  let [close, step] = [100, 0];
  return Array.from({ length: count }, (_, minute) => {
    const [open, carry] = [close, carryAt(minute)];
    step = carry * step + (Math.sqrt(1 - carry ** 2) * normal()) / 1000;
    close *= Math.exp(step);
    return {
      time: WALK_START + minute * 60_000,
      open,
      close,
      high: Math.max(open, close),
      low: Math.min(open, close),
    };
  });
}
