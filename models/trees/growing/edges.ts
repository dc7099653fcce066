import { createRandom } from '../../../base/random.js';
import type { Matrix } from '../../matrix.js';

/** Edges come from a sample of at most this many rows, which is 128 a bin at the finest. */
export const SAMPLE_ROWS = 32_768;

/** A threshold that `low` is at most and `high` is above, even when they are neighbouring floats. */
function between(low: number, high: number): number {
  const middle = low + (high - low) / 2;
  return (middle < high ? middle : low) + 0;
}

/**
 * Cuts sorted values into at most `bins` bins of about equal count. Equal values share a bin; what a very
 * common value leaves over is shared among the others; with few distinct values, each has a bin to itself.
 */
export function cutSorted(sorted: Float64Array, bins: number): Float64Array {
  // Where each run of equal values ends.
  const ends = new Uint32Array(sorted.length);
  let runs = 0;
  for (let end = 1; end <= sorted.length; end++) if (sorted[end] !== sorted[end - 1]) ends[runs++] = end;
  const lengthOf = (run: number) => ends[run] - (run > 0 ? ends[run - 1] : 0);
  const isCommon = (run: number) => lengthOf(run) >= sorted.length / bins;

  let [otherRows, otherBins] = [sorted.length, bins];
  for (let run = 0; run < runs; run++) {
    if (isCommon(run)) [otherRows, otherBins] = [otherRows - lengthOf(run), otherBins - 1];
  }
  const edges: number[] = [];
  let filled = 0;
  for (let run = 0; run + 1 < runs && edges.length + 1 < bins; run++) {
    const common = isCommon(run);
    if (!common) filled += lengthOf(run);
    const binForEachRun = runs - run <= bins - edges.length;
    if (!(binForEachRun || common || isCommon(run + 1) || filled * otherBins >= otherRows)) continue;
    edges.push(between(sorted[ends[run] - 1], sorted[ends[run]]));
    if (!common) [otherRows, otherBins, filled] = [otherRows - filled, otherBins - 1, 0];
  }
  return Float64Array.from(edges);
}

/** The ascending thresholds between each column's bins. */
export function findEdges({ rows, columns, values }: Matrix, bins: number): Float64Array[] {
  const count = Math.min(rows, SAMPLE_ROWS);
  const samples = Array.from({ length: columns }, () => new Float64Array(count));
  // One row from a random place in each stretch; a fixed stride could fall in step with a periodic column.
  const random = createRandom(0);
  for (let index = 0; index < count; index++) {
    const start = Math.floor((index * rows) / count);
    const row = start + random.below(Math.floor(((index + 1) * rows) / count) - start);
    for (let column = 0; column < columns; column++) samples[column][index] = values[row * columns + column];
  }
  return samples.map((sample) => cutSorted(sample.sort(), bins));
}
