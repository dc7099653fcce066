import { expect, test } from 'vitest';
import { bars, csv, iso, OHLCV, ohlc, PRICES, read, spell } from '../support.js';
import { dated, KLINE, kline, names, newest, seconds, testBarSources, VALUE } from './support.js';

const download = (header, cells) => `https://www.CryptoDataDownload.com\n${csv(header, newest, cells)}`;

testBarSources({
  'Kraken OHLCVT': [[...OHLCV, 'trades'], csv('', bars, (b) => [seconds(b), ...ohlc(b), b.volume, b.trades])],
  OKX: [
    VALUE,
    csv('instrument_name,open,high,low,close,vol,vol_ccy,vol_quote,open_time,confirm', bars, (b) => [
      'ABCUSD',
      ...ohlc(b),
      b.volume * 1000,
      b.volume,
      b.quoteVolume,
      b.time,
      1,
    ]),
  ],
  'Bitstamp with NaN rows': [
    VALUE,
    csv(
      'Timestamp,Open,High,Low,Close,Volume_(ABC),Volume_(Currency),Weighted_Price',
      [...bars, { time: bars.at(-1).time + 60_000 }],
      (b) => [seconds(b), ...[...ohlc(b), b.volume, b.quoteVolume, b.avgPrice].map(Number)],
    ),
  ],
  CryptoDataDownload: [
    [...VALUE, 'trades'],
    download('Unix,Date,Symbol,Open,High,Low,Close,Volume ABC,Volume USD,tradecount', (b) => [
      b.time,
      dated(b),
      'ABC/USD',
      ...ohlc(b),
      b.volume,
      b.quoteVolume,
      b.trades,
    ]),
  ],
  'CryptoDataDownload, the value first': [
    VALUE,
    download('unix,date,symbol,open,high,low,close,Volume USD,Volume ABC', (b) => [
      seconds(b),
      dated(b),
      'ABC/USD',
      ...ohlc(b),
      b.quoteVolume,
      b.volume,
    ]),
  ],
  'CryptoDataDownload, mislabelled': [
    VALUE,
    download('unix,date,symbol,open,high,low,close,Volume ABC,Volume USD', (b) => [
      seconds(b),
      dated(b),
      'ABC/USD',
      ...ohlc(b),
      b.quoteVolume,
      b.volume,
    ]),
  ],
  'CryptoDataDownload, changing units and columns partway': [
    VALUE,
    download('Unix Timestamp,Date,Symbol,Open,High,Low,Close,Volume ABC,Volume USD', (b, at) => [
      at < 9 ? b.time : seconds(b),
      dated(b),
      'ABCUSD',
      ...ohlc(b),
      ...(at < 20 ? [b.volume, b.quoteVolume] : [b.quoteVolume, b.volume]),
    ]),
  ],
  'only the value': [
    [...PRICES, 'quoteVolume'],
    csv('date,open,high,low,close,Volume USD', bars, (b) => [dated(b), ...ohlc(b), b.quoteVolume]),
  ],
  'MetaTrader 4': [OHLCV, csv('', bars, (b) => [spell(b.time, 'YYYY.MM.DD,hh:mm'), ...ohlc(b), b.volume])],
  'MetaTrader 5, tick volume': [
    OHLCV,
    csv(
      '<DATE>\t<TIME>\t<OPEN>\t<HIGH>\t<LOW>\t<CLOSE>\t<TICKVOL>\t<VOL>\t<SPREAD>',
      bars,
      (b) => [spell(b.time, 'YYYY.MM.DD\thh:mm:ss'), ...ohlc(b), b.volume, 0, 2],
      '\t',
    ),
  ],
  'MetaTrader 5, real volume': [
    OHLCV,
    csv(
      '<DATE>\t<TIME>\t<OPEN>\t<HIGH>\t<LOW>\t<CLOSE>\t<TICKVOL>\t<VOL>\t<SPREAD>',
      bars,
      (b) => [spell(b.time, 'YYYY.MM.DD\thh:mm:ss'), ...ohlc(b), 7, b.volume, 2],
      '\t',
    ),
  ],
  MetaStock: [
    OHLCV,
    csv('<TICKER>,<PER>,<DATE>,<TIME>,<OPEN>,<HIGH>,<LOW>,<CLOSE>,<VOL>', bars, (b) => [
      'ABCUSD',
      1,
      spell(b.time, 'YYYYMMDD'),
      Number(spell(b.time, 'hhmmss')),
      ...ohlc(b),
      b.volume,
    ]),
  ],
  'compact times and no volume': [
    PRICES,
    csv('', bars, (b) => [spell(b.time, 'YYYYMMDD hhmmss'), ...ohlc(b), 0], ';'),
  ],
  Dukascopy: [
    OHLCV,
    csv('Gmt time,Open,High,Low,Close,Volume', bars, (b) => [
      spell(b.time, 'DD.MM.YYYY hh:mm:ss.000'),
      ...ohlc(b),
      b.volume,
    ]),
  ],
  TradingView: [
    OHLCV,
    csv('time,open,high,low,close,Volume MA,Volume', bars, (b) => [seconds(b), ...ohlc(b), 3, b.volume]),
  ],
  yfinance: [
    OHLCV,
    csv('Datetime,Open,High,Low,Close,Adj Close,Volume', bars, (b) => [
      `${spell(b.time - 5 * 3_600_000, 'YYYY-MM-DD hh:mm:ss')}-05:00`,
      ...ohlc(b),
      1,
      b.volume,
    ]),
  ],
  'yfinance with three header rows': [
    OHLCV,
    csv(`Price,Close,High,Low,Open,Volume\nTicker${',ABCUSD'.repeat(5)}\nDatetime,,,,,`, bars, (b) => [
      `${dated(b)}+00:00`,
      b.close,
      b.high,
      b.low,
      b.open,
      b.volume,
    ]),
  ],
  'pandas, the times as an unnamed index': [
    OHLCV,
    csv(`,${names}`, bars, (b) => [dated(b), ...ohlc(b), b.volume]),
  ],
  'R, with row names': [
    OHLCV,
    csv(`time,${names}`, bars, (b, at) => [`"${at + 1}"`, dated(b), ...ohlc(b), b.volume]),
  ],
  'an opening time beside the time of download': [
    OHLCV,
    csv(`timestamp,open_time,${names},confirm`, bars, (b) => [
      b.time + 61_234,
      dated(b),
      ...ohlc(b),
      b.volume,
      0,
    ]),
  ],
  'stamped at the close': [
    OHLCV,
    csv(`close_time,${names}`, bars, (b) => [b.time + 60_000, ...ohlc(b), b.volume]),
  ],
  'names in an unknown language': [
    OHLCV,
    csv('aika,avaus,päätös,ylin,alin,määrä', bars, (b) => [
      dated(b),
      b.open,
      b.close,
      b.high,
      b.low,
      b.volume,
    ]),
  ],
  'Binance klines through pandas': [
    KLINE,
    csv(
      ',Open time,Open,High,Low,Close,Volume,Close time,Quote asset volume,Number of trades,Taker buy base asset volume,Taker buy quote asset volume,Ignore',
      bars,
      (b, at) => [at, ...kline(b).with(0, dated(b))],
    ),
  ],
});

