export type Values = Float64Array | readonly number[];

/** Rows `from` up to `to`, which share a place on the x axis. */
export interface Slice {
  from: number;
  to: number;
}

/**
 * Cuts ascending `x` into slices `width` wide, grouped into unbroken stretches. A step over `gap` breaks a
 * stretch unless it is too narrow to see, so there are never many more stretches than slices of the axis.
 */
export function sliceStretches(x: Values, width: number, gap = Infinity): Slice[][] {
  const stretches: Slice[][] = [];
  let slice = { from: 0, to: 0 };
  for (let row = 0; row < x.length; row++) {
    const broken = row === 0 || x[row] - x[row - 1] > Math.max(gap, width);
    if (broken) stretches.push([]);
    if (broken || x[row] - x[slice.from] >= width) {
      slice = { from: row, to: row };
      stretches[stretches.length - 1].push(slice);
    }
    slice.to = row + 1;
  }
  return stretches;
}

/** The rows of a slice's least and greatest value. */
export function extremeRows(values: Values, { from, to }: Slice): [least: number, most: number] {
  let least = from;
  let most = from;
  for (let row = from + 1; row < to; row++) {
    if (values[row] < values[least]) least = row;
    if (values[row] > values[most]) most = row;
  }
  return [least, most];
}

/** The rows that draw a stretch as all of its rows would: its two ends and each slice's extremes. */
export function outlineRows(values: Values, stretch: Slice[]): number[] {
  const extremes = stretch.flatMap((slice) => extremeRows(values, slice).sort((a, b) => a - b));
  return [...new Set([stretch[0].from, ...extremes, stretch[stretch.length - 1].to - 1])];
}
