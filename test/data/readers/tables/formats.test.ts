import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { DuckDBInstance } from '@duckdb/node-api';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { toSeries } from '../../../../data/bars/bar.js';
import { delimitedGrid } from '../../../../data/readers/tables/formats/delimited.js';
import { PieceCutter } from '../../../../data/readers/tables/formats/json-pieces.js';
import { readLines } from '../../../../data/readers/tables/formats/text.js';
import { readNumber } from '../../../../data/readers/tables/numbers.js';
import { encodeBars } from '../../../../data/store/export.js';
import { scratchFolder } from '../../../support/scratch.js';
import { makeBars, makeZip, scratchFile } from '../../support.js';
import { bars, csv, OHLCV, ohlc, pick, plainCsv, read } from '../layouts/support.js';

const expected = pick(bars, OHLCV);
const inChunks = (text, size) => text.match(new RegExp(`[^]{1,${size}}`, 'g')) ?? [];

test.each(['csv', 'json', 'parquet'])(
  'an export as %s reads back exactly, with columns that start late',
  async (format) => {
    const exported = [...makeBars(-5100, 5100, { volume: undefined }), ...bars];
    const chunks = [];
    for await (const chunk of encodeBars(toSeries(exported), format)) chunks.push(Buffer.from(chunk));
    expect((await read(`ABCUSD.${format}`, Buffer.concat(chunks))).bars).toEqual(exported);
  },
);

describe('Parquet', () => {
  async function parquet(time, price, codec) {
    const path = join(scratchFolder(), 'bars.parquet');
    const instance = await DuckDBInstance.create();
    const prices = ['open', 'high', 'low', 'close'].map((name) => `${name}::${price} AS ${name}`);
    const select = `SELECT time::${time} AS time, ${prices}, volume FROM '${scratchFile(
      'bars.csv',
      plainCsv(bars, (t) => new Date(t).toISOString().slice(0, -1)),
    )}'`;
    await (await instance.connect()).run(
      `SET TimeZone = 'UTC'; COPY (${select}) TO '${path}' (COMPRESSION ${codec})`,
    );
    instance.closeSync();
    return readFileSync(path);
  }

  test.each([
    ['TIMESTAMPTZ', 'DECIMAL(38, 18)', 'zstd'],
    ['TIMESTAMP_NS', 'FLOAT', 'brotli'],
    ['TIMESTAMP_MS', 'VARCHAR', 'lz4'],
  ])('%s times, %s prices, %s', async (...types) => {
    const content = await parquet(...types.with(1, types[1].replace('DECIMAL', 'DECIMAL(9, 2)::DECIMAL')));
    expect((await read('ABCUSD [1].parquet', content)).bars).toEqual(expected);
  });

  test('is read inside gzip, and refused when cut off', async () => {
    const content = await parquet('TIMESTAMP', 'DOUBLE', 'snappy');
    expect((await read('ABCUSD.parquet.gz', gzipSync(content))).bars).toEqual(expected);
    await expect(read('ABCUSD.parquet', content.subarray(0, -30))).rejects.toThrow(
      'damaged or cut-off Parquet',
    );
  });
});

describe('xlsx', () => {
  function workbook(sheets, { from1904 = false } = {}) {
    const cell = (value, reference) => {
      if (value instanceof Date)
        return `<c r="${reference}" s="1"><v>${value / 86_400_000 + (from1904 ? 24_107 : 25_569)}</v></c>`;
      if (value === 'time') return `<c r="${reference}" t="s"><v>0</v></c>`;
      if (typeof value === 'string') return `<c r="${reference}" t="inlineStr"><is><t>${value}</t></is></c>`;
      return `<c r="${reference}"><f>1+1</f><v>${value}</v></c>`;
    };
    const row = (values, at) =>
      `<row r="${at + 2}">${values.map((value, column) => cell(value, 'BCDEFG'[column] + (at + 2))).join('')}</row>`;
    const names = Object.keys(sheets);
    return makeZip([
      [
        'xl/workbook.xml',
        `<workbook><workbookPr date1904="${from1904}"/>${names.map((name) => `<sheet name="${name}" r:id="${name}"/>`).join('')}</workbook>`,
      ],
      [
        'xl/_rels/workbook.xml.rels',
        `<r>${names.map((name) => `<Relationship Id="${name}" Target="${name}.xml"/>`).join('')}</r>`,
      ],
      ['xl/sharedStrings.xml', '<sst><si><r><t>ti</t></r><r><t>me</t></r></si></sst>'],
      [
        'xl/styles.xml',
        '<s><numFmt numFmtId="164" formatCode="d/m/yy h:mm"/><cellXfs><xf numFmtId="0"/><xf numFmtId="164"/></cellXfs></s>',
      ],
      ...names.map((name) => [`xl/${name}.xml`, `<worksheet>${sheets[name].map(row).join('')}</worksheet>`]),
    ]);
  }
  const rows = bars.map((bar) => [new Date(bar.time), ...ohlc(bar), bar.volume]);

  test.each([false, true])('dates count from 1900 or 1904 (%s)', async (from1904) => {
    expect(
      (await read('ABCUSD.xlsx', workbook({ Sheet1: [['Prices'], OHLCV, ...rows] }, { from1904 }))).bars,
    ).toEqual(expected);
  });

  test('each sheet is a table, named by its tab; notes are passed over', async () => {
    const { all } = await read(
      'book.xlsx',
      workbook({ Notes: [['Read me']], ABCUSDT: rows, XYZUSDT: [OHLCV, ...rows] }),
    );
    expect(all).toMatchObject([
      { symbol: 'ABCUSDT', bars: expected, warnings: [expect.stringContaining('sheet "Notes"')] },
      { symbol: 'XYZUSDT', bars: expected },
    ]);
  });

  test.each(
    [
      ['<', 'damaged workbook'],
      ['<a>'.repeat(40), 'nested more than 32 deep'],
      ['x'.repeat(2e6), 'a cell is longer than'],
    ].map(([text, reason]) => ({ text, reason })),
  )('refused: $reason', async ({ text, reason }) => {
    await expect(read('ABCUSD.xlsx', workbook({ Sheet1: [[text]] }))).rejects.toThrow(reason);
  });
});

