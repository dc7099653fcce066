// What a service writes besides bars. docs/influxdb.md lists the same for users.

import type { Trade } from '../../../data/bars/trades/trade.js';
import { measurementOf } from '../../../data/influx/bars.js';
import type { Point } from '../../../data/influx/syntax.js';
import type { PastForecast } from '../../../pipelines/monitoring/past-forecasts.js';
import type { Alert, ScoreboardAnswer } from '../../answers/schemas.js';

const NANOSECONDS_IN_MS = 1_000_000;

/**
 * The forecasts made from `from` on, and the outcomes that came from then on. Each is timed at the bar
 * that it is about, so that it lines up with that bar. An outcome is a point of its own because InfluxDB 3
 * may keep either version of a point that is written twice.
 */
export function* forecastPoints(past: readonly PastForecast[], from: number): Generator<Point> {
  for (const { symbol, run, origin, time: madeText, forecasts } of past) {
    const made = Date.parse(madeText);
    for (const {
      horizon,
      model,
      interval,
      targetTime,
      lastPrice: _,
      actual,
      actualTime,
      ...values
    } of forecasts) {
      const tags = { horizon, model, symbol };
      const fields = { ...values, run, origin };
      if (made >= from)
        yield {
          measurement: measurementOf('forecasts', interval),
          tags,
          time: Date.parse(targetTime),
          fields,
        };
      if (actual === null || actualTime < from) continue;
      const { price: predicted, champion } = values;
      const outcome = { actual, predicted, error: predicted - actual, champion, run, origin };
      yield { measurement: measurementOf('outcomes', interval), tags, time: actualTime, fields: outcome };
    }
  }
}

/** A model has a point once one of its live forecasts has an outcome. */
export function scoreboardPoints(
  { symbol, run, interval, results }: ScoreboardAnswer,
  time: number,
): Point[] {
  return results.flatMap(({ horizon, model, champion, live, test }) => {
    if (!live) return [];
    const { count, rmseVsBaseline, ...scores } = live;
    const fields = {
      ...scores,
      count: BigInt(count),
      rmse_vs_baseline: rmseVsBaseline,
      test_rmse_vs_baseline: test.rmseVsBaseline,
      champion,
      run,
    };
    return {
      measurement: measurementOf('scoreboard', interval),
      tags: { horizon, model, symbol },
      fields,
      time,
    };
  });
}

export function alertPoint({
  symbol,
  interval,
  horizon,
  kind,
  measure,
  time,
  raisedAt,
  message,
  value,
  expected,
}: Alert): Point {
  return {
    measurement: 'alerts',
    tags: { kind, measure, symbol },
    fields: { message, value, expected, raised_at: raisedAt, interval, horizon },
    time: Date.parse(time),
    // Drift may be found at several horizons in one millisecond.
    nanoseconds: (Date.parse(raisedAt) + 613 * (horizon ?? 0)) % NANOSECONDS_IN_MS,
  };
}

/**
 * The last six digits of the id take the place of the nanoseconds, so the trades of one millisecond stay
 * apart, and a trade that comes twice is stored once. `serial` stands in where there is no id.
 */
export function tradePoint(symbol: string, trade: Trade, serial: number): Point {
  const { time, price, quantity, id, buyerIsMaker, count } = trade;
  const integer = (value?: number) => (Number.isSafeInteger(value) ? BigInt(Number(value)) : undefined);
  return {
    measurement: 'trades',
    tags: { symbol },
    fields: { price, quantity, id: integer(id), buyer_is_maker: buyerIsMaker, count: integer(count) },
    time: Math.floor(time),
    nanoseconds: Math.abs(id ?? serial) % NANOSECONDS_IN_MS,
  };
}
