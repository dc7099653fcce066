import { createRandom } from '../../../base/random.js';
import type { Matrix } from '../../matrix.js';
import type { Arena } from '../../threads/arena.js';
import type { GrowKernel } from './kernel.js';

/** Edges come from a sample of at most this many rows, which is 128 a bin at the finest. */
export const SAMPLE_ROWS = 32_768;
/** Columns sampled in one visit to a row: most of a cache line, yet few enough to write side by side. */
const COPIED_COLUMNS = 6;
/** The room that assembly/sorting.ts needs for its counters, in floats. */
const SORT_COUNTERS = 1024;

/** A threshold that `low` is at most and `high` is above, even when they are neighbouring floats. */
function between(low: number, high: number): number {
  const middle = low + (high - low) / 2;
  return (middle < high ? middle : low) + 0;
}

function endOfRun(sorted: Float64Array, start: number): number {
  let end = start + 1;
  while (end < sorted.length && sorted[end] === sorted[start]) end++;
  return end;
}

/**
 * Cuts sorted values into at most `bins` bins of about equal count. Equal values share a bin; what a very
 * common value leaves over is shared among the others; with few distinct values, each has a bin to itself.
 */
export function cutSorted(sorted: Float64Array, bins: number): Float64Array {
  const count = sorted.length;
  // A run of equal values is common if it would fill a bin.
  const commonLength = Math.ceil(count / bins);
  let runsLeft = 0;
  let otherRows = count;
  let otherBins = bins;
  for (let start = 0, end = 0; start < count; start = end, runsLeft++) {
    end = endOfRun(sorted, start);
    if (end - start < commonLength) continue;
    otherRows -= end - start;
    otherBins--;
  }
  const edges: number[] = [];
  let filled = 0;
  for (let start = 0, end = 0; runsLeft > 1 && edges.length + 1 < bins; start = end, runsLeft--) {
    end = endOfRun(sorted, start);
    const common = end - start >= commonLength;
    const nextCommon = end + commonLength <= count && sorted[end + commonLength - 1] === sorted[end];
    if (!common) filled += end - start;
    const binForEachRun = runsLeft <= bins - edges.length;
    if (!(binForEachRun || common || nextCommon || filled * otherBins >= otherRows)) continue;
    edges.push(between(sorted[end - 1], sorted[end]));
    if (!common) [otherRows, otherBins, filled] = [otherRows - filled, otherBins - 1, 0];
  }
  return Float64Array.from(edges);
}

/** One row from a random place in each stretch; a fixed stride could fall in step with a periodic column. */
function sampledRows(rows: number): Uint32Array {
  const count = Math.min(rows, SAMPLE_ROWS);
  const random = createRandom(0);
  return new Uint32Array(count).map((_, index) => {
    const start = Math.floor((index * rows) / count);
    return start + random.below(Math.floor(((index + 1) * rows) / count) - start);
  });
}

/** Copies the given rows of up to COPIED_COLUMNS columns from `first` on, column after column. */
function copyColumns(
  { columns, values }: Matrix,
  rows: Uint32Array,
  first: number,
  output: Float64Array,
): void {
  const count = Math.min(COPIED_COLUMNS, columns - first);
  for (let index = 0; index < rows.length; index++) {
    const start = rows[index] * columns + first;
    for (let column = 0; column < count; column++)
      output[column * rows.length + index] = values[start + column];
  }
}

/** The ascending thresholds between each column's bins. */
export function findEdges(arena: Arena, kernel: GrowKernel, features: Matrix, bins: number): Float64Array[] {
  const rows = sampledRows(features.rows);
  const samples = arena.allocate(Float64Array, rows.length * COPIED_COLUMNS);
  const spare = arena.allocate(Float64Array, rows.length + SORT_COUNTERS);
  return Array.from({ length: features.columns }, (_, column) => {
    const place = column % COPIED_COLUMNS;
    if (place === 0) copyColumns(features, rows, column, samples);
    const sample = samples.subarray(place * rows.length, (place + 1) * rows.length);
    kernel.sortFloats(sample.byteOffset, sample.length, spare.byteOffset);
    return cutSorted(sample, bins);
  });
}
