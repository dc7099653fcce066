// Each WebAssembly kernel against a plain twin, on seeded random input in memory that is full of rubbish.
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { createRandom } from '../../../base/random.js';
import { createSharedMemory, reserve } from '../../../base/webassembly.js';
import { createArena } from '../../../models/threads/arena.js';
import { binTable } from '../../../models/trees/growing/binning.js';
import { loadGrowKernel } from '../../../models/trees/growing/kernel.js';
import { COLUMN_BYTES } from '../../../models/trees/growing/workspace.js';
import { toMatrix } from '../support/datasets.js';

const COUNT_BITS = 12;
const SCALE = 2 ** 30;
const memory = createSharedMemory();
const kernel = loadGrowKernel(memory);

const range = (count: number) => Array.from({ length: count }, (_, index) => index);
const total = (values: number[]) => values.reduce((sum, value) => sum + value, 0);
const toCell = (sum: number, count: number) => (BigInt(sum) << BigInt(COUNT_BITS)) + BigInt(count);

function draw(seed: number, index: number) {
  let bits = seed + Math.imul(index, 0x9e3779b9);
  bits = Math.imul(bits ^ (bits >>> 16), 0x85ebca6b);
  bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
  return (bits ^ (bits >>> 16)) >>> 0;
}

const drawBelow = (seed: number, index: number, limit: number) =>
  Math.floor((draw(seed, index) * limit) / 2 ** 32);

function setUp(rows: number, columns: number, bins: number) {
  reserve(memory, 2 ** 22);
  new Uint8Array(memory.buffer).fill(0xa5);
  const arena = createArena(memory);
  const place = (type, values) => {
    const array = arena.allocate(type, values.length);
    array.set(values);
    return array;
  };
  const random = createRandom(rows);
  const inputs = range(rows).map(() =>
    range(columns).map((column) => (column % 3 === 2 ? random.below(4) : random.normal())),
  );
  const table = binTable(arena, kernel, toMatrix(inputs), bins);
  const binOf = (row, column) => table.edges[column].filter((edge) => edge < inputs[row][column]).length;
  const residuals = place(Float64Array, range(rows).map(random.normal));
  const steps = Array.from(residuals, (residual) => Math.round(residual * SCALE));
  const cells = place(
    BigInt64Array,
    steps.map((sum) => toCell(sum, 1)),
  );
  const spare = arena.allocate(Uint32Array, rows).byteOffset;
  const build = (listed: number[]) => {
    const histogram = arena.allocate(BigInt64Array, (table.rowBytes * COLUMN_BYTES) / 8);
    const [orderAt, cellsAt, byRowAt] = [place(Uint32Array, listed), cells, table.byRow].map(
      (a) => a.byteOffset,
    );
    kernel.clearHistogram(histogram.byteOffset, columns, table.bins);
    kernel.countRows(orderAt, listed.length, cellsAt, byRowAt, columns, histogram.byteOffset);
    return histogram;
  };
  const some = range(rows).filter((row) => row === 0 || random.uniform() < 0.6);
  return { arena, place, table, binOf, residuals, steps, spare, build, some };
}

