import { expect, test } from 'vitest';
import { decodeParquet, encodeParquet } from '../../../data/store/parquet.js';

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
  expect(await decodeParquet(schema, bytes)).toEqual(table);
  expect(await decodeParquet({ model: 'string' }, bytes)).toEqual({ model: table.model });
});
