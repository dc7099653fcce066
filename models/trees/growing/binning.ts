import type { Matrix } from '../../matrix.js';
import type { Arena } from '../../threads/arena.js';
import { findEdges } from './edges.js';
import type { GrowKernel } from './kernel.js';

/** Features as one byte each, in the arena. A value's bin is the number of its column's edges below it. */
export interface BinnedTable {
  readonly rows: number;
  readonly columns: number;
  /** The most bins that any column has. */
  readonly bins: number;
  readonly edges: Float64Array[];
  /** columns × rows, for routing rows by one column. */
  readonly byColumn: Uint8Array;
  /** rows × rowBytes, for adding whole rows to a histogram. */
  readonly byRow: Uint8Array;
  /** `columns`, rounded up to whole groups of four. */
  readonly rowBytes: number;
}

/** Values copied to the arena at a time. */
const BLOCK_VALUES = 16_384;
/** Rows in one call. V8 can swap a kernel for its optimised code only between calls. */
const INTERLEAVED_ROWS = 4096;

/** The latest binning of each matrix. */
const binnings = new WeakMap<Matrix, { bins: number; edges: Float64Array[]; byColumn: Uint8Array }>();

function mostBins(edges: Float64Array[]): number {
  return edges.reduce((most, { length }) => Math.max(most, length + 1), 1);
}

/** Kernels take up to 64 rows at a time, so there is room for them to run past the last. */
function allocateBins(arena: Arena, rows: number, width: number): Uint8Array {
  return arena.allocate(Uint8Array, (rows + 64) * width).subarray(0, rows * width);
}

/** The bins of `features` under the given edges, columns × rows. */
export function binColumns(
  arena: Arena,
  kernel: GrowKernel,
  { rows, columns, values }: Matrix,
  edges: Float64Array[],
): Uint8Array {
  const byColumn = allocateBins(arena, rows, columns);
  const span = 2 ** Math.ceil(Math.log2(mostBins(edges)));
  const padded = edges.map((columnEdges) => {
    const copy = arena.allocate(Float64Array, span).fill(Infinity);
    copy.set(columnEdges, 1);
    kernel.flipNegatives(copy.byteOffset, span);
    return copy.byteOffset;
  });
  const blockRows = Math.ceil(BLOCK_VALUES / columns);
  const block = arena.allocate(Float64Array, blockRows * columns);
  for (let start = 0; start < rows; start += blockRows) {
    const count = Math.min(blockRows, rows - start);
    block.set(values.subarray(start * columns, (start + count) * columns));
    for (let column = 0; column < columns; column++) {
      const output = byColumn.byteOffset + column * rows + start;
      kernel.binColumn(block.byteOffset + column * 8, columns * 8, count, padded[column], span, output);
    }
  }
  return byColumn;
}

function recallOrBin(arena: Arena, kernel: GrowKernel, features: Matrix, bins: number) {
  const known = binnings.get(features);
  if (known?.bins === bins) {
    const byColumn = allocateBins(arena, features.rows, features.columns);
    byColumn.set(known.byColumn);
    return { edges: known.edges, byColumn };
  }
  const edges = findEdges(arena, kernel, features, bins);
  const byColumn = binColumns(arena, kernel, features, edges);
  binnings.set(features, { bins, edges, byColumn: byColumn.slice() });
  return { edges, byColumn };
}

export function binTable(arena: Arena, kernel: GrowKernel, features: Matrix, bins: number): BinnedTable {
  const { rows, columns } = features;
  const { edges, byColumn } = recallOrBin(arena, kernel, features, bins);
  const rowBytes = 4 * Math.ceil(columns / 4);
  const byRow = allocateBins(arena, rows, rowBytes);
  for (let start = 0; start < rows; start += INTERLEAVED_ROWS) {
    const end = Math.min(rows, start + INTERLEAVED_ROWS);
    kernel.interleaveColumns(byColumn.byteOffset, rows, columns, start, end, byRow.byteOffset, rowBytes);
  }
  return { rows, columns, bins: mostBins(edges), edges, byColumn, byRow, rowBytes };
}
