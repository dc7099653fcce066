// The values of a run's own features: one path for training, backtests and live forecasts.
import { formatDuration } from '../../../base/duration.js';
import { BarcastError } from '../../../base/errors.js';
import { formatTime } from '../../../base/time.js';
import { counted, listed } from '../../../base/wording.js';
import type { BarField, BarSeries } from '../../../data/bars/bar.js';
import type { Schedule } from '../../../data/bars/hours/schedule.js';
import { matchColumn } from '../../../data/bars/outside-series.js';
import { evaluate } from '../expressions/evaluate.js';
import { type Column, type Expression, parseExpression } from '../expressions/parse.js';
import {
  barFieldOf,
  findInput,
  type OutsideColumn,
  type OutsideData,
  type OutsideInput,
} from '../outside/inputs.js';
import { forecastMoment, type Joined, joinColumn, PRICE_COLUMNS } from '../outside/join.js';
import type { OwnPlan } from './plan.js';

/** The run's bars, one step a trading bar. */
export interface OwnBars {
  bars: BarSeries;
  schedule: Schedule;
  /** What to divide earlier prices by, to state them in each bar's level. Absent if that is 1 throughout. */
  adjustments?: Float64Array;
}

export interface OwnValues {
  /** A value for each bar, by the feature's name; NaN where it is missing. */
  readonly columns: Map<string, Float64Array>;
  /** Computes `columns` now, and awaits `pause` between the steps. */
  prepare(pause: () => Promise<void>): Promise<void>;
  /** Whether every input is known at a bar, over all the history that is read of it. */
  hasInputs(position: number): boolean;
  /** What the inputs lack at a bar, if anything. */
  shortfall(position: number): BarcastError | undefined;
  /** The inputs whose first value comes too late for a bar. */
  startingAfter(position: number): string[];
}

/** `adjustments` is set only for a price. */
export type SourceColumn = Pick<Joined, 'values' | 'adjustments'>;

interface InputColumn {
  input: OutsideInput;
  read: OutsideColumn;
  joined?: Joined;
  /** For each bar, how many bars in a row up to it have a value. */
  known: Int32Array;
}

/** Bars `[start, end)` of a column, with the prices before bar `level` restated in that bar's level. */
function restated(
  { values, adjustments }: SourceColumn,
  start: number,
  level: number,
  end: number,
): Float64Array {
  if (!adjustments) return values.subarray(start, end);
  const prices = values.slice(start, end);
  for (let [at, factor] = [level, 1]; at > start; at--) {
    factor *= adjustments[at];
    prices[at - 1 - start] /= factor;
  }
  return prices;
}

/** Bars evaluated in one step. A value reads only its own history, so the steps do not change it. */
const STEP_BARS = 16_384;

/**
 * Every bar sees the past in its own price level. Adjusting the whole column once would show it later splits,
 * and would round differently for each stretch, so the bars between two adjustments are evaluated together.
 */
function* evaluateInSteps(
  expression: Expression,
  results: Float64Array,
  source: (read: Column) => SourceColumn,
) {
  const { length } = results;
  const adjustments = [...new Set(expression.reads.flatMap((read) => source(read).adjustments ?? []))];
  for (let first = 0, end = 1; first < length; first = end++) {
    while (end < Math.min(length, first + STEP_BARS) && adjustments.every((factors) => factors[end] === 1))
      end++;
    const start = Math.max(0, first - expression.history + 1);
    const values = evaluate(expression, end - start, (read) => restated(source(read), start, first, end));
    results.set(values.subarray(first - start), first);
    yield;
  }
}

export function evaluateAdjusted(
  expression: Expression,
  length: number,
  source: (read: Column) => SourceColumn,
) {
  const results = new Float64Array(length);
  for (const _ of evaluateInSteps(expression, results, source));
  return results;
}

