import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ingest } from '../../../../data/ingest/ingest.js';
import { scratchFolder } from '../../../support/scratch.js';
import { makeZip, scratchFile } from '../../support.js';
import { plainCsv, read } from '../layouts/support.js';

const zipOf = (...names) => makeZip(names.map((name) => [name, plainCsv()]));

test("a zip's entries are read whatever their paths, and none is written there", async () => {
  const folder = scratchFolder();
  const zip = zipOf(
    '../AAAUSD.csv',
    join(folder, 'BBBUSD.csv'),
    'C:\\数据\\CCCUSD.csv',
    'a/../../DDDUSD.csv',
  );
  const { files } = await ingest({ path: join(folder, 'home') }, scratchFile('all.zip', zip, folder));
  expect(files.map(({ symbol }) => symbol)).toEqual(['AAAUSD', 'BBBUSD', 'CCCUSD', 'DDDUSD']);
  expect(readdirSync(folder).sort()).toEqual(['all.zip', 'home']);
});

test('--symbol picks one of the symbols that entries are named for, and never blends them', async () => {
  const zip = zipOf('AAAUSD.csv', 'BBBUSD.csv');
  expect((await read('all.zip', zip, { symbol: 'BBBUSD' })).all).toMatchObject([
    { label: 'all.zip, entry "BBBUSD.csv"' },
  ]);
  await expect(read('all.zip', zip, { symbol: 'BBBUSDT' })).rejects.toThrow('Did you mean "BBBUSD"?');
});
