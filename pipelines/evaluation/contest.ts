// Whether newly trained models should replace those that are served. Retraining and backtests share this rule.
import { counted } from '../../base/wording.js';
import { indexAtOrAfter } from '../../data/bars/bar.js';
import { mean } from '../../models/metrics/accuracy.js';
import { pinball } from '../../models/metrics/probability.js';
import { autocovarianceLags, dieboldMariano, SIGNIFICANCE } from '../../models/metrics/significance.js';
import { STATED_QUANTILES } from '../forecasting/distribution.js';
import { championOf, type ForecastTable, type HorizonColumns } from '../forecasting/forecast-table.js';

/**
 * The challenger is judged before it is refitted, so it knows less than it will when served. It therefore loses
 * only if its loss is this many times the incumbent's and luck is an unlikely reason, or far higher.
 */
const CLEARLY_WORSE = 1.01;
const FAR_WORSE = 1.05;

export interface Contest {
  wins: boolean;
  /** Why, as a sentence. */
  reason: string;
}

/** The champion's pinball loss at its price and the ends of both ranges, as a share of the last price. */
function quantileLosses(columns: HorizonColumns, rows: number[]): Float64Array {
  const champion = championOf(columns);
  const levels = [...STATED_QUANTILES];
  return Float64Array.from(rows, (row) => {
    const losses = levels.map(([level, name]) => pinball(columns.actual[row], champion[name][row], level));
    return losses.reduce((sum, loss) => sum + loss) / columns.models[0].price[row];
  });
}

/**
 * Compares forecasts of the same horizons, on the bars that both tables hold. Neither side may have learned from
 * those bars. With fewer than `leastRows` of them, the incumbent stays. `name` is what the reason calls it.
 */
export function judgeChallenger(
  incumbent: ForecastTable,
  challenger: ForecastTable,
  leastRows: number,
  name = 'the incumbent',
): Contest {
  const [theirRows, ourRows]: number[][] = [[], []];
  challenger.time.forEach((time, row) => {
    const other = indexAtOrAfter(incumbent.time, time);
    if (incumbent.time[other] !== time) return;
    theirRows.push(other);
    ourRows.push(row);
  });
  const count = ourRows.length;
  if (count < leastRows)
    return { wins: false, reason: `There are too few unseen bars to compare it with ${name}.` };

  // Each horizon counts alike: its losses are divided by the incumbent's mean.
  const [theirs, ours] = [new Float64Array(count), new Float64Array(count)];
  for (const [index, columns] of challenger.horizons.entries()) {
    const [before, after] = [
      quantileLosses(incumbent.horizons[index], theirRows),
      quantileLosses(columns, ourRows),
    ];
    const unit = mean(before);
    for (let row = 0; row < count; row++) {
      theirs[row] += before[row] / unit;
      ours[row] += after[row] / unit;
    }
  }
  const ratio = mean(ours) / mean(theirs);
  const lags = autocovarianceLags(count, challenger.horizons[challenger.horizons.length - 1].horizon);
  const wins =
    ratio <= CLEARLY_WORSE || (ratio <= FAR_WORSE && dieboldMariano(theirs, ours, lags) >= SIGNIFICANCE);
  const finding = `On ${counted(count, 'unseen bar')} the loss of its prices and ranges was ${ratio.toFixed(4)} times that of ${name}`;
  return { wins, reason: `${finding}${wins && ratio > 1 ? ', which is no clear difference' : ''}.` };
}
