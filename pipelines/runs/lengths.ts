// Horizons and lookbacks in a series' own bars: those that users write, and the defaults that suit the series.
import { refuseOption } from '../../base/checks.js';
import { parseDuration } from '../../base/duration.js';
import { DAY, HOUR, MINUTE } from '../../base/time.js';
import type { Schedule } from '../../data/bars/hours/schedule.js';
import { formatInterval, type Interval, WEEK } from '../../data/bars/interval.js';

export interface SeriesSize {
  schedule: Schedule;
  /** How many bars there are to train and test on. */
  bars: number;
}

/** The bars in a length of time. Whole days are trading days, and a week is as many as the market trades. */
function barsInDuration(duration: number, { interval, barsADay, hours }: Schedule, inWeeks: boolean): number {
  if (interval === WEEK || duration % DAY !== 0) return duration / interval;
  const daysAWeek = new Set(hours.sessions.flatMap(({ days }) => days)).size;
  return (inWeeks ? (duration / WEEK) * daysAWeek : duration / DAY) * barsADay;
}

/** A count of bars as it is, or the bars in a length such as "4h". `field` names the setting in an error. */
export function barsIn(length: number | string, schedule: Schedule, field: string): number {
  if (typeof length !== 'string') return length;
  if (/^\s*[-+]?[\d.]+\s*$/.test(length)) return Number(length);
  const duration = parseDuration(length, field);
  // "24h" counts trading hours, and "1d" a trading day.
  const bars = /[dw]\s*$/.test(length)
    ? barsInDuration(duration, schedule, /w\s*$/.test(length))
    : duration / schedule.interval;
  if (Number.isInteger(bars)) return bars;
  const interval = formatInterval(schedule.interval);
  return refuseOption(
    field,
    length,
    `The bars are ${interval} long; give a multiple of that, or a count of bars.`,
  );
}

/** An hour without a bar is a quiet market. */
export const usualOutage = (interval: Interval) => Math.floor(HOUR / interval);

const LOOKBACKS = [240, 120, 60, 30];
/** The lookback uses up no more than this share of the bars, unless it is the shortest. */
const LOOKBACK_SHARE = 1 / 8;
/** A default horizon needs this many outcomes in the test period that do not overlap. */
const LEAST_OUTCOMES = 8;

/** One bar, and the next two round lengths: 1, 5 and 15 minutes; 1 and 4 hours and a day; 1, 5 and 20 days. */
function usualHorizons(schedule: Schedule): number[] {
  const { interval } = schedule;
  if (interval >= DAY) return interval === DAY ? [1, 5, 20] : [1, 4];
  const counts = [5 * MINUTE, 15 * MINUTE, HOUR, 4 * HOUR, DAY, WEEK]
    .map((duration) => barsInDuration(duration, schedule, duration === WEEK))
    .filter((bars) => Number.isInteger(bars) && bars > 1);
  return [1, ...new Set(counts.sort((a, b) => a - b))].slice(0, 3);
}

/** The default lengths. Minutes are plentiful, so theirs never change; longer bars get what there is room for. */
export function suitedLengths({ schedule, bars }: SeriesSize, testShare: number) {
  const size = schedule.interval === MINUTE ? Infinity : bars;
  const lookback =
    LOOKBACKS.find((length) => length <= size * LOOKBACK_SHARE) ?? LOOKBACKS[LOOKBACKS.length - 1];
  const fits = (horizon: number) => {
    const rows = size - lookback - horizon;
    return rows * testShare >= LEAST_OUTCOMES * horizon && rows * (1 - testShare) > 21 * horizon;
  };
  const horizons = usualHorizons(schedule).filter((horizon) => horizon === 1 || fits(horizon));
  return { lookback, horizons, outage: usualOutage(schedule.interval) };
}
