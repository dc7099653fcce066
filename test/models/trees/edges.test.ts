import fc from 'fast-check';
import { expect, test } from 'vitest';
import { createSharedMemory } from '../../../base/webassembly.js';
import { createMatrix } from '../../../models/matrix.js';
import { createArena } from '../../../models/threads/arena.js';
import { cutSorted, findEdges } from '../../../models/trees/growing/edges.js';
import { loadGrowKernel } from '../../../models/trees/growing/kernel.js';

const range = (count: number, start = 0) => Array.from({ length: count }, (_, index) => start + index);

function binSizes(values: number[], bins: number) {
  const edges = [-Infinity, ...cutSorted(Float64Array.from(values).sort(), bins), Infinity];
  return edges
    .slice(1)
    .map((high, bin) => values.filter((value) => value > edges[bin] && value <= high).length);
}

test('distinct values are cut into equal counts, halfway between neighbours', () => {
  expect([...cutSorted(Float64Array.from(range(12)), 4)]).toEqual([2.5, 5.5, 8.5]);
});

test('a very common value takes one bin and leaves the others to the rest', () => {
  const values = [...range(20, -20), ...Array(900).fill(0), ...range(20, 1)];
  expect(binSizes(values, 5)).toEqual([10, 10, 900, 10, 10]);
});

test('neighbouring floats are told apart', () => {
  expect(binSizes([1, 1 + Number.EPSILON, 1 + 2 * Number.EPSILON], 8)).toEqual([1, 1, 1]);
});

test('no bin is empty, there are never too many, and few values get one each', () => {
  const value = fc.oneof(fc.integer({ min: -3, max: 3 }), fc.double({ min: -1e9, max: 1e9, noNaN: true }));
  const property = fc.property(
    fc.array(value, { minLength: 1, maxLength: 200, size: 'max' }),
    fc.integer({ min: 2, max: 256 }),
    (values, bins) => {
      const sizes = binSizes(values, bins);
      expect(sizes).not.toContain(0);
      expect(sizes.length).toBeLessThanOrEqual(bins);
      if (new Set(values).size <= bins) expect(sizes).toHaveLength(new Set(values).size);
    },
  );
  fc.assert(property, { seed: 1, numRuns: 300 });
});

test('the sample of a long periodic column sees its whole cycle', () => {
  const features = createMatrix(32_768 * 4, 1);
  features.values.set(range(features.rows).map((row) => row % 4));
  const arena = createArena(createSharedMemory());
  expect([...findEdges(arena, loadGrowKernel(arena.memory), features, 16)[0]]).toEqual([0.5, 1.5, 2.5]);
});