test('an array of JSON records is cut into them, wherever its chunks end', () => {
  const records = fc.array(
    fc.oneof(
      fc.array(fc.jsonValue({ maxDepth: 3 })),
      fc.dictionary(fc.string(), fc.jsonValue({ maxDepth: 3 })),
    ),
    { minLength: 1 },
  );
  const property = fc.property(records, fc.integer({ min: 1, max: 30 }), fc.nat(2), (items, size, indent) => {
    const cutter = new PieceCutter('x');
    const text = JSON.stringify(items, null, indent);
    const pieces = [...inChunks(text, size).flatMap((chunk) => cutter.cut(chunk)), ...cutter.finish()];
    expect(pieces.map((piece) => JSON.parse(piece.text))).toEqual(JSON.parse(text));
  });
  fc.assert(property, { seed: 1, numRuns: 200 });
});

test.each([
  [
    'UTF-8 with a stray byte',
    Buffer.concat([Buffer.from([0xb5, 10]), Buffer.from('时间,开盘,收盘,最高,最低\n')]),
    'CSV,',
  ],
  ['Windows-1252', Buffer.from('Zeit,Eröffnung,Schluss,Hoch,Tief\n', 'latin1'), 'Windows-1252 CSV'],
])('a header in %s is understood', async (_, header, format) => {
  const rows = csv('', bars, (b) => [b.time, b.open, b.close, b.high, b.low]);
  const { layout, columns, warnings } = await read('ABCUSD.csv', Buffer.concat([header, Buffer.from(rows)]));
  expect(layout).toContain(`(${format}`);
  expect([columns.open, warnings]).toEqual([expect.stringMatching(/^(开盘|Eröffnung)$/), []]);
});

test('a quoted cell keeps its spaces and quotation marks', async () => {
  const text = '1,"Café, ""x""",2\n3, "a, b" ,4\n';
  const { value } = await delimitedGrid({ head: text, chunks: () => [text] })
    .batches()
    .next();
  expect(value.map(({ cells }) => cells)).toEqual([
    ['1', 'Café, "x"', '2'],
    ['3', 'a, b', '4'],
  ]);
});

test('lines are the same wherever the chunks end', async () => {
  const property = fc.asyncProperty(
    fc.string({ unit: fc.constantFrom(...'a\r\n') }),
    fc.integer({ min: 1, max: 5 }),
    async (text, size) => {
      const lines = [];
      for await (const batch of readLines({ chunks: () => inChunks(`${text}z`, size) }))
        lines.push(...batch.lines);
      expect(lines).toEqual(`${text}z`.split(/\r\n|\r|\n/));
    },
  );
  await fc.assert(property, { seed: 2, numRuns: 300 });
});

test('a number is read to the double that Number gives, with either mark', () => {
  const property = fc.property(fc.stringMatching(/^-?\d{1,18}(\.\d{1,25})?(e-?\d\d?)?$/), (text) => {
    expect([readNumber(text, 'point'), readNumber(text.replace('.', ','), 'comma')]).toEqual([
      Number(text),
      Number(text),
    ]);
  });
  fc.assert(property, { seed: 3, numRuns: 1000 });
  for (const text of ['', '.', '0x10', '1,23', '0,123', '1e999', '1 2', '5%'])
    expect(readNumber(text, 'point')).toBeNaN();
});
