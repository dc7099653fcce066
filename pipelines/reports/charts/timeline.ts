// A time axis on which a closed market takes no room, labelled with the market's clock.

import { DAY } from '../../../base/time.js';
import { indexAtOrAfter } from '../../../data/bars/bar.js';
import type { Schedule } from '../../../data/bars/hours/schedule.js';
import { barNumbers } from '../../evaluation/break-even.js';
import { type Extent, formatDay, type Tick, timeTicks } from './axes.js';

export interface Timeline {
  /** Where the bar at `time` lies. Places are milliseconds, so one bar takes one interval. */
  place(time: number): number;
  /** What the market's clock shows at a place, counted as if it were UTC. */
  clockAt(place: number): number;
  ticks(extent: Extent, count: number): Tick[];
}

/** `times` are those of all the bars, ascending. */
export function createTimeline(times: Float64Array, schedule: Schedule): Timeline {
  if (schedule.alwaysOpen) return { place: (time) => time, clockAt: (place) => place, ticks: timeTicks };
  const places = barNumbers(times, schedule).map((bars) => bars * schedule.interval);
  const clocks = times.map((time) => schedule.clock(time));
  const nearest = (values: Float64Array, value: number) =>
    Math.min(values.length - 1, indexAtOrAfter(values, value));
  const clockAt = (place: number) => clocks[nearest(places, place)];

  function ticks([from, to]: Extent, count: number): Tick[] {
    const [first, last] = [clockAt(from), clockAt(to)];
    // Over many days, only dates are marked. Within a few, some round times fall while the market is closed, so
    // more are asked for than there is room for.
    const days = Math.floor((last - first) / DAY);
    const openShare = Math.max(0.1, Math.min(1, (to - from) / (last - first) || 1));
    const isShort = days < 2 || (days < 4 && to - from < DAY / 4);
    const asked = isShort ? Math.round(count / openShare) : Math.min(count, days);
    const kept: Tick[] = [];
    for (const { value, label } of timeTicks([first, last], asked)) {
      const index = nearest(clocks, value);
      const isNextDay = Math.floor(clocks[index] / DAY) > Math.floor(clocks[index - 1] / DAY);
      const moved = clocks[index] !== value && !/\d{4}$/.test(label);
      if (moved && !isNextDay) continue;
      const tick = { value: places[index], label: moved ? formatDay(clocks[index]).slice(0, -5) : label };
      const isCrowded =
        tick.value - (kept.at(-1)?.value ?? -Infinity) < (to - from) / (isShort ? count + 2 : 2 * count);
      if (!isCrowded && tick.value >= from && tick.value <= to) kept.push(tick);
    }
    return kept;
  }
  return { place: (time) => places[nearest(times, time)], clockAt, ticks };
}
