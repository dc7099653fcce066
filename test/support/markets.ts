import { toSeries } from '../../data/bars/bar.js';
import { inferHours } from '../../data/bars/hours/infer.js';
import { parseInterval } from '../../data/bars/interval.js';
import { simulateBars } from '../../data/simulate/bars.js';

export const NEW_YORK = { hours: '09:30-16:00', timezone: 'America/New_York' };

/** Options of `simulateBars` for each kind of series. Those with hours span a change of the clocks or a holiday. */
export const SERIES_KINDS = {
  'stock minutes': { ...NEW_YORK, from: '2025-06-27', days: 12 },
  'hours from 09:30': { ...NEW_YORK, interval: '1h', from: '2025-01-06', days: 210 },
  'a lunch break': { hours: '09:30-11:30,13:00-15:00', timezone: 'Asia/Shanghai', interval: '15m', days: 70 },
  currencies: {
    hours: '17:00-17:00',
    timezone: 'America/New_York',
    interval: '30m',
    from: '2025-02-17',
    days: 42,
  },
  'coin hours': { interval: '1h', days: 50 },
  'stock days': { ...NEW_YORK, interval: '1d', days: 1400 },
  'coin days': { interval: '1d', days: 1000 },
  weeks: { interval: '1w', days: 3660 },
};

/** Simulated bars, with their interval in milliseconds and the hours that they show. */
export function simulatedMarket(options) {
  const bars = simulateBars(options);
  const interval = parseInterval(options.interval ?? '1m');
  return { bars, interval, hours: inferHours(toSeries(bars), interval, options.timezone) };
}

/** The bars as they would have traded with a split on bar `index`. `mark` adds what the source says of it. */
export function withSplit(bars, index, ratio, mark = (_bar, _index) => ({})) {
  return bars.map((bar, at) => {
    const level = at < index ? ratio : 1;
    const [open, high, low, close] = [bar.open, bar.high, bar.low, bar.close].map((price) => price * level);
    return { ...bar, open, high, low, close, volume: bar.volume / level, ...mark(bar, at) };
  });
}
