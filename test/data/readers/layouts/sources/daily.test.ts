// The same simulated daily bars under the headings, spellings and extra columns of each source.
import { expect, test } from 'vitest';
import { DAY, HOUR } from '../../../../../base/time.js';
import { expectCloseBars } from '../../../support.js';
import { bars, csv, iso, OHLCV, ohlc, PRICES, pick, read, spell } from '../support.js';
import { json, VALUE } from './support.js';

/** The weekdays from 8 January 2024, when New York is five hours behind UTC. */
const days = bars.map((bar, at) => ({
  ...bar,
  time: Date.UTC(2024, 0, 8 + at + 2 * Math.floor(at / 5)),
  volume: Math.round(bar.volume) * 100,
  quoteVolume: Math.round(bar.volume) * 100 * bar.close,
  adjClose: bar.close / 2,
}));
const ADJUSTED = [...OHLCV, 'adjClose'];
const CLOSES = ['time', 'close'];

const comma = (value) => `"${String(value).replace('.', ',')}"`;
const WRITERS = {
  o: (b) => b.open,
  h: (b) => b.high,
  l: (b) => b.low,
  c: (b) => b.close,
  v: (b) => b.volume,
  a: (b) => b.adjClose,
  q: (b) => b.quoteVolume,
  k: (b) => `${b.volume / 1000}K`,
  p: (b) => days[days.indexOf(b) - 1]?.close ?? b.open,
  x: (b) => (b.close - b.open).toFixed(2),
  s: (b) => b.time / 1000,
};

/** `row` has a letter of `WRITERS` for each value, after `$` for dollars or before `,` for a decimal comma. */
function table(header, row, { newestFirst = false, separator = ',' } = {}) {
  const cell = (b, code) => {
    const [, dollar, letter, mark] = /^(\$?)([a-z])(,?)$/.exec(code) ?? [];
    if (!letter) return spell(b.time, code);
    return mark ? comma(WRITERS[letter](b)) : dollar + WRITERS[letter](b);
  };
  const rows = newestFirst ? days.toReversed() : days;
  return csv(header, rows, (b) => row.split('|').map((code) => cell(b, code)), separator);
}
const newestFirst = { newestFirst: true };
const semicolons = { separator: ';' };
const column = (field) => days.map((b) => b[field]);

