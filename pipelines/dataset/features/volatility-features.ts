import { DAY, HOUR } from '../../../base/time.js';
import { boundaryFeature, waveFeatures } from './calendar.js';
import { isPlainMinutes } from './grid.js';
import { type Feature, LOG_RANGE, overSpans, TRADES, VOLUME, windowSpans } from './window.js';

/**
 * The daily and hourly rhythms of trading. It takes a few days of data to tell them from chance. Other bars
 * than plain minutes have a variance profile in their place.
 */
export const RHYTHMS = [
  ...waveFeatures('day', DAY, [1, 2, 3]),
  ...waveFeatures('hour', HOUR, [1, 2, 4]),
  ...[5, 15, 30, 60].map(boundaryFeature),
].map((feature): Feature => ({ ...feature, suits: isPlainMinutes }));

/** Inputs of the volatility model, which is linear in logarithms. */
export function volatilityFeatures(lookback: number): Feature[] {
  const spans = windowSpans(lookback);
  return [
    ...overSpans('log_volatility', spans, (window, span) => Math.log(window.volatility(span))),
    ...overSpans('log_range', spans, (window, span) =>
      Math.log(window.mean(LOG_RANGE, span) + window.noiseFloor),
    ),
    ...overSpans('trades', spans.slice(0, -1), (window, span) => window.activity(TRADES, span), ['trades']),
    // Other bars than plain minutes seldom count their trades.
    ...overSpans('volume', [1, 5], (window, span) => window.activity(VOLUME, span), ['volume']).map(
      (feature): Feature => ({ ...feature, suits: (schedule) => !isPlainMinutes(schedule) }),
    ),
    // Falls stir the market more than rises, and a trend more than chop of the same size.
    ...overSpans('return', spans.slice(1), (window, span) => window.move(span)),
    ...overSpans('trend', spans.slice(1), (window, span) => Math.abs(window.move(span))),
    ...RHYTHMS,
  ];
}
