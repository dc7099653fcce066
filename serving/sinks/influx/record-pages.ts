// The home's bars and recorded forecasts as points. The live sink and the backfill both send these.

import { LONGEST_HOLIDAY } from '../../../data/bars/hours/gaps.js';
import { barPoint } from '../../../data/influx/bars.js';
import type { Point } from '../../../data/influx/syntax.js';
import { type StoredBars, storedBarAt } from '../../../data/store/bars/stored.js';
import type { Home } from '../../../data/store/home.js';
import type { BarRules } from '../../../pipelines/forecasting/run-bars.js';
import { type PastForecast, readPastForecasts } from '../../../pipelines/monitoring/past-forecasts.js';
import { scheduleOf } from '../../../pipelines/runs/units.js';
import { readBarPage } from '../../live/bar-pages.js';
import { forecastPoints } from './points.js';

const LONGEST_HORIZON = 1440;

export interface Position {
  /** The first bar that is still to be sent. */
  from: number;
  /** The oldest forecast whose outcome is still to be sent, where that is known. It spares reading. */
  awaitedFrom?: number;
}

export interface RecordPage {
  /** Made as they are read, so that a page is never in memory as points. */
  points: Iterable<Point>;
  bars: number;
  /** Bars that have a recorded forecast. */
  forecasts: number;
  next: Position;
  /** Whether more bars lie before `to`. */
  more: boolean;
}

const endOf = ({ bars }: StoredBars, rules: BarRules) =>
  bars.time[bars.length - 1] + scheduleOf(rules).interval;

/** How long before a bar the oldest forecast about it may have been made. */
function longestWait(rules: BarRules): number {
  const { interval, alwaysOpen } = scheduleOf(rules);
  return LONGEST_HORIZON * interval + (alwaysOpen ? 0 : LONGEST_HOLIDAY);
}

/** `stored` are the bars from `from` on, one at least; `past` reaches back to the oldest awaited forecast. */
export function toPage(rules: BarRules, from: number, stored: StoredBars, past: PastForecast[]): RecordPage {
  const { symbol, interval } = rules;
  const until = endOf(stored, rules);
  // A forecast with `horizon` later ones, and still no outcome, lost it to an outage.
  const awaited = past.find(
    ({ time, forecasts }, index) =>
      Date.parse(time) >= until - longestWait(rules) &&
      forecasts.some(({ horizon, actual }) => actual === null && index + horizon >= past.length),
  );

  function* points(): Generator<Point> {
    for (let index = 0; index < stored.bars.length; index++)
      yield barPoint(symbol, storedBarAt(stored, index), interval);
    yield* forecastPoints(past, from);
  }

  return {
    points: points(),
    bars: stored.bars.length,
    forecasts: past.filter((entry) => Date.parse(entry.time) >= from).length,
    next: { from: until, awaitedFrom: awaited ? Date.parse(awaited.time) : until },
    more: false,
  };
}

/** Up to `limit` bars before `to`, with the forecasts made from them and the outcomes that they bring. */
export async function readRecordPage(
  home: Home,
  rules: BarRules,
  { from, awaitedFrom = from - longestWait(rules) }: Position,
  { to, limit }: { to: number; limit: number },
): Promise<RecordPage | undefined> {
  const { stored, next } = await readBarPage(home, rules.symbol, scheduleOf(rules), { from, to, limit });
  if (stored.bars.length === 0) return undefined;
  const until = endOf(stored, rules);
  const past = await readPastForecasts(home, rules, { from: awaitedFrom, to: until, knownUntil: until });
  return { ...toPage(rules, from, stored, past), more: next !== undefined };
}
