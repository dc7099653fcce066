import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { expect, test } from 'vitest';
import { ingest } from '../../../../data/ingest/ingest.js';
import { findFiles, toGlob } from '../../../../data/readers/containers/find-files.js';
import { scratchFolder } from '../../../support/scratch.js';
import { scratchHome } from '../../support.js';
import { plainCsv } from '../layouts/support.js';

function folderWith(...names) {
  const folder = scratchFolder();
  for (const name of names) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), plainCsv());
  }
  return folder;
}

const folder = folderWith(
  'data (1)/a.csv',
  'data (1)/a (2).csv',
  'data (1)/c.txt',
  'my [x]/b.csv',
  'my x/c.csv',
  '{a,b}/!d.csv',
  '{a,b}/e.csv',
  'home/f.csv',
);

async function find(argument) {
  const files = await findFiles(join(folder, argument), { exclude: join(folder, 'home') });
  return files.map(({ path }) => relative(folder, path).replaceAll('\\', '/'));
}

test.each([
  ['data (1)/*.csv', ['data (1)/a (2).csv', 'data (1)/a.csv']],
  ['*/a (*).csv', ['data (1)/a (2).csv']],
  ['data*', ['data (1)/a (2).csv', 'data (1)/a.csv', 'data (1)/c.txt']],
  ['*/*.txt', ['data (1)/c.txt']],
  ['my [x]/*', ['my [x]/b.csv']],
  ['my [w-y]/*', ['my x/c.csv']],
  ['{a,b}/!*', ['{a,b}/!d.csv']],
  ['**/{e,f}.csv', ['{a,b}/e.csv']],
  ['home/*.csv', ['home/f.csv']],
])('%s matches %j', async (argument, expected) => {
  expect(await find(argument)).toEqual(expected);
});

test("a folder's text files are taken only if they hold rows", async () => {
  const root = folderWith('ABCUSD.txt');
  const others = {
    'README.txt':
      'Prices from 2024-03-01 to 2024-03-02, as in this row:\n20240301,1,2,1,2\nSee the licence.\n',
    'empty.us.txt': '',
    'requirements.txt': 'numpy==1.26.14\npandas==2.2.1\n',
    'sums.txt': `${'0123456789abcdef'.repeat(4)}  ABCUSD-2024-03-01.zip\n`,
    'log.txt': '2024-03-01 10:00:00,123 saved the file\n',
    'XYZUSD.TXT': Buffer.from(`\ufeff${plainCsv()}`, 'utf16le'),
    'one.us.txt': '<TICKER>,<DATE>,<CLOSE>\r\nONE.US,20240301,5.25\r\n',
  };
  for (const [name, content] of Object.entries(others)) writeFileSync(join(root, name), content);
  const { files, failures } = await ingest(scratchHome(), root);
  expect([files.map(({ symbol }) => symbol), failures]).toEqual([['ABCUSD', 'XYZUSD', 'ONE.US'], []]);
});

test("Windows's backslashes separate folders, and escape nothing", () => {
  expect(toGlob('2025 (old)\\*\\(1)*.csv', '\\')).toBe('2025 \\(old\\)/*/\\(1\\)*.csv');
});

test('a mistyped name gets a suggestion', async () => {
  await expect(find('data (1)/a.cvs')).rejects.toThrow('Did you mean "a.csv"?');
});

test("a file's name is only text", async () => {
  const names = [
    '=ABCUSD.csv',
    '-ABCUSD.csv',
    "ABCUSD it's $x [1].csv",
    'ABCUSD &amp; {a,b}.csv',
    'ABCUSD 数据é.csv',
  ];
  const root = folderWith(...names);
  const { files, failures } = await ingest(scratchHome(), root);
  expect([files.map(({ path }) => relative(root, path)), failures]).toEqual([names.sort(), []]);
});

// Other systems do not allow such a name.
test.runIf(process.platform === 'linux')(
  'a name that is not UTF-8 does not lose the rest of its folder',
  async () => {
    const root = folderWith('ABCUSD.csv');
    writeFileSync(
      Buffer.concat([Buffer.from(join(root, 'caf')), Buffer.from('é.csv', 'latin1')]),
      plainCsv(),
    );
    expect(await ingest(scratchHome(), root)).toMatchObject({
      files: [{ symbol: 'ABCUSD' }],
      failures: [{ error: { cure: 'Rename it.' } }],
    });
  },
);

test('one --symbol is not put on the folders of several', async () => {
  const root = folderWith('AAAUSDT/1.csv', 'BBBUSDT/1.csv');
  await expect(ingest(scratchHome(), root, { symbol: 'AAAUSDT' })).rejects.toThrow('would both be stored');
});
