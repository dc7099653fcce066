// memory: shared
// The inner loops of tree growing. They keep no state: every argument is a number or a byte address.
//
// A `cell` is one 64-bit integer that holds a sum of quantised residuals above a count of rows:
//     cell = sum << countBits | count
// One addition updates both, and integer sums are exact, so they are the same in any order on any threads.
export { binColumn, interleaveColumns } from './binning';
export { addHistogram, clearHistogram, countRows, subtractHistogram } from './histogram';
export { largestMagnitude, partitionRows, subtractLeaves } from './routing';
export { bootstrapRows, sampleRows } from './sampling';
export { flipNegatives, sortFloats } from './sorting';
export { findSplit } from './split';
export { sweepTree } from './sweep';
