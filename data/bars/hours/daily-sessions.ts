// Finds a day's sessions by laying all the days of a series over one another.
import { DAY, MINUTE } from '../../../base/time.js';
import type { TimeZone } from '../../../base/zone.js';
import type { BarSeries } from '../bar.js';
import type { Interval } from '../interval.js';
import { dateShift, MINUTES_A_DAY, type Session } from './hours.js';

type Span = Omit<Session, 'days'>;

/** A minute with bars on fewer than this share of the busiest minute's days has only stray trades. */
const STRAY = 0.02;
/** In minutes. */
const SHORTEST_BREAK = 15;
const SHORTEST_NIGHT = 240;
const SHORTEST_REGULAR = 180;

/** For each minute of the clock, the days with a bar then, and the sum of the square roots of their volumes. */
function overlayDays(bars: BarSeries, interval: Interval, zone: TimeZone) {
  const [days, activity] = [new Float64Array(MINUTES_A_DAY), new Float64Array(MINUTES_A_DAY)];
  for (let index = 0; index < bars.length; index++) {
    const start = (bars.time[index] + zone.offsetAt(bars.time[index]) + DAY) / MINUTE;
    for (let minute = start; minute < start + interval / MINUTE; minute++) {
      days[minute % MINUTES_A_DAY]++;
      // The root keeps one auction from outweighing an hour.
      activity[minute % MINUTES_A_DAY] += Math.sqrt(bars.volume[index]) || 1;
    }
  }
  return { days, activity };
}

/** The mean of a value for each minute of the clock, from `from` up to `to`, which may lie in other days. */
function meanOver(values: Float64Array, from: number, to: number): number {
  let sum = 0;
  for (let minute = from; minute < to; minute++) sum += values[(minute + MINUTES_A_DAY) % MINUTES_A_DAY];
  return sum / (to - from);
}

/** The stretches of the clock without trading, as minutes from midnight; the last may end on the next day. */
function emptyStretches(days: Float64Array, peak: number): { from: number; to: number }[] {
  const isEmpty = (minute: number) => days[(minute + MINUTES_A_DAY) % MINUTES_A_DAY] <= STRAY * peak;
  const stretches = [];
  for (let from = 0; from < MINUTES_A_DAY; from++) {
    if (!isEmpty(from) || isEmpty(from - 1)) continue;
    let to = from;
    while (isEmpty(to)) to++;
    if (to - from >= SHORTEST_BREAK) stretches.push({ from, to });
  }
  return stretches;
}

/** How many times as active the regular hours must be as the rest, in the root of the volume. */
const REGULAR_ACTIVITY = 3;

/** Marks the quiet ends of a session as extended hours. Regular hours run from the sharpest rise to the sharpest fall. */
function withExtendedHours(session: Span, activity: Float64Array, step: number): Span[] {
  const { open, close } = session;
  const edges = [open, close];
  const first = step > 30 ? open + step : (Math.floor(open / step) + 1) * step;
  for (let edge = first; edge <= close - step; edge += step) edges.push(edge);
  const rise = (edge: number) =>
    meanOver(activity, edge, edge + step) - meanOver(activity, edge - step, edge);
  edges.sort((a, b) => rise(b) - rise(a));
  const [from, to] = [edges[0], edges[edges.length - 1]];
  if (to - from < SHORTEST_REGULAR) return [session];
  const regular = meanOver(activity, from, to);
  const rest =
    (meanOver(activity, open, close) * (close - open) - regular * (to - from)) / (close - open - to + from);
  if (!(regular >= REGULAR_ACTIVITY * rest)) return [session];
  return [
    { open, close: from, extended: true },
    { open: from, close: to },
    { open: to, close, extended: true },
  ].filter((span) => span.close > span.open);
}

/** The sessions of a trading day on the clock of `zone`; none if the bars show no daily close. */
export function dailySessions(bars: BarSeries, interval: Interval, zone: TimeZone): Span[] {
  const { days, activity } = overlayDays(bars, interval, zone);
  const peak = Math.max(...days);
  const isBusy = (from: number, to: number, share: number) => meanOver(days, from, to) >= share * peak;
  // A thin market has empty stretches by chance, but not straight after and before busy ones.
  const closures = emptyStretches(days, peak).filter(
    ({ from, to }) =>
      to - from >= SHORTEST_NIGHT || (peak >= 3 && isBusy(from - 30, from, 0.5) && isBusy(to, to + 30, 0.5)),
  );
  if (closures.length === 0) return [];
  const night = closures.reduce((longest, one) =>
    one.to - one.from > longest.to - longest.from ? one : longest,
  );
  const first = closures.indexOf(night);
  const inOrder = [
    ...closures.slice(first),
    ...closures
      .slice(0, first + 1)
      .map(({ from, to }) => ({ from: from + MINUTES_A_DAY, to: to + MINUTES_A_DAY })),
  ];
  const shift = dateShift(night.to, night.from + MINUTES_A_DAY);
  const sessions = inOrder
    .slice(1)
    .map(({ from }, index) => ({ open: inOrder[index].to - shift, close: from - shift }));
  return sessions.length > 1
    ? sessions
    : withExtendedHours(sessions[0], activity, Math.max(30, interval / MINUTE));
}
