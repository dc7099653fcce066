// What the price chart draws, placed on its axis of trading bars.
import { gapBetween } from '../../../../data/bars/hours/gaps.js';
import type { Schedule } from '../../../../data/bars/hours/schedule.js';
import { isBackfilled } from '../state/origin.js';
import type { Board } from '../state/state.js';
import { championOf, type PastForecast } from '../state/timeline.js';

/** Bars without a trade keep their place on the axis, unless there are more in a row than this. */
const LONGEST_GAP_BARS = 30;
/** The cone goes past the chosen horizon to any other within this many bars. */
const CONE_BARS = 30;

/** A forecast at the place on the axis of the bar that it is about. */
export interface Range extends Pick<PastForecast, 'price' | 'low80' | 'high80' | 'low95' | 'high95'> {
  slot: number;
}

/** Consecutive forecasts that were made in the same way. */
export interface Band {
  backfilled: boolean;
  ranges: Range[];
}

export interface Scene {
  /** The time of each place on the axis. */
  times: number[];
  /** The champion's past forecasts, for bars that have closed. */
  bands: Band[];
  /** The last close, then the champion's newest forecast at each horizon. */
  cone: Range[];
  /** The one in the cone at the chosen horizon. */
  chosen?: Range;
  champion?: string;
  /** Bars from the newest closed bar to the end of the cone. */
  reach: number;
  incomplete: number[];
}

/** Closed time takes no place, as it takes no step of a horizon. */
function axisTimes(barTimes: readonly number[], ahead: number, schedule: Schedule): number[] {
  const times = barTimes.flatMap((time, index) => {
    const { missing, closed } = gapBetween(schedule, time, barTimes[index + 1] ?? time);
    const length = 1 + (closed ? 0 : Math.min(missing, LONGEST_GAP_BARS));
    return Array.from({ length }, (_, step) => time + step * schedule.interval);
  });
  for (let step = 0; step < ahead && times.length > 0; step++)
    times.push(schedule.next(times[times.length - 1]));
  return times;
}

function pastBands(board: Board, times: number[]): Band[] {
  const { timeline, horizon = 0 } = board;
  const { schedule, end } = timeline;
  const slots = new Map(times.map((time, slot) => [time, slot]));
  const bands: Band[] = [];
  let previous = -Infinity;
  for (const made of timeline.forecasts) {
    const forecast = championOf(made);
    // The schedule knows of no holiday, but the axis has left it out.
    const slot = schedule.alwaysOpen
      ? slots.get(schedule.next(made.time, horizon))
      : (slots.get(made.time) ?? Number.NaN) + horizon;
    if (!forecast || slot === undefined || !(times[slot] < end)) continue;
    const backfilled = isBackfilled(board, forecast);
    const band = bands.at(-1);
    const range = { ...forecast, slot };
    if (band?.backfilled === backfilled && slot - previous <= LONGEST_GAP_BARS) band.ranges.push(range);
    else bands.push({ backfilled, ranges: [range] });
    previous = slot;
  }
  return bands;
}

export function buildScene(board: Board): Scene {
  const { timeline, latest, horizon = 0 } = board;
  const { bars } = timeline;
  const champions = latest?.forecasts.filter(({ champion }) => champion) ?? [];
  const ahead = champions
    .filter((one) => one.horizon > 0 && one.horizon <= Math.max(horizon, CONE_BARS))
    .sort((a, b) => a.horizon - b.horizon);
  const reach = ahead.at(-1)?.horizon ?? 0;
  const times = axisTimes(
    timeline.all.map(({ time }) => time),
    reach + CONE_BARS,
    timeline.schedule,
  );

  const origin = latest && bars.findLast(({ time }) => time === Date.parse(latest.time));
  const cone: Range[] = [];
  if (origin && ahead.length > 0) {
    const [slot, price] = [times.indexOf(origin.time), origin.close];
    cone.push({ slot, price, low80: price, high80: price, low95: price, high95: price });
    cone.push(...ahead.map((forecast) => ({ ...forecast, slot: slot + forecast.horizon })));
  }
  return {
    times,
    bands: pastBands(board, times),
    cone,
    chosen: cone.slice(1).find(({ slot }) => slot - cone[0].slot === horizon),
    champion: champions.find((one) => one.horizon === horizon)?.model,
    reach,
    incomplete: bars.filter(({ incomplete }) => incomplete).map(({ time }) => times.indexOf(time)),
  };
}
