// What a venue's stand-in knows: each symbol's trades, and candles made from them.
import { naiveBars } from '../../data/support.js';

export const MINUTE = 60_000;

/** The index of the first item that passes `test`, which must hold from there on. */
export function firstIndex(items, test) {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (test(items[middle])) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** The trades that REST knows of, when it has got as far as `horizon`. */
export const knownTrades = (trades, horizon) =>
  trades.slice(
    0,
    firstIndex(trades, ({ time }) => time > horizon),
  );

/** Bars of any length, from the trades in a range. The last may be partial, as a venue's open candle is. */
export function candlesOf(trades, interval, from, to) {
  const start = Math.ceil(from / interval) * interval;
  const [first, end] = [start, Math.ceil(to / interval) * interval].map((edge) =>
    firstIndex(trades, ({ time }) => time >= edge),
  );
  const shrink = (trade) => ({ ...trade, time: Math.floor(trade.time / interval) * MINUTE });
  return naiveBars(trades.slice(first, end).map(shrink)).map((bar) => ({
    ...bar,
    time: (bar.time / MINUTE) * interval,
  }));
}

/** Binance and Kraken also have a candle for each stretch without trades, up to `until`. */
export function withEmptyCandles(bars, interval, until) {
  return bars.flatMap((bar, index) => {
    const { close } = bar;
    const flat = {
      open: close,
      high: close,
      low: close,
      close,
      volume: 0,
      quoteVolume: 0,
      trades: 0,
      takerBuyVolume: 0,
    };
    const count = Math.min(2000, Math.ceil(((bars[index + 1]?.time ?? until) - bar.time) / interval) - 1);
    return [
      bar,
      ...Array.from({ length: Math.max(0, count) }, (_, step) => ({
        ...flat,
        time: bar.time + (step + 1) * interval,
      })),
    ];
  });
}

/** An ISO time with microseconds, as Coinbase and Kraken write it. */
export const isoMicros = (time) => new Date(time).toISOString().replace('Z', '417Z');

/** BTCUSD as BTC-USD or BTC/USD. */
export const pairName = (symbol, separator) =>
  symbol.replace('-', '').replace(/(?<=.)(USDT|USD|EUR)$/, `${separator}$1`);