describe.each([
  [1, 1, 2],
  [7, 3, 256],
  [256, 8, 5],
  [701, 11, 256],
  [1030, 19, 33],
  [90, 85, 4],
])('%d rows, %d columns, %d bins', (rows, columns, bins) => {
  const [allRows, allColumns] = [range(rows), range(columns)];

  test('binColumn and interleaveColumns', () => {
    const { table, binOf } = setUp(rows, columns, bins);
    expect([...table.byColumn]).toEqual(
      allColumns.flatMap((column) => allRows.map((row) => binOf(row, column))),
    );
    expect([...table.byRow]).toEqual(
      allRows.flatMap((row) =>
        range(table.rowBytes).map((column) => (column < columns ? binOf(row, column) : 0)),
      ),
    );
  });

  test.each([3e9, 2 ** 32 - 1])('sampleRows with a cutoff of %d', (cutoff) => {
    const { arena, residuals, steps } = setUp(rows, columns, bins);
    const [cells, order] = [arena.allocate(BigInt64Array, rows), arena.allocate(Uint32Array, rows)];
    const start = rows >> 2;
    const outputs = [cells.byteOffset, order.byteOffset];
    const count = kernel.sampleRows(
      residuals.byteOffset,
      start,
      rows,
      SCALE,
      COUNT_BITS,
      7,
      cutoff,
      ...outputs,
    );
    const sampled = allRows.slice(start).filter((row) => draw(7, row) <= cutoff);
    expect([...order.subarray(start, start + count)]).toEqual(sampled);
    expect(sampled.map((row) => cells[row])).toEqual(sampled.map((row) => toCell(steps[row], 1)));
  });

  test('bootstrapRows', () => {
    const { arena, residuals, steps, spare } = setUp(rows, columns, bins);
    const [cells, order] = [arena.allocate(BigInt64Array, rows), arena.allocate(Uint32Array, rows)];
    const outputs = [cells.byteOffset, order.byteOffset, spare];
    const count = kernel.bootstrapRows(residuals.byteOffset, rows, rows, SCALE, COUNT_BITS, 7, ...outputs);
    const drawn = allRows.map((index) => drawBelow(7, index, rows));
    const times = allRows.map((row) => drawn.filter((other) => other === row).length);
    const listed = allRows.filter((row) => times[row] > 0);
    expect([...order.subarray(0, count)]).toEqual(listed);
    expect(listed.map((row) => cells[row])).toEqual(
      listed.map((row) => toCell(times[row] * steps[row], times[row])),
    );
  });

  test('countRows, subtractHistogram and addHistogram', () => {
    const { table, binOf, steps, build, some } = setUp(rows, columns, bins);
    const read = (histogram) =>
      allColumns.map((column) =>
        range(table.bins).map((bin) => histogram[(column * COLUMN_BYTES) / 8 + bin]),
      );
    const twin = (listed) =>
      allColumns.map((column) => {
        const cells = range(table.bins).map(() => 0n);
        for (const row of listed) cells[binOf(row, column)] += toCell(steps[row], 1);
        return cells;
      });
    const [whole, part] = [build(allRows), build(some)];
    expect(read(part)).toEqual(twin(some));
    kernel.subtractHistogram(whole.byteOffset, part.byteOffset, columns, table.bins);
    expect(read(whole)).toEqual(twin(allRows.filter((row) => !some.includes(row))));
    kernel.addHistogram(whole.byteOffset, part.byteOffset, columns, table.bins);
    expect(read(whole)).toEqual(twin(allRows));
  });

  test.each([
    [1, 1, 0, 0],
    [0.5, 3, 0, 4],
    [0.7, 20, 2 * SCALE, 0.5],
  ])('findSplit with column share %d, minLeaf %d, l1 %d and l2 %d', (share, minLeaf, l1, l2) => {
    const { arena, table, binOf, steps, build, some } = setUp(rows, columns, bins);
    const wanted = Math.ceil(share * columns);
    const output = arena.allocate(Float64Array, 7);
    kernel.findSplit(
      build(some).byteOffset,
      columns,
      table.bins,
      COUNT_BITS,
      wanted,
      7,
      minLeaf,
      l1,
      l2,
      output.byteOffset,
    );

    const sumOf = (listed) => total(listed.map((row) => steps[row]));
    const score = (listed) => Math.max(Math.abs(sumOf(listed)) - l1, 0) ** 2 / (listed.length + l2);
    let best = { gain: 0, column: -1, bin: 0, left: [] };
    for (let column = 0, needed = wanted; column < columns; column++) {
      if (drawBelow(7, column, columns - column) >= needed) continue;
      needed--;
      const rowBins = some.map((row) => binOf(row, column));
      for (const last of range(table.bins).filter((bin) => rowBins.includes(bin))) {
        const [left, right] = [true, false].map((side) =>
          some.filter((_, index) => rowBins[index] <= last === side),
        );
        const gain = score(left) + score(right) - score(some);
        if (Math.min(left.length, right.length) < minLeaf || gain <= best.gain) continue;
        const next = Math.min(...rowBins.filter((bin) => bin > last));
        best = { gain, column, bin: (last + next - 1) >> 1, left };
      }
    }
    const { gain, column, bin, left } = best;
    expect([...output.with(4, 0)]).toEqual([
      sumOf(some),
      some.length,
      sumOf(left),
      left.length,
      0,
      column,
      bin,
    ]);
    expect(output[4] / SCALE ** 2).toBeCloseTo(gain / SCALE ** 2, 9);
  });

  test('partitionRows, subtractLeaves and largestMagnitude', () => {
    const { place, table, binOf, residuals, spare, some } = setUp(rows, columns, bins);
    const [order, bin, column] = [place(Uint32Array, some), table.bins >> 2, table.byColumn.byteOffset];
    const goesLeft = (row) => binOf(row, 0) <= bin;
    expect(kernel.partitionRows(order.byteOffset, some.length, column, bin, spare)).toBe(
      some.filter(goesLeft).length,
    );
    expect([...order]).toEqual([...some.filter(goesLeft), ...some.filter((row) => !goesLeft(row))]);

    const expected = [...residuals];
    for (const row of some) expected[row] -= goesLeft(row) ? 1.5 : -0.25;
    kernel.subtractLeaves(order.byteOffset, some.length, column, bin, 1.5, -0.25, residuals.byteOffset);
    expect([...residuals]).toEqual(expected);
    expect(kernel.largestMagnitude(residuals.byteOffset, rows)).toBe(Math.max(...expected.map(Math.abs)));
    residuals[rows - 1] = -99;
    expect(kernel.largestMagnitude(residuals.byteOffset, rows)).toBe(99);
  });
});

test('sortFloats', () => {
  const value = fc.oneof(
    fc.double({ noNaN: true }),
    fc.float({ noNaN: true }),
    fc.constantFrom(0, -0, 1, -1),
  );
  const property = fc.property(fc.array(value, { minLength: 1, maxLength: 100, size: 'max' }), (values) => {
    const arena = createArena(memory);
    const sorted = arena.allocate(Float64Array, values.length);
    sorted.set(values);
    kernel.sortFloats(
      sorted.byteOffset,
      values.length,
      arena.allocate(Float64Array, values.length + 1024).byteOffset,
    );
    expect([...sorted]).toEqual([...Float64Array.from(values).sort()]);
  });
  fc.assert(property, { seed: 1, numRuns: 100 });
});

test('binColumn takes both zeros for one value, and tells it from its neighbours', () => {
  const values = [-Number.MIN_VALUE, -0, 0, Number.MIN_VALUE, -1e150];
  const table = binTable(createArena(memory), kernel, toMatrix(values.map((value) => [value])), 8);
  expect([...table.byColumn]).toEqual([1, 2, 2, 3, 0]);
});
