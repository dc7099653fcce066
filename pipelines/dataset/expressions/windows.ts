// Statistics of the last `span` values at every position of a column. NaN is a missing value, and a window that
// holds one, or starts before the column does, gives NaN.
//
// A running sum would round differently for each start of the column, and summing every window afresh costs
// `span` steps a position. So windows are built by doubling: 13 values are 1, 2, 3, 6, 12, 13. The order of
// the additions depends on `span` alone, which gives the same bits from any stretch of bars in log2(span) passes.

/**
 * Lengthens every window of `into`, now `held` values long, by the `added` values before it, whose window is at
 * `from[position - held]`. It must run newest first, because `from` may be `into`.
 */
type Extend<State> = (into: State, from: State, held: number, added: number) => void;

function byDoubling<State extends Float64Array[]>(single: State, span: number, extend: Extend<State>): State {
  const state = single.map((column) => column.slice()) as State;
  let held = 1;
  for (let bit = 30 - Math.clz32(span); bit >= 0; bit--) {
    extend(state, state, held, held);
    held *= 2;
    if ((span >> bit) & 1) extend(state, single, held++, 1);
  }
  for (const column of state) column.fill(Number.NaN, 0, span - 1);
  return state;
}

export function lagged(values: Float64Array, bars: number): Float64Array {
  const shifted = new Float64Array(values.length).fill(Number.NaN, 0, bars);
  if (bars < values.length) shifted.set(values.subarray(0, values.length - bars), bars);
  return shifted;
}

/** Each value weighs `decay` times as much as the one after it, and the newest weighs 1. */
export function windowSum(values: Float64Array, span: number, decay = 1): Float64Array {
  // By multiplication, since engines may round a power differently.
  let weight = decay;
  return byDoubling([values], span, ([into], [from], held, added) => {
    const factor = weight;
    for (let at = into.length - 1; at >= held; at--) into[at] += factor * from[at - held];
    weight *= added === 1 ? decay : weight;
  })[0];
}

/** A mean with weights as in `windowSum`. */
export function windowMean(values: Float64Array, span: number, decay = 1): Float64Array {
  const weights = windowSum(new Float64Array(span).fill(1), span, decay)[span - 1];
  const means = windowSum(values, span, decay);
  for (let at = 0; at < means.length; at++) means[at] /= weights;
  return means;
}

export function windowMax(values: Float64Array, span: number): Float64Array {
  return byDoubling([values], span, ([into], [from], held) => {
    for (let at = into.length - 1; at >= held; at--) into[at] = Math.max(into[at], from[at - held]);
  })[0];
}

export function windowMin(values: Float64Array, span: number): Float64Array {
  return byDoubling([values], span, ([into], [from], held) => {
    for (let at = into.length - 1; at >= held; at--) into[at] = Math.min(into[at], from[at - held]);
  })[0];
}

type Moments = [firstMean: Float64Array, secondMean: Float64Array, products: Float64Array];

/**
 * The means of two columns, and the sum of the products of their distances from those means. Merging means
 * (Chan, Golub and LeVeque) keeps the digits that a sum of squares would lose, and a flat window gives exactly 0.
 */
export function windowMoments(first: Float64Array, second: Float64Array, span: number): Moments {
  const single: Moments = [first, second, new Float64Array(first.length)];
  return byDoubling(single, span, ([x, y, products], [olderX, olderY, olderProducts], held, added) => {
    const share = added / (held + added);
    for (let at = x.length - 1; at >= held; at--) {
      const stepX = olderX[at - held] - x[at];
      const stepY = olderY[at - held] - y[at];
      products[at] += olderProducts[at - held] + stepX * stepY * held * share;
      x[at] += stepX * share;
      y[at] += stepY * share;
    }
  });
}

/** How many of the first `count` of the `sorted` values are below `value`, or with `orEqual` not above it. */
function countBelow(sorted: Float64Array, count: number, value: number, orEqual = false): number {
  let [low, high] = [0, count];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (sorted[middle] < value || (orEqual && sorted[middle] === value)) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The newest value's rank in its window, over `span`: 1 for the highest. Ties share their mean rank. */
export function windowRank(values: Float64Array, span: number): Float64Array {
  const ranks = new Float64Array(values.length).fill(Number.NaN);
  // Counting is exact, so this window can slide.
  const sorted = new Float64Array(span);
  let count = 0;
  for (let at = 0; at < values.length; at++) {
    const value = values[at];
    if (Number.isNaN(value)) {
      count = 0;
      continue;
    }
    if (count === span) {
      const oldest = countBelow(sorted, count, values[at - span]);
      sorted.copyWithin(oldest, oldest + 1, count--);
    }
    const place = countBelow(sorted, count, value, true);
    sorted.copyWithin(place + 1, place, count++);
    sorted[place] = value;
    if (count === span) ranks[at] = (countBelow(sorted, place, value) + place + 2) / 2 / span;
  }
  return ranks;
}
