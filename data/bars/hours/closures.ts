// What the silences between bars show: whether the market closes at weekends, and whose clock it keeps.
import { DAY, HOUR, MINUTE } from '../../../base/time.js';
import { parseTimeZone, type TimeZone } from '../../../base/zone.js';
import { type Interval, startOfBar, WEEK } from '../interval.js';

/** From the end of one bar to the start of the next. */
export interface Silence {
  from: number;
  to: number;
}

const lengthOf = ({ from, to }: Silence) => to - from;

/** The silences that are long enough to be a night or a daily break. */
export function longSilences(times: Float64Array, interval: Interval): Silence[] {
  const silences: Silence[] = [];
  for (let index = 1; index < times.length; index++) {
    const from = times[index - 1] + interval;
    if (times[index] - from >= HOUR) silences.push({ from, to: times[index] });
  }
  return silences;
}

/** Markets that close at weekends are all closed at noon UTC on Saturday, whichever days they take off. */
const saturdayNoonAfter = (time: number) => startOfBar(time + 1.5 * DAY, WEEK) + 5.5 * DAY;
const SHORTEST_WEEKEND = 40 * HOUR;
/** A longer silence is a long holiday or missing data, and says nothing about weekends. */
const LONGEST_WEEKEND = 5 * DAY;

/** The weekends' silences, or none if the market trades at weekends or is merely thin. */
export function closedWeekends(times: Float64Array, silences: Silence[]): Silence[] {
  const saturdaysIn = ({ from, to }: Silence) => Math.ceil((to - saturdayNoonAfter(from)) / WEEK);
  const long = silences.filter((silence) => lengthOf(silence) >= SHORTEST_WEEKEND);
  const weekends = long.filter((silence) => lengthOf(silence) <= LONGEST_WEEKEND && saturdaysIn(silence) > 0);
  const unseen = long.filter((silence) => lengthOf(silence) > LONGEST_WEEKEND);
  const seen = unseen.reduce(
    (count, silence) => count - saturdaysIn(silence),
    saturdaysIn({ from: times[0], to: times[times.length - 1] }),
  );
  const midweek = long.length - weekends.length - unseen.length;
  return weekends.length >= 0.8 * seen && midweek <= weekends.length / 2 ? weekends : [];
}

/** One zone for each rule by which the clocks of a sizeable market change. */
const CHANGING_ZONES = [
  'America/New_York',
  'Europe/London',
  'Australia/Sydney',
  'Pacific/Auckland',
  'America/Sao_Paulo',
  'America/Santiago',
  'America/Mexico_City',
  'Asia/Jerusalem',
  'Africa/Cairo',
];

/** The commonest quarter-hour among the `times` on a zone's clock, in minutes into the `period`, and its count. */
export function commonestTime(times: number[], zone: TimeZone, period: number) {
  const counts = new Map<number, number>();
  for (const time of times) {
    const clock = Math.round((time + zone.offsetAt(time)) / (15 * MINUTE)) * 15 * MINUTE;
    const minutes = (clock - startOfBar(clock, period)) / MINUTE;
    counts.set(minutes, (counts.get(minutes) ?? 0) + 1);
  }
  const [minutes, count] = [...counts].reduce((best, entry) => (entry[1] > best[1] ? entry : best), [0, 0]);
  return { minutes, count };
}

/** The zone on whose clock the market opens and closes most regularly; `known` unless another is clearly better. */
export function steadiestZone(silences: Silence[], known: TimeZone): TimeZone {
  const [closings, openings] = [silences.map(({ from }) => from), silences.map(({ to }) => to)];
  const steadiness = (zone: TimeZone) =>
    commonestTime(closings, zone, DAY).count + commonestTime(openings, zone, DAY).count;
  let [best, score] = [known, steadiness(known) + 1 + silences.length / 50];
  for (const zone of CHANGING_ZONES.map(parseTimeZone)) {
    const rival = steadiness(zone);
    if (rival > score) [best, score] = [zone, rival];
  }
  return best;
}
