import { deepStrictEqual } from 'node:assert';
import { expect, test } from 'vitest';
import { decodeParquet, encodeParquet, matchesChecksum } from '../../../base/tables/parquet.js';

const schema = { time: 'timestamp', horizon: 'int', model: 'string', champion: 'boolean', price: 'double' };

test.each([0, 1, 100_003])('a table of %i rows comes back as it was written', async (length) => {
  const column = (value) => Array.from({ length }, (_, row) => value(row));
  const table = {
    time: Float64Array.from(column((row) => 1.7e12 + row * 60_000)),
    horizon: Float64Array.from(column((row) => (row % 7 === 3 ? Number.NaN : row % 15))),
    model: column((row) => ['linear', 'förest', ''][row % 3]),
    champion: column((row) => row % 5 === 0),
    price: Float64Array.from(column((row) => (row % 11 === 0 ? Number.NaN : 1 / (row + 3)))),
  };
  const bytes = await encodeParquet(schema, table);
  // Node compares long typed arrays far sooner than `expect` does.
  deepStrictEqual(await decodeParquet(schema, bytes), table);
  expect(await decodeParquet({ model: 'string' }, bytes)).toEqual({ model: table.model });
});

test('a file with its own checksum shows any changed byte, and any cut', async () => {
  const bytes = await encodeParquet({ model: 'string' }, { model: ['barcast.sha256'] }, { checksum: true });
  expect(matchesChecksum(bytes)).toBe(true);
  for (let index = 0; index < bytes.length; index++) {
    expect(matchesChecksum(bytes.with(index, bytes[index] ^ 1)), `byte ${index}`).toBe(false);
    expect(matchesChecksum(bytes.subarray(0, index)), `${index} bytes`).toBe(false);
  }
});
