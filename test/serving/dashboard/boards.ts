import { formatTime, MINUTE } from '../../../base/time.js';
import { Schedule } from '../../../data/bars/hours/schedule.js';
import { Timeline } from '../../../serving/dashboard/browser/state/timeline.js';

const START = Date.UTC(2025, 3, 1);

export const at = (minute) => formatTime(START + minute * MINUTE);

export function bar(minute, close = 100, fields = {}) {
  return { time: at(minute), open: close, high: close, low: close, close, incomplete: false, ...fields };
}

/** The event of a run whose ranges are as wide as their horizons. */
export function forecastEvent(
  minute,
  { horizons = [1, 5], origin = 'live', run = 'A', champion = 'linear' } = {},
) {
  const forecasts = horizons.flatMap((horizon) =>
    ['last-price', 'linear'].map((model) => ({
      horizon,
      model,
      champion: model === champion,
      price: 100,
      low80: 100 - horizon,
      high80: 100 + horizon,
      low95: 100 - 2 * horizon,
      high95: 100 + 2 * horizon,
    })),
  );
  return { time: at(minute), run, origin, forecasts };
}

export function boardWith(bars, horizon = 5, schedule = new Schedule(MINUTE)) {
  const timeline = new Timeline(schedule);
  for (const one of bars) timeline.closeBar(one);
  return { summary: {}, horizon, timeline, alerts: [], runs: [] };
}
