// Bars from a request: whatever has one meaning is accepted, and the rest is refused by field.
import { BarcastError } from '../../../base/errors.js';
import { formatTime, MINUTE } from '../../../base/time.js';
import { BAR_FIELDS, type Bar, barProblem, toSeries } from '../../../data/bars/bar.js';
import { formatInterval, type Interval, isDated, startOfBar, WEEK } from '../../../data/bars/interval.js';
import { LARGEST_VALUE, readNumber } from '../../../data/exchanges/binance/messages.js';
import type { Forecast, RunForecaster } from '../../../pipelines/forecasting/forecaster.js';
import { type Inputs, readGivenInputs } from './inputs.js';
import { type BarInput, NUMBER, readTime, refuseField, TIME } from './requests.js';

export interface GivenBar {
  bar: Bar;
  /** Its place in the request. */
  index: number;
}

/** 1973. Epoch seconds of any later date are smaller than this, and would pass for times in 1970. */
const EARLIEST_EPOCH = 1e11;

function sizeProblem(bar: Bar): string | undefined {
  if (bar.low <= 1 / LARGEST_VALUE) return `low ${bar.low} is too small`;
  // The usual case, without a look-up by name for each field. The other fields cannot exceed these.
  const largest = Math.max(
    bar.high,
    bar.volume ?? 0,
    bar.quoteVolume ?? 0,
    bar.takerBuyVolume ?? 0,
    bar.avgPrice ?? 0,
  );
  if (largest < LARGEST_VALUE) return undefined;
  const field = BAR_FIELDS.find((name) => (bar[name] ?? 0) >= LARGEST_VALUE);
  return field && `${field} ${bar[field]} is too large`;
}

function readBar(input: BarInput, index: number): Bar {
  const time = readTime(input.time);
  if (!(time >= EARLIEST_EPOCH && time < 1e13)) {
    refuseField(`bars[${index}].time`, TIME);
  }
  if (time % MINUTE !== 0) {
    refuseField(`bars[${index}].time`, `the start of the bar's minute, which ${formatTime(time)} is not`);
  }
  // NaN for text that is not a number, which `barProblem` then names.
  const optional = (value?: string | number | null) =>
    value === undefined || value === null || value === '' ? undefined : readNumber(value);
  const bar = {
    time,
    open: readNumber(input.open),
    high: readNumber(input.high),
    low: readNumber(input.low),
    close: readNumber(input.close),
    volume: optional(input.volume),
    quoteVolume: optional(input.quoteVolume),
    trades: optional(input.trades),
    takerBuyVolume: optional(input.takerBuyVolume),
    avgPrice: optional(input.avgPrice),
    makerShare: optional(input.makerShare),
    adjClose: optional(input.adjClose),
    split: optional(input.split),
  };
  const problem = barProblem(bar) ?? sizeProblem(bar);
  if (!problem) return bar;
  const field = `bars[${index}].${problem.split(' ')[0]}`;
  if (problem.includes('NaN')) refuseField(field, NUMBER);
  throw new BarcastError('bad-data', `bars[${index}] is impossible: ${problem}.`, {
    cure: 'Correct that bar, and check that no two columns are swapped.',
    field,
  });
}

/** Oldest first, each bar once. A bar may be given twice only if both copies agree. */
export function readGivenBars(inputs: readonly BarInput[]): GivenBar[] {
  const given = inputs.map((input, index) => ({ bar: readBar(input, index), index }));
  return given
    .sort((a, b) => a.bar.time - b.bar.time)
    .filter(({ bar, index }, place) => {
      const before = place > 0 ? given[place - 1] : undefined;
      if (before?.bar.time !== bar.time) return true;
      if (BAR_FIELDS.every((field) => bar[field] === before.bar[field])) return false;
      throw new BarcastError(
        'bad-data',
        `bars[${before.index}] and bars[${index}] give different values for ${formatTime(bar.time)}.`,
        { cure: 'Send each bar once.', field: `bars[${index}].time` },
      );
    });
}

/** Refuses bars that cannot be of this interval. The close of a session may cut a bar short, but not most bars. */
export function checkInterval(given: readonly GivenBar[], interval: Interval): void {
  if (interval === MINUTE) return;
  const name = formatInterval(interval);
  const misplaced = isDated(interval) && given.find(({ bar }) => bar.time !== startOfBar(bar.time, interval));
  if (misplaced)
    refuseField(
      `bars[${misplaced.index}].time`,
      `${interval === WEEK ? 'a Monday' : 'a date'} at 00:00 UTC, for ${name} bars`,
    );
  const short = given.filter(({ bar }, at) => at > 0 && bar.time - given[at - 1].bar.time < interval);
  if (short.length * 2 < Math.max(3, given.length)) return;
  throw new BarcastError('bad-data', `These bars are less than ${name} apart.`, {
    cure: `Send ${name} bars, or say their length with "interval".`,
    field: `bars[${short[0].index}].time`,
  });
}

/** The forecast from the newest of the bars. A field in an error counts bars as the request did. */
export function forecastFromGiven(
  forecaster: RunForecaster,
  bars: readonly BarInput[],
  inputs?: Inputs,
): Forecast {
  const given = readGivenBars(bars);
  checkInterval(given, forecaster.schedule.interval);
  const { inputs: needed } = forecaster.run;
  const bound = needed ? forecaster.withInputs(readGivenInputs(inputs, needed)) : forecaster;
  try {
    return bound.latest(toSeries(given.map(({ bar }) => bar)));
  } catch (error) {
    if (!(error instanceof BarcastError)) throw error;
    const field = error.field?.replace(/(?<=^bars\[)\d+/, (place) => String(given[Number(place)].index));
    throw new BarcastError(error.kind, error.problem, { cure: error.cure, field });
  }
}