/** Each is `[symbol, fields, content]`, in a file whose name tells only the symbol XYZ. */
const SOURCES = {
  Yahoo: ['XYZ', ADJUSTED, table('Date,Open,High,Low,Close,Adj Close,Volume', 'YYYY-MM-DD|o|h|l|c|a|v')],
  "yfinance's history": [
    'XYZ',
    OHLCV,
    table(
      'Date,Open,High,Low,Close,Volume,Dividends,Stock Splits',
      'YYYY-MM-DD 00:00:00-05:00|o|h|l|c|v|0.0|0.0',
    ),
  ],
  "yfinance's download": [
    'GSPC',
    ADJUSTED,
    table(
      `Price,Adj Close,Close,High,Low,Open,Volume\nTicker${',^GSPC'.repeat(6)}\nDate,,,,,,`,
      'YYYY-MM-DD|a|c|h|l|o|v',
    ),
  ],
  'yfinance, grouped by ticker': [
    'ABC',
    OHLCV,
    table(`Ticker${',ABC'.repeat(5)}\nPrice,Open,High,Low,Close,Volume\nDate,,,,,`, 'YYYY-MM-DD|o|h|l|c|v'),
  ],
  'yfinance without its index': [
    'ABC',
    OHLCV,
    table(`Date,Close,High,Low,Open,Volume\n${',ABC'.repeat(5)}`, 'YYYY-MM-DD|c|h|l|o|v'),
  ],
  "Yahoo's chart": [
    'ABC',
    ADJUSTED,
    json({
      chart: {
        error: null,
        result: [
          {
            meta: { symbol: 'ABC', exchangeTimezoneName: 'America/New_York' },
            timestamp: days.map((b) => (b.time + 14.5 * HOUR) / 1000),
            indicators: {
              quote: [Object.fromEntries(OHLCV.slice(1).map((field) => [field, column(field)]))],
              adjclose: [{ adjclose: column('adjClose') }],
            },
          },
        ],
      },
    }),
  ],
  quantmod: [
    'XYZ',
    ADJUSTED,
    table('Index,ABC.Open,ABC.High,ABC.Low,ABC.Close,ABC.Volume,ABC.Adjusted', 'YYYY-MM-DD|o|h|l|c|v|a'),
  ],
  Nasdaq: [
    'XYZ',
    OHLCV,
    table('Date,Close/Last,Volume,Open,High,Low', 'MM/DD/YYYY|$c|v|$o|$h|$l', newestFirst),
  ],
  'Investing.com': [
    'XYZ',
    OHLCV,
    table('Date,Price,Open,High,Low,Vol.,Change %', 'MM/DD/YYYY|c|o|h|l|k|0.5%', newestFirst),
  ],
  'Investing.com in Russian': [
    'XYZ',
    OHLCV,
    table('Дата,Цена,Откр.,Макс.,Мин.,Объём,Изм. %', 'DD.MM.YYYY|c,|o,|h,|l,|v|"0,5%"', newestFirst),
  ],
  'Investing.com in Chinese': [
    'XYZ',
    OHLCV,
    table('日期,收盘,开盘,高,低,交易量,涨跌幅', 'YYYY-MM-DD|c|o|h|l|k|0.5%', newestFirst),
  ],
  'a known close among unknown headings': [
    'XYZ',
    PRICES,
    table('Päivä,Close,Avaus,Ylin,Alin', 'YYYY-MM-DD|c|o|h|l'),
  ],
  'Stooq in Polish': [
    'XYZ',
    OHLCV,
    table('Data,Otwarcie,Najwyzszy,Najnizszy,Zamkniecie,Wolumen', 'YYYY-MM-DD|o|h|l|c|v'),
  ],
  Stooq: [
    'ABC.US',
    OHLCV,
    table(
      '<TICKER>,<PER>,<DATE>,<TIME>,<OPEN>,<HIGH>,<LOW>,<CLOSE>,<VOL>,<OPENINT>',
      'ABC.US|D|YYYYMMDD|000000|o|h|l|c|v|0',
    ),
  ],
  CoinMarketCap: [
    'XYZ',
    OHLCV,
    table(
      'timeOpen;timeClose;timeHigh;name;open;high;low;close;volume;marketCap;timestamp',
      'YYYY-MM-DDT00:00:00.000Z|YYYY-MM-DDT23:59:59.999Z|YYYY-MM-DDT15:53:00.000Z|2781|o|h|l|c|v|9000000|YYYY-MM-DDT23:59:59.999Z',
      { ...newestFirst, ...semicolons },
    ),
  ],
  CoinGecko: [
    'XYZ',
    CLOSES,
    table('snapped_at,price,market_cap,total_volume', 'YYYY-MM-DD 00:00:00 UTC|c|9000000|q'),
  ],
  "CoinGecko's chart": [
    'XYZ',
    CLOSES,
    json({
      prices: days.map((b) => [b.time, b.close]),
      market_caps: days.map((b) => [b.time, 9e6]),
      total_volumes: days.map((b) => [b.time, b.volume]),
    }),
  ],
  CoinDesk: [
    'XYZ',
    PRICES,
    table(
      'Currency,Date,Closing Price (USD),24h Open (USD),24h High (USD),24h Low (USD)',
      'BTC|YYYY-MM-DD|c|o|h|l',
    ),
  ],
  CryptoCompare: ['XYZ', VALUE, table('time,high,low,open,volumefrom,volumeto,close', 's|h|l|o|v|q|c')],
  'a year, a month and a day': ['XYZ', CLOSES, table('Year,Month,Day,Close', 'YYYY|MM|DD|c')],
  'an adjusted close beside a range that is not': [
    'XYZ',
    CLOSES,
    table('Date,Open,High,Low,Adj Close', 'YYYY-MM-DD|a|a|a|c'),
  ],
  FRED: ['XYZ', CLOSES, `${table('observation_date,SP500', 'YYYY-MM-DD|c')}2024-02-19,.\n2024-02-20,\n`],
  'closes without a header': ['XYZ', CLOSES, table('', 'YYYY-MM-DD|c')],
  'Yahoo without a header': ['XYZ', OHLCV, table('', 'YYYY-MM-DD|o|h|l|c|a|v')],
  Tiingo: [
    'XYZ',
    ADJUSTED,
    table(
      'date,close,high,low,open,volume,adjClose,adjHigh,adjVolume,divCash,splitFactor',
      'YYYY-MM-DDT00:00:00.000Z|c|h|l|o|v|a|a|v|0.0|1.0',
    ),
  ],
  'Alpha Vantage': [
    'XYZ',
    ADJUSTED,
    table(
      'timestamp,open,high,low,close,adjusted_close,volume,dividend_amount,split_coefficient',
      'YYYY-MM-DD|o|h|l|c|a|v|0.0000|1.0',
      newestFirst,
    ),
  ],
  Alpaca: [
    'ABC',
    OHLCV,
    table('symbol,timestamp,open,high,low,close,volume,vwap', 'ABC|YYYY-MM-DD 05:00:00+00:00|o|h|l|c|v|c'),
  ],
  Polygon: [
    'ABC',
    OHLCV,
    json({
      ticker: 'ABC',
      adjusted: true,
      results: days.map((b) => ({
        v: b.volume,
        vw: b.close,
        o: b.open,
        c: b.close,
        h: b.high,
        l: b.low,
        t: b.time + 5 * HOUR,
      })),
    }),
  ],
  OANDA: [
    'EUR_USD',
    OHLCV,
    json({
      instrument: 'EUR_USD',
      granularity: 'D',
      candles: days.map((b) => ({
        complete: true,
        volume: b.volume,
        time: iso(b.time - 2 * HOUR),
        mid: { o: b.open, h: b.high, l: b.low, c: b.close },
      })),
    }),
  ],
  Dukascopy: [
    'XYZ',
    OHLCV,
    csv('Gmt time,Open,High,Low,Close,Volume', days, (b) => [
      spell(b.time - 2 * HOUR, 'DD.MM.YYYY hh:mm:ss.000'),
      ...ohlc(b),
      b.volume,
    ]),
  ],
  'MetaTrader 4': ['XYZ', OHLCV, table('', 'YYYY.MM.DD|00:00|o|h|l|c|v')],
  'Google Sheets': ['XYZ', CLOSES, table('Date,Close', 'MM/DD/YYYY 16:00:00|c')],
  Bloomberg: ['XYZ', OHLCV, table('Dates,PX_OPEN,PX_HIGH,PX_LOW,PX_LAST,PX_VOLUME', 'YYYY-MM-DD|o|h|l|c|v')],
  "India's NSE": [
    'ABC',
    OHLCV,
    table(
      'Date,Symbol,Series,Prev Close,Open,High,Low,Last,Close,VWAP,Volume,Turnover',
      'YYYY-MM-DD|ABC|EQ|p|o|h|l|o|c|c|v|2687719053785000.0',
    ),
  ],
  tushare: [
    '000001.SZ',
    OHLCV,
    table(
      'ts_code,trade_date,open,high,low,close,pre_close,change,vol,amount',
      '000001.SZ|YYYYMMDD|o|h|l|c|p|x|v|7000',
      newestFirst,
    ),
  ],
  akshare: [
    '000001',
    VALUE,
    table('日期,股票代码,开盘,收盘,最高,最低,成交量,成交额,涨跌额', 'YYYY-MM-DD|000001|o|c|h|l|v|q|x'),
  ],
  pykrx: ['XYZ', VALUE, table('날짜,시가,고가,저가,종가,거래량,거래대금,등락률', 'YYYY-MM-DD|o|h|l|c|v|q|x')],
  'Yahoo Japan': [
    'XYZ',
    ADJUSTED,
    table('日付,始値,高値,安値,終値,出来高,調整後終値', 'YYYY年MM月DD日|o|h|l|c|v|a', newestFirst),
  ],
  'J-Quants': [
    '72030',
    [...VALUE, 'adjClose'],
    table(
      'Date,Code,Open,High,Low,Close,Volume,TurnoverValue,AdjustmentClose',
      'YYYY-MM-DD|72030|o|h|l|c|v|q|a',
    ),
  ],
  "Moscow's exchange": [
    'ABC',
    VALUE,
    table(
      'BOARDID;TRADEDATE;SECID;VALUE;OPEN;LOW;HIGH;LEGALCLOSEPRICE;CLOSE;VOLUME',
      'TQBR|YYYY-MM-DD|ABC|q|o|l|h|o|c|v',
      semicolons,
    ),
  ],
};

