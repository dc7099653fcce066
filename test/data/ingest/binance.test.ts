import { existsSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { toBars } from '../../../data/bars/bar.js';
import { ingest } from '../../../data/ingest/ingest.js';
import { readBars, readStoredBars } from '../../../data/store/bars/read.js';
import {
  makeTrades,
  makeZip,
  minute,
  naiveBars,
  START,
  scratchFile,
  scratchHome,
  spotCsv,
  spotLine,
} from '../support.js';

const KLINE_HEADER =
  'open_time,open,high,low,close,volume,close_time,quote_volume,count,taker_buy_volume,taker_buy_quote_volume,ignore\n';
const kline = (time, { prices = '20,22,19,21', span = 60_000, volume = 5 } = {}) =>
  `${time},${prices},${volume},${time + span - 1},${volume * 21},3,2,42,0\n`;

async function ingestText(content, name = 'ABCUSDT.csv', options = {}) {
  const home = scratchHome();
  const { files, failures } = await ingest(home, scratchFile(name, content), options);
  const bars = files.length > 0 ? toBars(await readBars(home, files[0].symbol)) : undefined;
  return { home, files, file: files[0], bars, error: failures[0]?.error };
}

const trades = makeTrades(200);
const clean = spotCsv(trades);
const lines = trades.map(spotLine);
const futures = clean.toLowerCase().replaceAll(',true\n', '\n');
const TRADE_HEADER = 'id,price,qty,quote_qty,time,is_buyer_maker\n';
const aggregates = (end) =>
  trades
    .map((t, at) => `${at},${t.price},${t.quantity},${t.id},${t.id},${t.time},${t.buyerIsMaker}${end}\n`)
    .join('');

describe('trades', () => {
  test.each([
    ['spot', clean, 'spot'],
    ['microseconds', clean.replace(/,(\d{13}),/g, (_, time) => `,${time}999,`), 'spot'],
    ['futures', futures, 'usd-m'],
    ['futures with a header', TRADE_HEADER + futures, 'usd-m'],
    [
      'joined files, each with its header',
      TRADE_HEADER + futures.replace('\n', `\n${TRADE_HEADER}`),
      'usd-m',
    ],
    ['spot aggTrades', aggregates(',True'), 'spot'],
    [
      'futures aggTrades',
      `agg_trade_id,price,quantity,first_trade_id,last_trade_id,transact_time,is_buyer_maker\n${aggregates('')}`,
      'usd-m',
    ],
    ['gzip', gzipSync(clean), 'spot'],
    [
      'gzip in two members',
      Buffer.concat([gzipSync(clean.slice(0, 999)), gzipSync(clean.slice(999))]),
      'spot',
    ],
    [
      'zip',
      makeZip([
        ['a.csv', clean],
        ['__MACOSX/._a.csv', '\0'],
        ['folder/', ''],
      ]),
      'spot',
    ],
    ['zip without compression', makeZip([['a.csv', clean]], { stored: true }), 'spot'],
    ['byte-order mark and CRLF', `\ufeff${clean.replaceAll('\n', '\r\n')}`, 'spot'],
    ['no last newline', clean.trimEnd(), 'spot'],
    ['blank lines, quotes and spaces', `\n${clean.replace(/[^,\n]+/g, ' "$&"')}\n,,,,,,\n`, 'spot'],
    ['exponents', clean.replace(/,(\d+\.\d+),/g, (_, price) => `,${Number(price).toExponential()},`), 'spot'],
  ])('%s', async (_, content, market) => {
    const { file, bars } = await ingestText(content);
    expect(file).toMatchObject({ symbol: 'ABCUSDT', market, rows: 200, warnings: [] });
    expect(bars).toEqual(naiveBars(trades));
  });

  test('voided trades are dropped and counted', async () => {
    const voided = `900,0.00000000,0.00000000,-1,-1,${START},False,True\n`;
    const { file, bars } = await ingestText(voided + aggregates(',True') + voided);
    expect(file).toMatchObject({
      repairs: { voidedTrades: 2 },
      warnings: ['Dropped 2 voided trades with price 0.'],
    });
    expect(bars).toEqual(naiveBars(trades));
  });

  test.each([1, 60_000])('one id on two different trades %i ms apart keeps both', async (apart) => {
    const { file, bars } = await ingestText(
      `7,10,1,50,50,${START},true\n7,11,2,51,52,${START + apart},false\n`,
    );
    expect(file.repairs).toEqual({ reusedIds: 1 });
    expect(bars.reduce((sum, bar) => sum + bar.trades, 0)).toBe(3);
  });

  test('two entries of one name in a zip count nothing twice', async () => {
    const { files, bars } = await ingestText(
      makeZip([
        ['a.csv', clean.repeat(4)],
        ['deep/a.csv', spotCsv(trades.slice(0, 77))],
      ]),
    );
    expect(files[1].warnings).toEqual([expect.stringContaining('same name')]);
    expect(bars).toEqual(naiveBars(trades));
  });

  test.each([
    ['trades', `1,20000,4,0.02,${START},false\n`, 'ABCUSDT.csv'],
    ['aggTrades', `1,20000,4,1,1,${START},false\n`, 'BTCUSD_PERP-aggTrades-2024-03.csv'],
    [
      'aggTrades with $10 contracts',
      `1,20000,40,1,1,${START},false\n`,
      'ETHUSD_240329-aggTrades-2024-03.csv',
    ],
    ['klines', `${START},20000,20000,20000,20000,4,${START + 59_999},0.02,1,4,0.02,0\n`, 'ABCUSDT.csv'],
  ])('coin-margined %s give volumes in coins', async (_, content, name) => {
    const { file, bars } = await ingestText(content, name);
    expect(file.market).toBe('coin-m');
    expect(bars).toMatchObject([{ volume: 0.02, takerBuyVolume: 0.02, quoteVolume: 400 }]);
  });

  test('a price of 10, at which contracts and coins look alike, is settled by the name', async () => {
    const line = `1,10,4,40,${START},false\n`;
    expect((await ingestText(line)).bars[0].volume).toBe(4);
    expect((await ingestText(line, 'BTCUSD_PERP.csv')).bars[0].volume).toBe(40);
  });
});

describe('klines', () => {
  test('are stored as given, quiet minutes included', async () => {
    const quiet = `${minute(1)},21,21,21,21,0,${minute(2) - 1},0,0,0,0,0\n`;
    const { file, bars } = await ingestText(KLINE_HEADER + kline(START) + quiet);
    expect(file).toMatchObject({ market: 'usd-m', source: 'klines', warnings: [] });
    expect(bars).toEqual([
      {
        time: START,
        open: 20,
        high: 22,
        low: 19,
        close: 21,
        volume: 5,
        quoteVolume: 105,
        trades: 3,
        takerBuyVolume: 2,
      },
      {
        time: minute(1),
        open: 21,
        high: 21,
        low: 21,
        close: 21,
        volume: 0,
        quoteVolume: 0,
        trades: 0,
        takerBuyVolume: 0,
      },
    ]);
  });

  test('in microseconds, doubled and newest first', async () => {
    const text = [1, 1, 0].map((index) => kline(minute(index) * 1000, { span: 60e6 })).join('');
    const { file, bars } = await ingestText(text);
    expect(file).toMatchObject({ market: 'spot', repairs: { repeatedRows: 1 } });
    expect(bars.map(({ time }) => time)).toEqual([minute(0), minute(1)]);
  });

  test('off the minute are joined within it, and marked where they run past it', async () => {
    const { home, file, bars } = await ingestText(
      kline(START, { span: 20_000 }) +
        kline(START + 30_000, { span: 30_000, prices: '21,25,21,24' }) +
        kline(minute(1) + 14_800),
    );
    expect(file.repairs).toEqual({ offMinuteBars: 2 });
    expect(bars).toMatchObject([
      { time: START, open: 20, high: 25, low: 19, close: 24, volume: 10 },
      { time: minute(1) },
    ]);
    expect((await readStoredBars(home, 'ABCUSDT')).coverage).toEqual(['whole', 'incomplete']);
  });
});

const changed = (column, value) =>
  lines.with(49, `${lines[49].trim().split(',').with(column, value)}\n`).join('');
const zip = makeZip([['a.csv', clean]], { stored: true });

test.each(
  [
    [changed(1, 'abc'), 'line 50: price "abc" is not a number'],
    [changed(1, '0x10'), 'line 50: price "0x10" is not a number'],
    [changed(1, '1e999'), 'line 50: price "1e999" is not a number'],
    [changed(1, '0'), 'line 50: the price is 0'],
    [changed(2, '-1.5'), 'line 50: quantity -1.5 is negative'],
    [changed(2, ''), 'line 50: quantity "" is not a number'],
    [changed(2, '1e308'), 'quoteVolume Infinity'],

    [changed(4, '170925120000'), 'line 50: time "170925120000" is not a possible time'],
    [changed(5, 'Maybe'), 'line 50: is_buyer_maker "Maybe" is neither'],
    [changed(6, 'True,1'), 'line 50: it has 8 columns, not 7'],
    [changed(0, '9'.repeat(1_000_000)), 'line 50 is longer than 1,000,000 characters'],
    [clean.slice(30), 'line 1: it has'],
    [clean.slice(0, -3), 'line 200: its last value is shorter than any other, so the file may be cut off'],
    [clean.slice(0, -6), 'line 200: it has 6 columns, not 7, so the file may be cut off'],
    [`1,2,3,9,8,${START},true\n`, 'line 1: last_trade_id 8 is before first_trade_id 9'],
    [gzipSync(clean).subarray(0, -20), 'is a cut-off download'],
    [zip.subarray(0, -100), 'is a cut-off download'],
    [
      Buffer.from(zip.toString('latin1').replace('\n1100,', '\n1101,'), 'latin1'),
      'does not match the checksum',
    ],
    [
      makeZip([
        ['a.csv', clean],
        ['b.csv', changed(1, 'x')],
      ]),
      'entry "b.csv", line 50',
    ],
    [makeZip([]), 'has no data file in it'],
    ['', 'is empty'],
    [TRADE_HEADER, 'has no trades or bars in it'],

    [kline(START) + kline(minute(1), { prices: '20,20.5,19,21' }), 'line 2: high 20.5 is below close 21'],
    [kline(START) + kline(START, { volume: 6 }), 'line 2: it differs from line 1'],
    [kline(START, { span: 420_000 }), 'each span 7 minutes, which is not an interval'],
  ].map(([content, reason]) => ({ content, reason })),
)('refused, with nothing written: $reason', async ({ content, reason }) => {
  const { home, error } = await ingestText(content);
  expect(error).toMatchObject({ kind: 'bad-data', message: expect.stringContaining(reason) });
  expect(error.message).toContain('ABCUSDT.csv');
  expect(existsSync(home.path)).toBe(false);
});

test('a file that does not fill the period in its name gets a warning', async () => {
  expect((await ingestText(clean, 'ABC-trades-2024-03-01.csv')).file.warnings).toEqual([
    expect.stringContaining('cut short'),
  ]);
  expect((await ingestText(clean, 'ABC-trades-2024-04.csv')).file.warnings).toEqual([
    expect.stringContaining('outside 2024-04'),
  ]);
});