function joinInputs(inputs: OutsideInput[], { bars, schedule }: OwnBars, data: readonly OutsideData[]) {
  if (inputs.length === 0) return [];
  const target = { schedule, moments: bars.time.map((time) => forecastMoment(schedule, time)) };
  return inputs.flatMap((input) =>
    input.columns.map((read): InputColumn => {
      const joined = joinColumn(input, read, data, target);
      const known = new Int32Array(bars.length);
      for (let at = 0; joined && at < joined.awaitedFrom; at++) {
        if (!Number.isNaN(joined.values[at])) known[at] = at > 0 ? known[at - 1] + 1 : 1;
      }
      return { input, read, joined, known };
    }),
  );
}

/** What a column lacks at a bar, as a clause. */
function describeLack(
  { input, read, joined, known }: InputColumn,
  time: Float64Array,
  position: number,
): string {
  const { name, kind } = input;
  if (!joined) return `${name} is missing`;
  const at = position - known[position];
  const newest = joined.rowTime[at];
  const subject = kind === 'series' ? `${name}.${read.column}` : name;
  if (known[position] > 0) {
    return `${subject} covers only the last ${known[position]} of the ${counted(read.history, 'bar')} that are read`;
  }
  if (Number.isNaN(newest))
    return `${subject} has no value that was known by the bar at ${formatTime(time[at])}`;
  if (kind === 'series') {
    return `the newest known value of ${subject} is from ${formatTime(newest)}, and may be at most ${formatDuration(read.maxAgeMs)} old`;
  }
  const isOverdue = newest < time[at] || at >= joined.awaitedFrom;
  return isOverdue
    ? `${name} has no bar after ${formatTime(newest)}`
    : `the bar of ${name} has no ${read.column}`;
}

function shortfallOf(lacking: InputColumn[], time: Float64Array, position: number): BarcastError {
  const clauses = [...new Set(lacking.map((column) => describeLack(column, time, position)))];
  const names = [...new Set(lacking.map(({ input }) => input.name))];
  return new BarcastError(
    'too-little-data',
    `The forecast from ${formatTime(time[position])} lacks an input: ${clauses.join('; ')}.`,
    { cure: `Provide ${listed(names)} up to that time.`, field: `inputs.${names[0]}` },
  );
}

export function computeOwn(
  { expressions, inputs }: OwnPlan,
  own: OwnBars,
  data: readonly OutsideData[],
): OwnValues {
  const parsed = Object.entries(expressions).map(([name, text]) => parseExpression({ name, text }));
  const { bars } = own;
  const columns = joinInputs(inputs, own, data);
  const source = ({ input: written, column }: Column): SourceColumn => {
    const field = barFieldOf(column) as BarField;
    const isPrice = PRICE_COLUMNS.includes(field);
    if (written === undefined)
      return { values: bars[field], adjustments: isPrice ? own.adjustments : undefined };
    const held = columns.filter(({ input }) => input === findInput(inputs, written));
    const stored = matchColumn(
      column,
      held.map(({ read }) => read.column),
    );
    const joined = held.find(({ read }) => read.column === stored)?.joined;
    const values = joined?.values ?? new Float64Array(bars.length).fill(Number.NaN);
    return { values, adjustments: isPrice ? joined?.adjustments : undefined };
  };
  // Not until they are read, since choosing rows needs only the inputs.
  let computed: OwnValues['columns'] | undefined;
  const lacks = ({ known, read }: InputColumn, position: number) => known[position] < read.history;
  return {
    get columns() {
      computed ??= new Map(parsed.map((each) => [each.name, evaluateAdjusted(each, bars.length, source)]));
      return computed;
    },
    async prepare(pause) {
      const values = new Map<string, Float64Array>();
      for (const each of computed ? [] : parsed) {
        const results = new Float64Array(bars.length);
        for (const _ of evaluateInSteps(each, results, source)) await pause();
        values.set(each.name, results);
      }
      computed ??= values;
    },
    hasInputs: (position) => !columns.some((column) => lacks(column, position)),
    startingAfter: (position) => [
      ...new Set(
        columns.flatMap(({ input, read, joined }) =>
          Number.isNaN(joined?.rowTime[position - read.history + 1]) ? input.name : [],
        ),
      ),
    ],
    shortfall(position) {
      const lacking = columns.filter((column) => lacks(column, position));
      return lacking.length > 0 ? shortfallOf(lacking, bars.time, position) : undefined;
    },
  };
}
