// Which stored bars a run's forecasts read, and which bar is a forecast's outcome.
import { DAY, type TimeRange } from '../../base/time.js';
import { type BarSeries, indexAtOrAfter } from '../../data/bars/bar.js';
import { LONGEST_HOLIDAY } from '../../data/bars/hours/gaps.js';
import { isDated } from '../../data/bars/interval.js';
import { readStoredBars } from '../../data/store/bars/read.js';
import { concatStored, type StoredBars } from '../../data/store/bars/stored.js';
import type { Home } from '../../data/store/home.js';
import { buildGrid, type WindowRules } from '../dataset/features/grid.js';
import { outcome, outcomeTime, type Target } from '../dataset/features/targets.js';
import type { Run } from '../runs/run.js';
import { scheduleOf } from '../runs/units.js';

/** What of a run decides its bars. */
export type BarRules = Pick<Run, 'symbol' | 'interval' | 'hours' | 'lookback' | 'columns'> & {
  settings: Pick<Run['settings'], 'outage' | 'horizons'>;
};

export function windowRulesOf(run: BarRules): WindowRules {
  const { interval, hours } = scheduleOf(run);
  return { lookback: run.lookback, columns: run.columns, outage: run.settings.outage, interval, hours };
}

/** How many of the newest stored bars are always enough for one forecast. */
export function barsToHold(run: BarRules): number {
  const { interval, hours, barsADay } = scheduleOf(run);
  if (!hours.strict) return run.lookback + 1;
  // Bars outside strict hours are stored but not read, and may fill whole weeks.
  const weeks = Math.ceil((run.lookback + 1) / barsADay / 4);
  return isDated(interval) ? 2 * run.lookback : ((7 * weeks + 4) * DAY) / interval;
}

/**
 * The bars of a range, with the history that their forecasts read and the bars that are their outcomes. Bars
 * from `knownUntil` on are left out.
 */
export async function readRunBars(
  home: Home,
  run: BarRules,
  { from = -Infinity, to = Infinity }: TimeRange,
  knownUntil = Infinity,
): Promise<StoredBars> {
  const { symbol, interval, hours, settings } = run;
  const schedule = scheduleOf(run);
  const reach = Math.max(...settings.horizons) + settings.outage + 1;
  const end = Number.isFinite(to)
    ? schedule.next(to, reach) + (schedule.alwaysOpen ? 0 : LONGEST_HOLIDAY + (reach * schedule.interval) / 4)
    : to;
  const rest = await readStoredBars(home, symbol, { interval, hours, from, to: Math.min(end, knownUntil) });
  if (from === -Infinity) return rest;
  const history = { interval, hours, to: Math.min(from, knownUntil), last: barsToHold(run) };
  return concatStored([await readStoredBars(home, symbol, history), rest]);
}

/** The price that came; null until it is known, or if an outage hid it. */
export interface Outcome {
  actual: number | null;
  /** The time of the bar that had it; NaN while there is none. */
  actualTime: number;
}

/** Returns a function that finds the outcome `horizon` bars after the bar at `time`. */
export function findOutcomes(run: BarRules, bars: BarSeries) {
  const grid = buildGrid(bars, windowRulesOf(run));
  const { time: times } = grid.bars;
  return (time: number, horizon: number, target: Target): Outcome => {
    const position = indexAtOrAfter(times, time);
    const actual = (times[position] === time && outcome(grid, position, horizon, target)) || null;
    return { actual, actualTime: actual === null ? Number.NaN : outcomeTime(grid, position, horizon) };
  };
}
