import { parseTimeRange, type TimeRange, type TimeRangeInput } from '../../base/time.js';
import { counted, listed } from '../../base/wording.js';
import { type BarSeries, hasOnlyCloses, indexAtOrAfter, seriesBetween } from '../../data/bars/bar.js';
import type { MarketHours } from '../../data/bars/hours/hours.js';
import { isWithinHours } from '../../data/bars/hours/within.js';
import { tickOf } from '../../data/bars/tick.js';
import { describeSymbol } from '../../data/store/bars/read.js';
import type { Home } from '../../data/store/home.js';
import { barsNeeded } from '../dataset/features/grid.js';
import { incompleteNotes, noBarsInRange } from '../require-bars.js';
import type { RunManifest } from '../runs/run.js';
import { type ForecastRow, forecastRows, lazyRows } from './forecast-table.js';
import type { RunForecaster } from './forecaster.js';
import { loadForecaster, type RunChoice } from './load-forecaster.js';
import type { Answerer, Questions } from './questions.js';
import { readRunBars, windowRulesOf } from './run-bars.js';
import { withStoredInputs } from './stored-inputs.js';

/** Bars forecast at once, which bounds the memory of a long range. */
const BATCH_BARS = 2000;
const TICK_BARS = 100;
const TOUCH_OF_CLOSES =
  'These bars have only closes, so the chance of a touch counts only closes. The price passes a level between them more often.';

export interface PredictOptions extends TimeRangeInput, RunChoice, Questions {}

export interface Prediction {
  symbol: string;
  run: string;
  interval: string;
  hours: MarketHours;
  /** The step in which the newest prices were quoted. */
  tick: number;
  warnings: string[];
  /** A row for each bar, horizon and model, computed as they are read. */
  forecasts: Iterable<ForecastRow>;
}

/** What the forecasts of a range are computed from. */
interface RangePlan {
  forecaster: RunForecaster;
  questions: Questions;
  bars: BarSeries;
  /** Of the bars to forecast from. */
  times: Float64Array;
}

/** Without `range`, the prediction is from the newest bar, and is plain data. */
export interface PlannedPrediction {
  prediction: Prediction;
  range?: RangePlan;
}

function warningsOn(
  times: Float64Array,
  asked: number,
  { run, train, fittedUntil, lookback, interval, inputs }: RunManifest,
): string[] {
  const seen = indexAtOrAfter(times, Date.parse(fittedUntil)) - indexAtOrAfter(times, Date.parse(train.from));
  const warnings = [];
  if (seen > 0) {
    warnings.push(
      `Run ${run} was fitted on ${counted(seen, 'bar')} of these (those before ${fittedUntil}), so its forecasts there look better than they are.`,
    );
  }
  if (times.length < asked) {
    warnings.push(
      `No forecast for ${counted(asked - times.length, 'bar')} without ${lookback} unbroken ${interval === '1m' ? 'minutes' : 'bars'} of history${
        inputs
          ? `, or without a recent value of ${listed(
              inputs.map(({ name }) => name),
              'or',
            )}`
          : ''
      }.`,
    );
  }
  return warnings;
}

export function* batchRanges({ forecaster, times }: RangePlan): Generator<Required<TimeRange>> {
  // Every batch reads the lookback again, and so holds at least twice as many bars of its own.
  const size = Math.max(BATCH_BARS, 2 * forecaster.run.lookback);
  for (let start = 0; start < times.length; start += size)
    yield { from: times[start], to: times[Math.min(start + size, times.length) - 1] + 1 };
}

function* rowsInBatches(plan: RangePlan, answer: Answerer): Generator<ForecastRow> {
  const { forecaster, bars } = plan;
  for (const batch of batchRanges(plan))
    yield* forecastRows(forecaster.over(bars, batch), forecaster.schedule, answer);
}

export async function planPrediction(
  home: Home,
  symbol: string,
  options: PredictOptions,
): Promise<PlannedPrediction> {
  const given = parseTimeRange(options);
  await describeSymbol(home, symbol);
  const loaded = await loadForecaster(home, symbol, options);
  const { run, schedule } = loaded;
  const answer = loaded.answerer(options);
  const held = await describeSymbol(home, symbol, run);

  const isNewest = given.from === undefined && given.to === undefined;
  const wanted = isNewest ? { from: held.to - schedule.interval, to: held.to } : given;
  const { bars, coverage } = await readRunBars(home, run, wanted);
  const isUsed = (time: number) => isWithinHours(schedule, time);
  const range = isNewest ? { from: bars.time.findLast(isUsed) ?? wanted.from, to: wanted.to } : given;
  const asked = seriesBetween(bars, range).time.filter(isUsed).length;
  if (asked === 0) throw noBarsInRange(held);
  const forecaster = await withStoredInputs(home, loaded, bars);
  const times = forecaster
    .readyTimes(bars)
    .filter((time) => time >= (range.from ?? -Infinity) && time < (range.to ?? Infinity));
  // With nothing to forecast from, `latest` throws the reason.
  if (times.length === 0) forecaster.latest(seriesBetween(bars, { to: range.to }));
  const read = coverage.slice(
    indexAtOrAfter(bars.time, barsNeeded(bars, windowRulesOf(run), { from: times[0] }).time[0]),
    seriesBetween(bars, { to: range.to }).length,
  );
  const { quantiles, above, touch, model, horizon } = options;
  const plan = { forecaster, questions: { quantiles, above, touch, model, horizon }, bars, times };
  const prediction = {
    symbol: run.symbol,
    run: run.run,
    interval: run.interval,
    hours: run.hours,
    tick: tickOf([...seriesBetween(bars, { to: range.to }).close.subarray(-TICK_BARS)]),
    warnings: [
      ...warningsOn(times, asked, run),
      ...forecaster.warningsOn(bars, range),
      ...incompleteNotes(read),
      ...(touch !== undefined && hasOnlyCloses(bars) ? [TOUCH_OF_CLOSES] : []),
    ],
    forecasts: isNewest ? [...rowsInBatches(plan, answer)] : lazyRows(() => rowsInBatches(plan, answer)),
  };
  return isNewest ? { prediction } : { prediction, range: plan };
}

/** Forecasts from a symbol's newest stored bar, or from every bar in the range if one is given. */
export async function predict(home: Home, symbol: string, options: PredictOptions = {}): Promise<Prediction> {
  return (await planPrediction(home, symbol, options)).prediction;
}
