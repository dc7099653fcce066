// The home's bars and recorded forecasts as points. The live sink and the backfill both send these.

import { DAY, MINUTE } from '../../../base/time.js';
import { barPoint } from '../../../data/influx/bars.js';
import type { Point } from '../../../data/influx/syntax.js';
import { type StoredBars, storedBarAt } from '../../../data/store/bars/stored.js';
import type { Home } from '../../../data/store/home.js';
import { type PastForecast, readPastForecasts } from '../../../pipelines/monitoring/past-forecasts.js';
import { readBarPage } from '../../live/bar-pages.js';
import { forecastPoints } from './points.js';

const LONGEST_HORIZON_MS = DAY;

export interface Position {
  /** The first minute that is still to be sent. */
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

const endOf = ({ bars }: StoredBars) => bars.time[bars.length - 1] + MINUTE;

/** `stored` are the bars from `from` on, one at least; `past` reaches back to the oldest awaited forecast. */
export function toPage(symbol: string, from: number, stored: StoredBars, past: PastForecast[]): RecordPage {
  const until = endOf(stored);
  const awaited = past.find((entry) =>
    entry.forecasts.some(({ horizon }) => Date.parse(entry.time) + horizon * MINUTE >= until),
  );

  function* points(): Generator<Point> {
    for (let index = 0; index < stored.bars.length; index++)
      yield barPoint(symbol, storedBarAt(stored, index));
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

/** Up to `limit` bars before `to`, with the forecasts made from them and the outcomes that they settle. */
export async function readRecordPage(
  home: Home,
  symbol: string,
  { from, awaitedFrom = from - LONGEST_HORIZON_MS }: Position,
  { to, limit }: { to: number; limit: number },
): Promise<RecordPage | undefined> {
  const { stored, next } = await readBarPage(home, symbol, { from, to, limit });
  if (stored.bars.length === 0) return undefined;
  const until = endOf(stored);
  const past = await readPastForecasts(home, symbol, { from: awaitedFrom, to: until, knownUntil: until });
  return { ...toPage(symbol, from, stored, past), more: next !== undefined };
}
