import { expect, vi } from 'vitest';
import { PartList } from '../../../../data/readers/scanner/parts.js';
import { ScanPool } from '../../../../data/readers/scanner/threads/pool.js';
import { read } from '../layouts/support.js';

/** Cuts even a short file into many pieces. Test files share it, and its threads end with their process. */
const threaded = new ScanPool(2, { least: 1500, most: 1500 });

async function outcome(name, content, options) {
  try {
    const { all } = await read(name, content, options);
    const rejected = [];
    for await (const row of all[0].rejected?.() ?? []) rejected.push(row);
    return all.map((reading) => ({ ...reading, rejected }));
  } catch (error) {
    if (!error.kind) throw error;
    return error.message;
  }
}

/**
 * Expects the same readings, or the same refusal, from the general reader alone and from the scanner on one thread
 * and on several. `odd` is how many rows the scanner left to the general reader, the header included.
 */
export async function everyWay(content, options = {}, name = 'ABCUSD.csv') {
  const expected = await outcome(name, content, { ...options, fast: false });
  const [addRows, addOdd] = ['addRows', 'addOdd'].map((name) =>
    vi.spyOn(PartList.prototype, name).mockClear(),
  );
  expect(await outcome(name, content, options)).toEqual(expected);
  const odd = addRows.mock.calls.length > 0 ? addOdd.mock.calls.length : Infinity;
  expect(await outcome(name, content, { ...options, pool: threaded })).toEqual(expected);
  return { odd, refusal: typeof expected === 'string' ? expected : undefined, readings: expected };
}
