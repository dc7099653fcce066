// What the price chart draws, placed on its axis of minutes.
import { MINUTE } from '../../../../base/time.js';
import { isBackfilled } from '../state/origin.js';
import type { Board } from '../state/state.js';
import { championOf, type PastForecast } from '../state/timeline.js';

/** Minutes without a bar keep their place on the axis, unless there are more in a row than this. */
const LONGEST_GAP_MINUTES = 30;
/** The cone goes past the chosen horizon to any other within this many minutes. */
const CONE_MINUTES = 30;

/** A forecast at the place on the axis of the minute that it is about. */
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
  /** The champion's past forecasts, for minutes that have closed. */
  bands: Band[];
  /** The last close, then the champion's newest forecast at each horizon. */
  cone: Range[];
  /** The one in the cone at the chosen horizon. */
  chosen?: Range;
  champion?: string;
  /** Minutes from the newest closed bar to the end of the cone. */
  reach: number;
  incomplete: number[];
}

function axisTimes(barTimes: readonly number[], ahead: number): number[] {
  return barTimes.flatMap((time, index) => {
    const next = barTimes.at(index + 1);
    const minutes = next ? Math.min((next - time) / MINUTE, LONGEST_GAP_MINUTES + 1) : ahead + 1;
    return Array.from({ length: minutes }, (_, minute) => time + minute * MINUTE);
  });
}

function pastBands(board: Board, slots: Map<number, number>): Band[] {
  const { timeline, horizon = 0 } = board;
  const bands: Band[] = [];
  let previous = -Infinity;
  for (const minute of timeline.forecasts) {
    const time = minute.time + horizon * MINUTE;
    const [forecast, slot] = [championOf(minute), slots.get(time)];
    if (!forecast || slot === undefined || time >= timeline.end) continue;
    const backfilled = isBackfilled(board, forecast);
    const band = bands.at(-1);
    const range = { ...forecast, slot };
    if (band?.backfilled === backfilled && time - previous <= LONGEST_GAP_MINUTES * MINUTE)
      band.ranges.push(range);
    else bands.push({ backfilled, ranges: [range] });
    previous = time;
  }
  return bands;
}

export function buildScene(board: Board): Scene {
  const { timeline, latest, horizon = 0 } = board;
  const { bars } = timeline;
  const champions = latest?.forecasts.filter(({ champion }) => champion) ?? [];
  const ahead = champions
    .filter((one) => one.horizon > 0 && one.horizon <= Math.max(horizon, CONE_MINUTES))
    .sort((a, b) => a.horizon - b.horizon);
  const reach = ahead.at(-1)?.horizon ?? 0;
  const times = axisTimes(
    timeline.all.map(({ time }) => time),
    reach + CONE_MINUTES,
  );
  const slots = new Map(times.map((time, slot) => [time, slot]));

  const origin = latest && bars.findLast(({ time }) => time === Date.parse(latest.time));
  const cone: Range[] = [];
  if (origin && ahead.length > 0) {
    const [slot, price] = [times.indexOf(origin.time), origin.close];
    cone.push({ slot, price, low80: price, high80: price, low95: price, high95: price });
    cone.push(...ahead.map((forecast) => ({ ...forecast, slot: slot + forecast.horizon })));
  }
  return {
    times,
    bands: pastBands(board, slots),
    cone,
    chosen: cone.slice(1).find(({ slot }) => slot - cone[0].slot === horizon),
    champion: champions.find((one) => one.horizon === horizon)?.model,
    reach,
    incomplete: bars.filter(({ incomplete }) => incomplete).map(({ time }) => times.indexOf(time)),
  };
}
