// Real daily, hourly and market-hours files, against a plain reading that shares no code with the reader.
import { readFileSync } from 'node:fs';
import { inflateRawSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { toBars } from '../../data/bars/bar.js';
import { ingest } from '../../data/ingest/ingest.js';
import { readBars } from '../../data/store/bars/read.js';
import { expectCloseBars, scratchHome } from '../data/support.js';
import { marketData } from '../support/market-data.js';

/** The text of each entry of a zip, by its name. */
function unzip(zip: Buffer) {
  const entries = new Map<string, string>();
  for (let at = zip.readUInt32LE(zip.lastIndexOf('PK\x05\x06') + 16); zip.readUInt32LE(at) === 0x02014b50; ) {
    const [name, extra, comment] = [28, 30, 32].map((field) => zip.readUInt16LE(at + field));
    const local = zip.readUInt32LE(at + 42);
    const start = local + 30 + zip.readUInt16LE(local + 26) + zip.readUInt16LE(local + 28);
    const content = inflateRawSync(zip.subarray(start, start + zip.readUInt32LE(at + 20)));
    entries.set(zip.toString('utf8', at + 46, at + 46 + name), content.toString());
    at += 46 + name + extra + comment;
  }
  return entries;
}

function rowsOf(file: string): string[][] {
  const bytes = readFileSync(marketData(file));
  if (file.endsWith('.xlsx')) {
    const rows = unzip(bytes).get('xl/worksheets/sheet1.xml').split('<row').slice(1);
    return rows.map((row) => [...row.matchAll(/<v>(.*?)<\/v>/g)].map(([, value]) => value));
  }
  const text = file.endsWith('.zip') ? [...unzip(bytes).values()][0] : bytes.toString();
  const lines = text.trim().split(/\r?\n/);
  return lines.map((line) =>
    line.startsWith('"')
      ? line
          .slice(1, -1)
          .replaceAll(/(?<=\d),(?=\d)/g, '')
          .split('","')
      : line.split(/[,;]/),
  );
}

const utc = (year, month, day, hour = 0, minute = 0) => Date.UTC(year, month - 1, day, hour, minute);
const numbers = (text: string) => text.match(/\d+/g).map(Number) as [number, number, number, number, number];
const yearFirst = (text) => utc(...numbers(text));
const compact = (text) =>
  yearFirst(text.replace(/^(\d{4})(\d\d)(\d\d)(?: (\d\d):?(\d\d))?.*/, '$1 $2 $3 $4 $5'));
const monthFirst = (text) => yearFirst(text.replace(/^(\d\d)\/(\d\d)\/(\d{4})/, '$3 $1 $2'));

/** A clock reading in New York as an instant, by the United States' rules from 1987. */
function newYork(wall: number): number {
  const year = new Date(wall).getUTCFullYear();
  const sundayFrom = (month, day) =>
    utc(year, month, day + ((7 - new Date(utc(year, month, day)).getUTCDay()) % 7));
  const [from, to] =
    year < 2007 ? [sundayFrom(4, 1), sundayFrom(10, 25)] : [sundayFrom(3, 8), sundayFrom(11, 1)];
  return wall + (wall >= from && wall < to ? 4 : 5) * 3_600_000;
}

function twelveHour(text: string): number {
  const [year, month, day, hour] = numbers(text);
  return utc(year, month, day, (hour % 12) + (text.endsWith('PM') ? 12 : 0));
}

const LETTERS = {
  o: 'open',
  h: 'high',
  l: 'low',
  c: 'close',
  v: 'volume',
  q: 'quoteVolume',
  a: 'adjClose',
  n: 'trades',
  b: 'takerBuyVolume',
};
const amount = (text) => Number.parseFloat(text) * ({ K: 1e3, M: 1e6, B: 1e9 }[text.at(-1)] ?? 1);
const leanMinutes = (day) =>
  [
    `market-hours/lean/equity/usa/minute/aapl/${day}_trade.zip`,
    '1m',
    '-ohlcv',
    ([ms]) => newYork(compact(day) + Number(ms)),
    { skip: 0, scale: 1e4 },
  ] as const;

/** The file, its interval, a letter for each column, the time of a row, and the rows to skip and the scale. */
const FILES = [
  ['longer-bars/orcl-1995-2014.txt', '1d', '-ohlcav', ([date]) => yearFirst(date)],
  ['longer-bars/nvda-1999-2014.txt', '1d', '-ohlcav', ([date]) => yearFirst(date)],
  ['longer-bars/BTC-USD.csv', '1d', '-ohlcav', ([date]) => yearFirst(date)],
  ['longer-bars/2006-min-005.txt', '5m', '--ohlcv', ([date, clock]) => yearFirst(`${date} ${clock}`)],
  ['longer-bars/Bitcoin_Historical_Data.csv', '1d', '-cohlv', ([date]) => monthFirst(date)],
  ['longer-bars/^DJI.csv', '1d', '-c', ([date]) => yearFirst(date.slice(0, 10))],
  ['longer-bars/19940513-20251111.csv', '1d', '-ohlc------v', ([date]) => yearFirst(date)],
  ['longer-bars/btc_data.xlsx', '1d', '--ohlcv', ([, days]) => (days - 25_569) * 86_400_000],
  ['longer-bars/aapl.us.txt', '1d', '----ohlcv', ([, , date]) => compact(date)],
  ['longer-bars/IF000.csv', '15m', '-ochlv', ([time]) => yearFirst(time)],
  [
    'longer-bars/spot-klines-BTCUSDT-1h-2024-10-28.zip',
    '1h',
    '-ohlcv-qnb',
    ([ms]) => Number(ms),
    { skip: 0 },
  ],
  [
    'longer-bars/lean/equity/usa/daily/aapl.zip',
    '1d',
    '-ohlcv',
    ([date]) => compact(date),
    { skip: 0, scale: 1e4 },
  ],
  [
    'longer-bars/lean/equity/usa/daily/spy.zip',
    '1d',
    '-ohlcv',
    ([date]) => compact(date),
    { skip: 0, scale: 1e4 },
  ],
  [
    'longer-bars/lean/equity/usa/hour/spy.zip',
    '1h',
    '-ohlcv',
    ([time]) => newYork(compact(time)),
    { skip: 0, scale: 1e4 },
  ],
  ['market-hours/SPY_1min.csv', '1m', '-ohlcv', ([time]) => yearFirst(time)],
  ['market-hours/nt-spy-minute-2011.csv', '1m', '-ohlcv', ([time]) => compact(time), { skip: 0 }],
  ['market-hours/gbpusd-m1-bid-2012.csv', '1m', '-ohlc', ([time]) => yearFirst(time)],
  ['market-hours/EURUSD-ask-bid.csv', '1m', '-----ohlc', ([time]) => monthFirst(time)],
  ...['20140605', '20140606', '20140609'].map(leanMinutes),
  ['troubled/Coinbase_BTCUSD_1h.csv', '1h', '--ohlcvq', ([time]) => twelveHour(time), { skip: 2 }],
] as const;

test.each(FILES)(
  '%s is stored as %s bars',
  async (file, interval, letters, timeOf, { skip = 1, scale = 1 } = {}) => {
    const expected = rowsOf(file)
      .slice(skip)
      .map((row) => {
        const values = [...letters].map((letter, at) => [
          LETTERS[letter],
          amount(row[at]) / ('ohlc'.includes(letter) ? scale : 1),
        ]);
        const bar = Object.fromEntries(values.filter(([field, value]) => field && !Number.isNaN(value)));
        return { time: timeOf(row), open: bar.close, high: bar.close, low: bar.close, ...bar };
      })
      .sort((a, b) => a.time - b.time);
    const home = scratchHome();
    const { files, failures } = await ingest(home, marketData(file), { symbol: 'X' });
    expect([failures, files[0].interval]).toEqual([[], interval]);
    expectCloseBars(toBars(await readBars(home, 'X')), expected);
  },
);
