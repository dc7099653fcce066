import { CALENDAR_FEATURES } from './calendar.js';
import {
  type Feature,
  LOG_RANGE,
  overSpans,
  QUOTE_VOLUME,
  ratioOr,
  TAKER_BUY_VOLUME,
  TRADES,
  VOLUME,
  type Window,
  windowSpans,
} from './window.js';

/** Where the close sits in the bar: -1 at the low, 1 at the high. With a coarse tick, that is bid or ask. */
function closePosition(window: Window): number {
  const [high, low] = [window.bar('high'), window.bar('low')];
  return ratioOr(0, 2 * window.bar('close') - high - low, high - low);
}

function distanceFromVwap(window: Window, span: number): number {
  const close = window.bar('close');
  const vwap = ratioOr(close, window.mean(QUOTE_VOLUME, span), window.mean(VOLUME, span));
  return window.distance(close, vwap, span);
}

/** Taker buying less taker selling, as a share of volume: -1 to 1. */
function takerFlow(window: Window, span: number): number {
  const share = ratioOr(0.5, window.mean(TAKER_BUY_VOLUME, span), window.mean(VOLUME, span));
  // A source may claim more buying than there was volume.
  return 2 * Math.min(1, share) - 1;
}

/** The shape of the bar `back` bars ago. */
function wickFeatures(prefix: string, back: number): Feature[] {
  return (['high', 'low'] as const).map((end) => ({
    name: `${prefix}close_from_${end}`,
    value: (window) => window.distance(window.bar('close', back), window.bar(end, back)),
  }));
}

/**
 * Inputs of the price models. None depends on the level of price or volume, so a model keeps working
 * after the market leaves the range it was trained in. None reads `avgPrice` or `makerShare`, so bars
 * built from trades and bars taken from klines can be mixed.
 */
export function priceFeatures(lookback: number): Feature[] {
  const spans = windowSpans(lookback);
  const shorter = spans.slice(0, -1);
  const kept = (...wanted: number[]) => wanted.filter((span) => spans.includes(span));
  const near = kept(1, 15);
  return [
    ...overSpans('return', [1, 2, 3, ...spans.slice(1)], (window, span) => window.move(span)),
    { name: 'body', value: (window) => window.distance(window.bar('close'), window.bar('open')) },
    { name: 'close_position', value: closePosition },
    ...wickFeatures('', 0),
    ...wickFeatures('previous_', 1),
    ...overSpans('range', [5], (window, span) => window.activity(LOG_RANGE, span)),
    ...overSpans('volatility', shorter.slice(1), (window, span) => window.volatility(span) / window.scale),
    ...overSpans('close_from_vwap', kept(1, 5, 15), distanceFromVwap, ['volume', 'quoteVolume']),
    ...overSpans('volume', near, (window, span) => window.activity(VOLUME, span), ['volume']),
    ...overSpans('trades', [1], (window, span) => window.activity(TRADES, span), ['trades']),
    ...overSpans(
      'trade_size',
      near,
      (window, span) => window.activity(VOLUME, span) - window.activity(TRADES, span),
      ['volume', 'trades'],
    ),
    ...overSpans('taker_flow', shorter, takerFlow, ['volume', 'takerBuyVolume']),
    ...CALENDAR_FEATURES,
  ];
}
