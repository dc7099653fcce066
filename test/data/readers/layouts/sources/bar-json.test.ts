import { expect, test } from 'vitest';
import { expectCloseBars } from '../../../support.js';
import { bars, iso, jsonLines, OHLCV, ohlc, pick, read } from '../support.js';
import {
  dated,
  depth,
  json,
  KLINE,
  kline,
  names,
  newest,
  record,
  seconds,
  testBarSources,
  text,
  VALUE,
} from './support.js';

const klineMessage = (b, x, i = '1m') => ({
  e: 'kline',
  E: b.time + 60_000,
  s: 'ABCUSDT',
  k: {
    t: b.time,
    T: b.time + (i === '1m' ? 59_999 : 299_999),
    s: 'ABCUSDT',
    i,
    f: 1,
    L: 9,
    o: `${b.open}`,
    c: `${x ? b.close : b.open}`,
    h: `${b.high}`,
    l: `${b.low}`,
    v: `${b.volume}`,
    n: b.trades,
    x,
    q: `${b.quoteVolume}`,
    V: `${b.takerBuyVolume}`,
    Q: '1',
    B: '0',
  },
});

testBarSources({
  Bitfinex: [OHLCV, json(newest.map((b) => [b.time, b.open, b.close, b.high, b.low, b.volume]))],
  'Kraken REST': [
    [...OHLCV, 'trades'],
    json({
      error: [],
      result: {
        ABCUSD: bars.map((b) => [
          seconds(b),
          ...text([...ohlc(b), b.quoteVolume / b.volume, b.volume]),
          b.trades,
        ]),
        last: 1,
      },
    }),
  ],
  Coinbase: [OHLCV, json(newest.map((b) => [seconds(b), b.low, b.high, b.open, b.close, b.volume]))],
  'Coinbase Advanced': [
    OHLCV,
    json({ candles: newest.map((b) => ({ start: `${seconds(b)}`, ...record(b) })) }),
  ],
  'Bybit REST': [
    VALUE,
    json({
      retCode: 0,
      retMsg: 'OK',
      result: {
        category: 'linear',
        symbol: 'ABCUSD',
        list: newest.map((b) => text([b.time, ...ohlc(b), b.volume, b.quoteVolume])),
      },
      retExtInfo: {},
      time: 1,
    }),
  ],
  'OKX REST, in contracts too': [
    VALUE,
    json({
      code: '0',
      data: newest.map((b) => text([b.time, ...ohlc(b), b.volume * 1000, b.volume, b.quoteVolume, 1])),
    }),
  ],
  KuCoin: [
    VALUE,
    json({
      code: '200000',
      data: newest.map((b) => text([seconds(b), b.open, b.close, b.high, b.low, b.volume, b.quoteVolume])),
    }),
  ],
  'Bitstamp REST': [
    OHLCV,
    json({
      data: { pair: 'ABC/USD', ohlc: bars.map((b) => ({ timestamp: `${seconds(b)}`, ...record(b) })) },
    }),
  ],
  'TradingView columns': [
    OHLCV,
    json({ s: 'ok', ...Object.fromEntries(OHLCV.map((field) => [field[0], bars.map((b) => b[field])])) }),
  ],
  Polygon: [
    [...OHLCV, 'trades'],
    json({
      ticker: 'ABCUSD',
      queryCount: 9,
      resultsCount: 9,
      count: 9,
      results: bars.map((b) => ({
        v: b.volume,
        vw: 1,
        o: b.open,
        c: b.close,
        h: b.high,
        l: b.low,
        t: b.time,
        n: b.trades,
      })),
    }),
  ],
  'Alpha Vantage': [
    OHLCV,
    json({
      'Meta Data': { '1. Information': 'Intraday' },
      'Time Series (1min)': Object.fromEntries(
        newest.map((b) => [
          dated(b),
          Object.fromEntries(names.map((name, at) => [`${at + 1}. ${name}`, `${b[name]}`])),
        ]),
      ),
    }),
  ],
  ccxt: [
    OHLCV,
    json(
      bars.map((b) => [b.time, ...ohlc(b), b.volume]),
      null,
      2,
    ),
  ],
  'ccxt, a page to a line': [
    OHLCV,
    jsonLines(
      [bars.slice(0, 11), bars.slice(10)].map((page) => page.map((b) => [b.time, ...ohlc(b), b.volume])),
    ),
  ],
  'pandas, by column': [
    OHLCV,
    json(
      Object.fromEntries(names.map((name) => [name, Object.fromEntries(bars.map((b) => [b.time, b[name]]))])),
    ),
  ],
  'pandas, by index': [OHLCV, json(Object.fromEntries(bars.map((b) => [iso(b.time), record(b)])))],
  'pandas, split': [
    OHLCV,
    json({
      columns: names,
      index: bars.map((b) => b.time),
      data: bars.map((b) => Object.values(record(b))),
    }),
  ],
  'pandas, table': [
    OHLCV,
    json({
      schema: { fields: [{ name: 'index', type: 'datetime' }], primaryKey: ['index'] },
      data: bars.map((b) => ({ index: iso(b.time), ...record(b) })),
    }),
  ],
  "Yahoo's chart": [
    OHLCV,
    json({
      chart: {
        result: [
          {
            meta: { symbol: 'ABCUSD' },
            timestamp: bars.map(seconds),
            indicators: {
              quote: [Object.fromEntries(names.map((name) => [name, bars.map((b) => b[name])]))],
            },
          },
        ],
        error: null,
      },
    }),
  ],
  'a list for each day': [
    OHLCV,
    json({ days: { '2024-03-01T00:00:00Z': bars.map((b) => [b.time, ...ohlc(b), b.volume]) } }),
  ],
  'Binance REST klines': [KLINE, json(bars.map(kline))],
  'Binance kline messages': [
    KLINE,
    jsonLines(
      bars.flatMap((b) => [
        depth,
        klineMessage(b, false),
        klineMessage(b, true, '5m'),
        { stream: 'abcusdt@kline_1m', data: klineMessage(b, true) },
      ]),
    ),
  ],
});

test('with no header, a close that comes first is told by where the next bar opens', async () => {
  const joined = bars.slice(1).map((b, at) => ({ ...b, open: bars[at].close, high: 106, low: 99 }));
  const reading = await read(
    'ABCUSD.json',
    json(
      joined.map((b) => text([seconds(b), b.quoteVolume, b.close, b.high, b.low, b.open, b.volume, true])),
    ),
  );
  expectCloseBars(reading.bars, pick(joined, VALUE));
});

test('lists under the names of symbols are split', async () => {
  const rows = bars.map((b) => [b.time, ...ohlc(b)]);
  const { all } = await read('x.json', json({ bars: { F: rows, btcusdt: rows, ETHUSD: { candles: rows } } }));
  expect(all.map(({ symbol }) => symbol)).toEqual(['F', 'BTCUSDT', 'ETHUSD']);
});

test('kline messages of a longer interval alone keep it', async () => {
  const messages = bars.filter((_, at) => at % 5 === 0).map((b) => klineMessage(b, true, '5m'));
  expect((await read('x.jsonl', jsonLines(messages))).all).toMatchObject([{ interval: 300_000 }]);
});
