import { gapBetween } from '../../data/bars/hours/gaps.js';
import type { Schedule } from '../../data/bars/hours/schedule.js';

/** For each of the ascending times, how many trading bars it comes after the first. */
export function barNumbers(time: Float64Array, schedule: Schedule): Float64Array {
  const numbers = new Float64Array(time.length);
  for (let row = 1; row < time.length; row++) {
    const { closed, missing, unexplained } = gapBetween(schedule, time[row - 1], time[row]);
    numbers[row] = numbers[row - 1] + 1 + (closed ? unexplained : missing);
  }
  return numbers;
}

/**
 * The fee a side, in basis points, at which trading on the forecast's sign earns nothing; NaN if it never
 * trades. Each forecast holds one unit, long or short, for the horizon. The next forecast `horizon` bars
 * later takes the position over, so only changes of position pay. Spread and slippage are not counted.
 * `bars` are the forecasts' `barNumbers`.
 */
export function breakEvenFeeBps(
  bars: Float64Array,
  actualReturns: Float64Array,
  predictedReturns: Float64Array,
  horizon: number,
): number {
  let gain = 0;
  let turnover = 0;
  let previous = 0;
  for (let row = 0; row < bars.length; row++) {
    const position = Math.sign(predictedReturns[row]);
    gain += position * Math.expm1(actualReturns[row]);
    // Count an entry and an exit, then take both back if the position is simply carried on.
    turnover += 2 * Math.abs(position);
    const takenOver = bars[row] - horizon;
    while (bars[previous] < takenOver) previous++;
    if (bars[previous] === takenOver && Math.sign(predictedReturns[previous]) === position) {
      turnover -= 2 * Math.abs(position);
    }
  }
  return (gain / turnover) * 10_000;
}