test.each(Object.keys(SOURCES))('%s', async (source) => {
  const [symbol, fields, content] = SOURCES[source];
  const { all } = await read('XYZ.csv', content);
  expect(all).toMatchObject([{ symbol, interval: DAY }]);
  const flat = days.map(({ time, close }) => ({ time, open: close, high: close, low: close, close }));
  expectCloseBars(all[0].bars, fields === CLOSES ? flat : pick(days, fields));
});

test.each([
  ['Date,AAA,BBB', 'YYYY-MM-DD|c|a'],
  ['Date,AAA_Close,BBB_Close', 'YYYY-MM-DD|c|a'],
  ['Date,Close_AAA,Volume_AAA,Close_BBB,Volume_BBB', 'YYYY-MM-DD|c|v|a|v'],
  [`"('Date', '')","('Close', 'AAA')","('Close', 'BBB')"`, 'YYYY-MM-DD|c|a'],
])('%s is two symbols, of which --symbol picks one', async (header, row) => {
  const closes = ({ all }) => all.map(({ symbol, bars }) => [symbol, bars[0].close]);
  const both = [
    ['AAA', days[0].close],
    ['BBB', days[0].adjClose],
  ];
  expect(closes(await read('x.csv', table(header, row)))).toEqual(both);
  expect(closes(await read('x.csv', table(header, row), { symbol: 'BBB' }))).toEqual(both.slice(1));
});

test('a heading or a column of names gives the symbol where the name of the file does not', async () => {
  expect((await read('x.csv', table('DATE,SP500', 'YYYY-MM-DD|c'))).symbol).toBe('SP500');
  const stacked = table('date,close,Name', 'YYYY-MM-DD|c|AAL') + table('', 'YYYY-MM-DD|a|AAP');
  expect((await read('x.csv', stacked)).all).toMatchObject([{ symbol: 'AAL' }, { symbol: 'AAP' }]);
});

test('a settlement just outside the range widens it, and a day with only a close is flat', async () => {
  const rows = days
    .with(3, { ...days[3], close: days[3].high + 0.5 })
    .with(7, { ...days[7], open: 0, high: 0, low: 0 });
  const reading = await read(
    'XYZ.csv',
    csv('Date,Open,High,Low,Close', rows, (b) => [spell(b.time, 'YYYY-MM-DD'), ...ohlc(b)]),
  );
  expect(reading.repairs).toMatchObject({ widenedBars: 1, absentValues: 3 });
  expect([reading.bars[3].high, ohlc(reading.bars[7])]).toEqual([
    rows[3].close,
    Array(4).fill(days[7].close),
  ]);
});