test("HistData's name brings a warning with the --timezone to give", async () => {
  const content = csv('', bars, (b) => [spell(b.time, 'YYYYMMDD hhmmss'), ...ohlc(b), 0], ';');
  const reading = await read('DAT_ASCII_EURUSD_M1_202403.csv', content);
  expect(reading).toMatchObject({
    symbol: 'EURUSD',
    warnings: [expect.stringContaining('--timezone=-05:00')],
  });
  expect(reading.bars[0].time).toBe(bars[0].time);
  expect((await read('DAT_ASCII_EURUSD_M1_202403.csv', content, { timezone: '-05:00' })).bars[0].time).toBe(
    bars[0].time + 5 * 3_600_000,
  );
});

test("yfinance's columns for two tickers are split", async () => {
  const header = `Price,Close,Close,High,High,Low,Low,Open,Open\nTicker${',AAA,BBB'.repeat(4)}\nDatetime,,,,,,,,`;
  const { all } = await read(
    'x.csv',
    csv(header, bars, (b) => [
      iso(b.time),
      ...[b.close, b.high, b.low, b.open].flatMap((price) => [price, 2 * price]),
    ]),
  );
  expect(all.map(({ symbol, bars }) => [symbol, bars[0].low])).toEqual([
    ['AAA', bars[0].low],
    ['BBB', 2 * bars[0].low],
  ]);
});
