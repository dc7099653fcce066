import { MINUTE } from '../../base/time.js';

/**
 * The fee a side, in basis points, at which trading on the forecast's sign earns nothing; NaN if it never
 * trades. Each forecast holds one unit, long or short, for the horizon. The next forecast `horizon` minutes
 * later takes the position over, so only changes of position pay. Spread and slippage are not counted.
 */
export function breakEvenFeeBps(
  time: Float64Array,
  actualReturns: Float64Array,
  predictedReturns: Float64Array,
  horizon: number,
): number {
  let gain = 0;
  let turnover = 0;
  let previous = 0;
  for (let row = 0; row < time.length; row++) {
    const position = Math.sign(predictedReturns[row]);
    gain += position * Math.expm1(actualReturns[row]);
    // Count an entry and an exit, then take both back if the position is simply carried on.
    turnover += 2 * Math.abs(position);
    const takenOver = time[row] - horizon * MINUTE;
    while (time[previous] < takenOver) previous++;
    if (time[previous] === takenOver && Math.sign(predictedReturns[previous]) === position) {
      turnover -= 2 * Math.abs(position);
    }
  }
  return (gain / turnover) * 10_000;
}
