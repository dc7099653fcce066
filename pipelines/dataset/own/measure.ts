// What the training rows say of each own feature: how to bound and fill it, and what to warn about.
import { refuseUsage } from '../../../base/checks.js';
import { createRandom } from '../../../base/random.js';
import { formatShare, quoted } from '../../../base/wording.js';
import { correlation } from '../../../models/metrics/accuracy.js';
import { evaluate } from '../expressions/evaluate.js';
import { type Column, parseExpression } from '../expressions/parse.js';
import { barFieldOf, findInput } from '../outside/inputs.js';
import { PRICE_COLUMNS } from '../outside/join.js';
import type { OwnValues } from './compute.js';
import type { OwnPlan } from './plan.js';

/** The values that a feature took in training. The models see `median` for a missing one, and none outside. */
export interface OwnRange {
  least: number;
  median: number;
  most: number;
}

export function withinRange(value: number, { least, median, most }: OwnRange): number {
  return Number.isNaN(value) ? median : Math.max(least, Math.min(most, value));
}

/** Squares of larger values would overflow in a linear fit, or lose all of the other rows' digits. */
const LARGEST_VALUE = 1e30;
const FOLLOWING_CORRELATION = 0.9;
const NOTABLE_MISSING_SHARE = 0.01;
const PROBED_BARS = 50;

const atRows = (values: Float64Array, positions: Int32Array) =>
  new Float64Array(positions).map((position) => values[position]);

export function measureOwn({ columns }: OwnValues, positions: Int32Array): Record<string, OwnRange> {
  const ranges = [...columns].map(([name, values]) => {
    // NaN sorts last.
    const sorted = atRows(values, positions).sort();
    const count = sorted.findLastIndex((value) => !Number.isNaN(value)) + 1;
    if (count === 0 && positions.length > 0) {
      const cure = 'Look for a division by zero, or the log or square root of a negative number.';
      refuseUsage(`features.${name}`, `Feature ${quoted(name)} has no value on any training row.`, cure);
    }
    // Adding 0 turns -0, which JSON cannot hold, into 0.
    const at = (index: number) => Math.max(-LARGEST_VALUE, Math.min(LARGEST_VALUE, sorted[index])) + 0;
    return [name, { least: at(0), median: at(count >> 1), most: at(count - 1) }];
  });
  return Object.fromEntries(ranges);
}

/** Whether made-up bars give the feature other values once all their prices are doubled. */
function isInPriceUnits(name: string, { expressions, inputs }: OwnPlan): boolean {
  const expression = parseExpression({ name, text: expressions[name] });
  const length = expression.history + PROBED_BARS;
  const [plain, doubled] = [1, 2].map((factor) => {
    const random = createRandom(1);
    return evaluate(expression, length, ({ input, column }: Column) => {
      const field = input && findInput(inputs, input)?.kind === 'series' ? '' : (barFieldOf(column) ?? '');
      const scale = PRICE_COLUMNS.includes(field) || field === 'quoteVolume' ? factor : 1;
      return Float64Array.from({ length }, () => scale * (1 + random.uniform()));
    });
  });
  return plain.some((value, at) => Math.abs(doubled[at] - value) > 1e-6 * (1 + Math.abs(value)));
}

/** What a reader should know about the features, from the training rows. */
export function ownNotes(plan: OwnPlan, { columns }: OwnValues, close: Float64Array, positions: Int32Array) {
  return [...columns].flatMap(([name, column]) => {
    const present = positions.filter((position) => !Number.isNaN(column[position]));
    const values = atRows(column, present);
    const missing = 1 - present.length / positions.length;
    const link = correlation(values, atRows(close, present));
    const notes = [];
    if (values.every((value) => value === values[0]))
      notes.push('never changes in training, so it cannot help');
    else if (Math.abs(link) > FOLLOWING_CORRELATION || isInPriceUnits(name, plan)) {
      notes.push(
        'follows the price level, so what the models learn from it fails once the price leaves its training range. ' +
          'Use a ratio, a return or a z-score, such as close / mean(close, 60)',
      );
    }
    if (missing >= NOTABLE_MISSING_SHARE) {
      notes.push(
        `has no value on ${formatShare(missing, 0)} of the training rows, where its median stands in`,
      );
    }
    return notes.map((note) => `Feature ${quoted(name)} ${note}.`);
  });
}
