// Each metric takes aligned arrays and gives NaN where it is undefined, such as R² of a constant.

export function mean(values: ArrayLike<number>): number {
  let sum = 0;
  for (let index = 0; index < values.length; index++) sum += values[index];
  return sum / values.length;
}

export function rootMeanSquare(values: Float64Array): number {
  let sum = 0;
  for (let index = 0; index < values.length; index++) sum += values[index] * values[index];
  return Math.sqrt(sum / values.length);
}

export function squaredErrors(actual: Float64Array, predicted: Float64Array): Float64Array {
  return actual.map((value, index) => (value - predicted[index]) ** 2);
}

export function meanSquaredError(actual: Float64Array, predicted: Float64Array): number {
  let sum = 0;
  for (let index = 0; index < actual.length; index++) sum += (actual[index] - predicted[index]) ** 2;
  return sum / actual.length;
}

export function rootMeanSquaredError(actual: Float64Array, predicted: Float64Array): number {
  return Math.sqrt(meanSquaredError(actual, predicted));
}

export function meanAbsoluteError(actual: Float64Array, predicted: Float64Array): number {
  return mean(actual.map((value, index) => Math.abs(value - predicted[index])));
}

/** Deviations from the mean. Measuring from the first value keeps those of a constant exactly zero. */
export function centred(values: Float64Array): Float64Array {
  const shifted = values.map((value) => value - values[0]);
  const centre = mean(shifted);
  return shifted.map((value) => value - centre);
}

export function rSquared(actual: Float64Array, predicted: Float64Array): number {
  const spread = rootMeanSquare(centred(actual));
  return spread > 0 ? 1 - meanSquaredError(actual, predicted) / spread ** 2 : Number.NaN;
}

/** Pearson's r. */
export function correlation(first: Float64Array, second: Float64Array): number {
  const [a, b] = [centred(first), centred(second)];
  return mean(a.map((value, index) => value * b[index])) / (rootMeanSquare(a) * rootMeanSquare(b));
}

/** The share of signs called correctly, among the cases where both values have a sign. */
export function signAccuracy(actual: Float64Array, predicted: Float64Array): number {
  const agreement = actual.map((value, index) => Math.sign(value) * Math.sign(predicted[index]));
  return (1 + mean(agreement.filter((sign) => sign !== 0))) / 2;
}
