// Forecasts made elsewhere, from a file or from objects, as one checked list.

import { BarcastError } from '../../base/errors.js';
import { withScratchFolder } from '../../base/files/scratch.js';
import { parseTimeRange } from '../../base/time.js';
import { listed, quoted } from '../../base/wording.js';
import { parseTimeZone } from '../../base/zone.js';
import { matchColumn } from '../../data/bars/outside-series.js';
import { normalizeSymbol } from '../../data/bars/symbol.js';
import { LARGEST_VALUE } from '../../data/exchanges/binance/messages.js';
import { readTimedTables, type TimedOptions, type TimedTable } from '../../data/readers/tables/timed.js';
import { BAND_ENDS } from '../forecasting/fitted.js';

/** One forecast. The ends of its ranges are optional, in pairs. */
export interface OutsideForecast extends Partial<Record<(typeof BAND_ENDS)[number], number>> {
  /** The start of the last bar that it used. */
  time: string | number | Date;
  /** How far ahead: a count of bars, or text such as "4h". */
  horizon?: number | string;
  price: number;
  model?: string;
}

export interface GivenForecast extends OutsideForecast {
  time: number;
  /** An error that names the row. */
  refuse(reason: string): BarcastError;
}

export interface GivenForecasts {
  forecasts: GivenForecast[];
  /** The interval that the rows show to be theirs, if any. */
  interval?: string;
}

/** Other tools' names for the forecast price. */
const PRICE_HEADINGS = ['price', 'forecast', 'prediction', 'predicted', 'predicted_price', 'yhat', 'y_pred'];

function checked(forecast: GivenForecast): GivenForecast {
  const { price, refuse } = forecast;
  if (!(price > 0 && price < LARGEST_VALUE) || typeof price !== 'number') {
    throw refuse(
      `the price is ${price}, not one that a market could have; turn a log return into last_price × exp(return)`,
    );
  }
  for (const level of [80, 95] as const) {
    const [low, high] = [forecast[`low${level}`] ?? Number.NaN, forecast[`high${level}`] ?? Number.NaN];
    if (Number.isNaN(low) !== Number.isNaN(high))
      throw refuse(`low${level} and high${level} must come together`);
    if (low > high) throw refuse(`low${level} is above high${level}`);
  }
  return forecast;
}

function forecastsIn(table: TimedTable, symbol: string, timezone = 'UTC'): GivenForecasts {
  const all = [...table.columns, ...table.texts];
  const headings = all.map(({ name }) => name);
  const named = (name: string) => all[headings.indexOf(matchColumn(name, headings) ?? '')];
  const numbers = (name: string) => {
    const column = table.columns.find((each) => each === named(name));
    if (column?.fault) throw column.fault;
    return column?.values;
  };
  const prices = numbers(PRICE_HEADINGS.find(named) ?? '');
  if (!prices) {
    const found = listed(headings.slice(0, 10).map((name) => quoted(name)));
    throw new BarcastError(
      'bad-data',
      `${table.label} has no column of numbers called "price", only ${found}.`,
      {
        cure: 'Give it the columns time, horizon and price, and if you like model, low80, high80, low95 and high95.',
      },
    );
  }
  const horizons = numbers('horizon') ?? named('horizon')?.values;
  const [models, symbols, intervals] = ['model', 'symbol', 'interval'].map((name) => named(name)?.values);
  const ends = BAND_ENDS.flatMap((end) => (numbers(end) ? [{ end, values: numbers(end) }] : []));
  const zone = parseTimeZone(timezone);
  const forecasts = [];
  for (const [row, time] of table.time.entries()) {
    // A blank price is a row without a forecast, such as a training row.
    if (Number.isNaN(prices[row]) || (symbols && normalizeSymbol(String(symbols[row])) !== symbol)) continue;
    const forecast: GivenForecast = {
      time: table.datesOnly ? time + zone.offsetAt(time) : time,
      horizon: horizons?.[row],
      price: prices[row],
      model: models && String(models[row]),
      refuse: (reason) => table.refuseRow(row, reason),
    };
    for (const { end, values } of ends) forecast[end] = values?.[row];
    forecasts.push(checked(forecast));
  }
  return { forecasts, interval: intervals ? String(intervals[0]) : table.datesOnly ? '1d' : undefined };
}

/** Of a file with a `symbol` column, only the rows of `symbol`. */
export async function readForecasts(
  path: string,
  symbol: string,
  options: Omit<TimedOptions, 'scratchFolder'>,
): Promise<GivenForecasts> {
  const tables = await withScratchFolder((scratchFolder) =>
    readTimedTables(path, { ...options, scratchFolder }),
  );
  const read = tables.map((table) => forecastsIn(table, symbol, options.timezone));
  return { forecasts: read.flatMap(({ forecasts }) => forecasts), interval: read[0]?.interval };
}

export function checkForecasts(given: Iterable<OutsideForecast>): GivenForecasts {
  const forecasts = Array.from(given, (forecast, index) => {
    const field = `forecasts[${index}]`;
    const refuse = (reason: string) =>
      new BarcastError('bad-data', `${field} cannot be scored: ${reason}.`, { field });
    if (!forecast?.time) throw refuse('it has no time');
    return checked({ ...forecast, time: parseTimeRange({ from: forecast.time }).from ?? 0, refuse });
  });
  return { forecasts };
}
