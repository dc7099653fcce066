// The exchange source on its own, into intakes that build bars and take notes.
import { expect, onTestFinished } from 'vitest';
import { MINUTE, startOfMinute } from '../../../../base/time.js';
import { OpenMinutes } from '../../../../data/feed/open-minutes.js';
import { exchangeSource } from '../../../../serving/sources/exchange/source.js';
import { naiveBars } from '../../../data/support.js';
import { QUICK } from '../../../support/exchange.js';

export const START = Date.UTC(2025, 0, 6);

/** `count` trades, evenly spread over each of `minutes` minutes, the last of them 10 ms before its end. */
export function steadyTrades(minutes, count, from = START) {
  return Array.from({ length: minutes * count }, (_, index) => ({
    id: 5000 + index,
    time: from + Math.floor(((index + 1) * MINUTE) / count) - 10,
    price: 100 + ((index * 7) % 23) / 4,
    quantity: 1 + (index % 5) / 8,
    buyerIsMaker: index % 3 === 0,
  }));
}

const essence = ({ time, open, high, low, close, volume }) => ({
  time,
  open,
  high,
  low,
  close,
  volume: Number(volume.toFixed(6)),
});

function noteTaker(trades, { heldUntil, warm = true }) {
  const minutes = new OpenMinutes(5);
  const seen = { rows: [], ids: [], states: [], details: [], missing: [], watermark: -Infinity };
  const intake = {
    heldUntil,
    warm,
    saturated: false,
    trade: (trade) => seen.ids.push(trade.id) && minutes.add(trade),
    bars: (rows) => seen.rows.push(...rows),
    missing: (from, to) => seen.missing.push([from, to]) && minutes.markLacking(from, to),
    advance(watermark) {
      seen.watermark = Math.max(seen.watermark, watermark);
      seen.rows.push(...minutes.closeUntil(watermark));
    },
    report(state, detail) {
      if (state !== seen.states.at(-1) || detail !== seen.details.at(-1))
        seen.states.push(state) && seen.details.push(detail);
    },
    setAside() {},
    durable: async () => {},
    release: async () => {},
  };
  const wholeRows = () => seen.rows.filter(({ coverage }) => coverage === 'whole');
  // Whatever a test is about, nothing that was ever called whole may differ from the bar of all the trades.
  onTestFinished(() => {
    const right = new Map(naiveBars(trades).map((bar) => [bar.time, essence(bar)]));
    const called = wholeRows().map(({ bar }) => essence(bar));
    expect(called).toEqual(called.map(({ time }) => right.get(time)));
  });
  return Object.assign(seen, {
    intake,
    /** The minutes that have a whole bar, counted from `from`. */
    whole: (from = START) =>
      [...new Set(wholeRows().map(({ bar }) => (bar.time - from) / MINUTE))].sort((a, b) => a - b),
  });
}

/** Follows every symbol of `history`, or `symbols`, and gives the notes of each. */
export async function follow(
  exchange,
  history,
  { symbols = Object.keys(history), timing = {}, held = {}, ...options } = {},
) {
  const source = await exchangeSource(symbols, {
    ...exchange.options,
    timing: { ...QUICK, ...timing },
    ...options,
  });
  const notes = Object.fromEntries(symbols.map((symbol) => [symbol, noteTaker(history[symbol] ?? [], held)]));
  onTestFinished((await source.start(async (symbol) => notes[symbol].intake)).stop);
  return notes;
}

export const upTo = (count) => Array.from({ length: count }, (_, index) => index);

export const inMinutes = (trades, first, end, from = START) =>
  trades.filter(({ time }) => startOfMinute(time) >= from + first * MINUTE && time < from + end * MINUTE);
