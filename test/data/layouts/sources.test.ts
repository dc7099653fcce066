// Simulated trades and bars, written out as each source writes its own.
import { createHash } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { expectCloseBars, naiveBars } from '../support.js';
import { bars, csv, iso, jsonLines, OHLCV, ohlc, PRICES, pick, read, spell, trades } from './support.js';

const json = JSON.stringify;
const side = (trade) => (trade.buyerIsMaker ? 'sell' : 'buy');
const Side = (trade) => (trade.buyerIsMaker ? 'Sell' : 'Buy');
const signed = (trade) => (trade.buyerIsMaker ? -trade.quantity : trade.quantity);
const uuid = ({ id }) => createHash('md5').update(String(id)).digest('hex');
const seconds = ({ time }) => time / 1000;
const text = (values) => values.map(String);

const message = (t, s = 'ABCUSDT') => ({
  e: 'trade',
  E: t.time + 2,
  s,
  t: t.id,
  p: `${t.price}`,
  q: `${t.quantity}`,
  T: t.time,
  m: t.buyerIsMaker,
  M: true,
});
const aggregate = (t) => ({
  a: t.id - 900,
  p: `${t.price}`,
  q: `${t.quantity}`,
  f: t.id,
  l: t.id,
  T: t.time,
  m: t.buyerIsMaker,
  M: true,
});
const depth = { e: 'depthUpdate', E: 1, s: 'ABCUSDT', U: 1, u: 2, b: [['1', '2']], a: [['3', '4']] };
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
const bybitHeader =
  'timestamp,symbol,side,size,price,tickDirection,trdMatchID,grossValue,homeNotional,foreignNotional';
const bybitRow = (t) => [
  seconds(t),
  'ABCUSDT',
  Side(t),
  t.quantity,
  t.price,
  'PlusTick',
  uuid(t),
  1e8,
  t.quantity,
  t.price * t.quantity,
];

describe('trades', () => {
  const SOURCES = {
    'Bitfinex, signed amounts': [
      'tABCUSD.json',
      'ABCUSD',
      json(trades.toReversed().map((t) => [t.id + 1.5e9, t.time, signed(t), t.price])),
    ],
    'Bitfinex with a header': [
      'abcusd.csv',
      'ABCUSD',
      csv('ID,MTS,AMOUNT,PRICE', trades, (t) => [t.id, t.time, signed(t), t.price]),
    ],
    'Kraken with sides': [
      'XBTEUR.csv',
      'XBTEUR',
      csv('', trades, (t) => [seconds(t), t.price, t.quantity, side(t)[0], 'l', '', t.id]),
    ],
    'Kraken REST': [
      'answer.json',
      'XXBTZUSD',
      json({
        error: [],
        result: {
          XXBTZUSD: trades.map((t) => [`${t.price}`, `${t.quantity}`, seconds(t), side(t)[0], 'm', '', t.id]),
          last: '1709251200000000000',
        },
      }),
    ],
    'Bybit derivatives': ['ABCUSDT2024-03-01.csv', 'ABCUSDT', csv(bybitHeader, trades, bybitRow)],
    'Bybit derivatives, newest first': ['x.csv', 'ABCUSDT', csv(bybitHeader, trades.toReversed(), bybitRow)],
    'Bybit derivatives, doubled': [
      'x.csv',
      'ABCUSDT',
      csv(bybitHeader, [...trades.flatMap((t) => [t, t]), ...trades], bybitRow),
    ],
    'Bybit inverse, sized in dollars': [
      'x.csv',
      'ABCUSD',
      csv(bybitHeader, trades, (t) => [
        seconds(t),
        'ABCUSD',
        Side(t),
        t.price * t.quantity,
        t.price,
        'PlusTick',
        uuid(t),
        1e8,
        t.price * t.quantity,
        t.quantity,
      ]),
    ],
    'Bybit spot, with a column that its header lacks': [
      'ABCUSDT_2024-03-01.csv',
      'ABCUSDT',
      csv('id,timestamp,price,volume,side', trades, (t, at) => [
        at + 1,
        t.time,
        t.price,
        t.quantity,
        side(t),
        0,
      ]),
    ],
    'Bybit stream': [
      'x.jsonl',
      'ABCUSDT',
      jsonLines(
        trades.map((t) => ({
          topic: 'publicTrade.ABCUSDT',
          type: 'snapshot',
          ts: t.time + 5,
          data: [
            {
              T: t.time,
              s: 'ABCUSDT',
              S: Side(t),
              v: `${t.quantity}`,
              p: `${t.price}`,
              L: 'PlusTick',
              i: uuid(t),
              BT: false,
            },
          ],
        })),
      ),
    ],
    BitMEX: [
      '20240301.csv',
      'XBTUSD',
      csv(bybitHeader, trades, (t) => [
        `${iso(t.time).replace('T', 'D').slice(0, -1)}000000`,
        'XBTUSD',
        Side(t),
        t.price * t.quantity,
        t.price,
        'PlusTick',
        uuid(t),
        1e8,
        t.quantity,
        t.price * t.quantity,
      ]),
    ],
    OKX: [
      'x.csv',
      'ABC-USDT',
      csv('instrument_name,trade_id,side,price,size,created_time', trades, (t) => [
        'ABC-USDT',
        t.id,
        side(t),
        t.price,
        t.quantity,
        t.time,
      ]),
    ],
    'OKX with two languages in a legacy code page': [
      'ABC-USDT-trades-2024-03-01.csv',
      'ABC-USDT',
      Buffer.from(
        csv(
          'trade_id/\xbd\xbb\xd2\xd7id,side/\xb7\xbd\xcf\xf2,size/\xca\xfd\xc1\xbf,price/\xbc\xdb\xb8\xf1,created_time/\xca\xb1\xbc\xe4',
          trades,
          (t) => [t.id, side(t), t.quantity, t.price, t.time],
        ),
        'latin1',
      ),
    ],
    'OKX REST': [
      'x.json',
      'ABC-USDT',
      json({
        code: '0',
        msg: '',
        data: trades.toReversed().map((t) => ({
          instId: 'ABC-USDT',
          side: side(t),
          sz: `${t.quantity}`,
          px: `${t.price}`,
          tradeId: `${t.id}`,
          ts: `${t.time}`,
        })),
      }),
    ],
    Tardis: [
      'x.csv',
      'ABCUSDT',
      csv('exchange,symbol,timestamp,local_timestamp,id,side,price,amount', trades, (t) => [
        'binance',
        'ABCUSDT',
        t.time * 1000,
        t.time * 1000 + 9e6,
        t.id,
        side(t),
        t.price,
        t.quantity,
      ]),
    ],
    'Tardis without ids': [
      'x.csv',
      'ABCUSDT',
      csv('exchange,symbol,timestamp,local_timestamp,id,side,price,amount', trades, (t) => [
        'kraken',
        'ABC/USDT',
        t.time * 1000,
        t.time * 1000,
        '',
        side(t),
        t.price,
        t.quantity,
      ]),
    ],
    "Coinbase's matches, whose side is the maker's": [
      'x.jsonl',
      'ABC-USD',
      jsonLines(
        trades.flatMap((t) => [
          { type: 'received', side: 'buy', size: '9', price: '1', product_id: 'ABC-USD', time: iso(t.time) },
          {
            type: 'match',
            trade_id: t.id,
            maker_order_id: uuid(t),
            side: t.buyerIsMaker ? 'buy' : 'sell',
            size: `${t.quantity}`,
            price: `${t.price}`,
            product_id: 'ABC-USD',
            time: iso(t.time),
          },
        ]),
      ),
    ],
    Gemini: [
      'abcusd.json',
      'ABCUSD',
      json(
        trades.toReversed().map((t) => ({
          timestamp: Math.floor(seconds(t)),
          timestampms: t.time,
          tid: t.id,
          price: `${t.price}`,
          amount: `${t.quantity}`,
          exchange: 'gemini',
          type: side(t),
        })),
      ),
    ],
    Bitstamp: [
      'abcusd.json',
      'ABCUSD',
      json(
        trades.toReversed().map((t) => ({
          date: `${Math.floor(seconds(t))}`,
          tid: `${t.id}`,
          amount: `${t.quantity}`,
          type: t.buyerIsMaker ? '1' : '0',
          price: `${t.price}`,
        })),
      ),
    ],
    freqtrade: [
      'ABC_ETH-trades.json',
      'ABC_ETH',
      json(trades.map((t) => [t.time, `${t.id}`, null, side(t), t.price, t.quantity, t.price * t.quantity])),
    ],
    ccxt: [
      'x.json',
      'ABCUSDT',
      json(
        trades.map((t) => ({
          info: aggregate(t),
          timestamp: t.time,
          datetime: iso(t.time),
          symbol: 'ABC/USDT',
          id: `${t.id}`,
          order: null,
          type: null,
          side: side(t),
          takerOrMaker: null,
          price: t.price,
          amount: t.quantity,
          cost: t.price * t.quantity,
          fee: { cost: null },
          fees: [{ cost: 0 }],
        })),
        null,
        1,
      ),
    ],
    'Binance REST trades': [
      'ABCUSDT.json',
      'ABCUSDT',
      json(
        trades.map((t) => ({
          id: t.id,
          price: `${t.price}`,
          qty: `${t.quantity}`,
          quoteQty: `${t.price * t.quantity}`,
          time: t.time,
          isBuyerMaker: t.buyerIsMaker,
          isBestMatch: true,
        })),
      ),
    ],
    'Binance REST aggTrades': ['ABCUSDT.json', 'ABCUSDT', json(trades.map(aggregate))],
    'Binance messages among others': [
      'x.jsonl',
      'ABCUSDT',
      jsonLines([
        { result: null, id: 1 },
        ...trades.flatMap((t) => [
          depth,
          message(t),
          { stream: 'abcusdt@bookTicker', data: { u: 1, s: 'ABCUSDT', b: '1', B: '2', a: '3', A: '4' } },
        ]),
      ]),
    ],
    'Binance messages after their time of arrival': [
      'x.log',
      'ABCUSDT',
      trades.map((t) => `${t.time}000 ${json({ stream: 'abcusdt@trade', data: message(t) })}\n`).join(''),
    ],
    'Binance trades and their aggregates': [
      'x.jsonl',
      'ABCUSDT',
      jsonLines(trades.flatMap((t) => [message(t), { e: 'aggTrade', s: 'ABCUSDT', ...aggregate(t) }])),
    ],
    'Binance messages as CSV': [
      'x.csv',
      'ABCUSDT',
      csv('e,E,s,t,p,q,T,m,M', trades, (t) => Object.values(message(t))),
    ],
    'Binance with its columns in another order': [
      'ABCUSDT.csv',
      'ABCUSDT',
      csv('id,qty,price,quote_qty,time,is_buyer_maker', trades, (t) => [
        t.id,
        t.quantity,
        t.price,
        t.price * t.quantity,
        t.time,
        t.buyerIsMaker,
      ]),
    ],
    'Binance with an index and numbered columns': [
      'ABCUSDT.csv',
      'ABCUSDT',
      csv(',0,1,2,3,4,5,6', trades, (t, at) => [
        at,
        t.id,
        t.price,
        t.quantity,
        t.price * t.quantity,
        t.time,
        t.buyerIsMaker,
        'True',
      ]),
    ],
    nanoseconds: [
      'ABCUSDT.csv',
      'ABCUSDT',
      csv('ts,side,px,sz', trades, (t) => [`${t.time}999999`, Side(t), t.price, t.quantity]),
    ],
    'only the value of each trade': [
      'ABCUSDT.csv',
      'ABCUSDT',
      csv('time,side,price,quote_qty', trades, (t) => [t.time, side(t), t.price, t.price * t.quantity]),
    ],
  };
  const SIDELESS = ['Bitstamp'];

  test.each(
    Object.entries(SOURCES).map(([source, [name, symbol, content]]) => ({ source, name, symbol, content })),
  )('$source', async ({ source, name, symbol, content }) => {
    const reading = await read(name, content);
    expect(reading.all.map((one) => one.symbol)).toEqual([symbol]);
    const fields = Object.keys(bars[0]).filter((field) => !SIDELESS.includes(source) || !/aker/.test(field));
    expectCloseBars(reading.bars, pick(bars, fields));
  });

  test("Kraken's three columns have no side, and equal rows are separate trades", async () => {
    const repeated = trades.flatMap((t) => [t, t]);
    const reading = await read(
      'XBTEUR.csv',
      csv('', repeated, (t) => [Math.floor(seconds(t)), t.price, t.quantity]),
    );
    expectCloseBars(reading.bars, pick(naiveBars(repeated), [...OHLCV, 'quoteVolume', 'trades', 'avgPrice']));
  });

  test('several symbols are split, and --symbol picks one', async () => {
    const content = jsonLines(
      trades.flatMap((t) => [message(t), message({ ...t, price: t.price * 2 }, 'XYZUSDT')]),
    );
    const { all } = await read('x.jsonl', content);
    expect(all.map(({ symbol, bars }) => [symbol, bars[0].open])).toEqual([
      ['ABCUSDT', bars[0].open],
      ['XYZUSDT', 2 * bars[0].open],
    ]);
    expect((await read('x.jsonl', content, { symbol: 'xyzusdt' })).all).toMatchObject([
      { symbol: 'XYZUSDT', rows: 300 },
    ]);
    await expect(read('x.jsonl', content, { symbol: 'OTHER' })).rejects.toThrow('holds ABCUSDT and XYZUSDT');
  });

  test("a side that moves against the price is questioned, and can be made the maker's", async () => {
    const ticking = trades.map((t, at) => ({ ...t, buyerIsMaker: t.price < trades[at - 1]?.price }));
    const content = csv('time,trade_id,price,size,side', ticking, (t) => [
      iso(t.time),
      t.id,
      t.price,
      t.quantity,
      t.buyerIsMaker ? 'buy' : 'sell',
    ]);
    expect((await read('ABC-USD.csv', content)).warnings).toEqual([
      expect.stringContaining('--columns maker_side=5'),
    ]);
    expect(await read('ABC-USD.csv', content, { columns: 'maker_side=5' })).toMatchObject({
      bars: naiveBars(ticking),
      warnings: [],
    });
  });

  test.each([
    ['binance', 'ABCUSDT', 'spot'],
    ['binance-futures', 'ABCUSDT', 'usd-m'],
    ['bitmex', 'XBTUSD', 'coin-m'],
    ['coinbase', 'ABC-USD', undefined],
  ])('the exchange %s with %s is the market %s', async (exchange, symbol, market) => {
    const content = csv('exchange,symbol,timestamp,price,amount', trades, (t) => [
      exchange,
      symbol,
      t.time,
      t.price,
      t.quantity,
    ]);
    expect((await read('x.csv', content)).market).toBe(market);
  });
});

describe('bars', () => {
  const VALUE = [...OHLCV, 'quoteVolume'];
  const KLINE = [...VALUE, 'trades', 'takerBuyVolume'];
  const newest = bars.toReversed();
  const kline = (b) => [
    b.time,
    ...text([...ohlc(b), b.volume]),
    b.time + 59_999,
    `${b.quoteVolume}`,
    b.trades,
    `${b.takerBuyVolume}`,
    '1',
    '0',
  ];
  const record = (b) => ({ open: b.open, high: b.high, low: b.low, close: b.close, volume: b.volume });
  const names = Object.keys(record(bars[0]));
  const download = (header, cells) => `https://www.CryptoDataDownload.com\n${csv(header, newest, cells)}`;
  const dated = (b) => spell(b.time, 'YYYY-MM-DD hh:mm:ss');

  test.each(
    [
      ['Bitfinex', OHLCV, json(newest.map((b) => [b.time, b.open, b.close, b.high, b.low, b.volume]))],
      [
        'Kraken OHLCVT',
        [...OHLCV, 'trades'],
        csv('', bars, (b) => [seconds(b), ...ohlc(b), b.volume, b.trades]),
      ],
      [
        'Kraken REST',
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
      ['Coinbase', OHLCV, json(newest.map((b) => [seconds(b), b.low, b.high, b.open, b.close, b.volume]))],
      [
        'Coinbase Advanced',
        OHLCV,
        json({ candles: newest.map((b) => ({ start: `${seconds(b)}`, ...record(b) })) }),
      ],
      [
        'Bybit REST',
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
      [
        'OKX REST, in contracts too',
        VALUE,
        json({
          code: '0',
          data: newest.map((b) => text([b.time, ...ohlc(b), b.volume * 1000, b.volume, b.quoteVolume, 1])),
        }),
      ],
      [
        'OKX',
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
      [
        'KuCoin',
        VALUE,
        json({
          code: '200000',
          data: newest.map((b) =>
            text([seconds(b), b.open, b.close, b.high, b.low, b.volume, b.quoteVolume]),
          ),
        }),
      ],
      [
        'Bitstamp REST',
        OHLCV,
        json({
          data: { pair: 'ABC/USD', ohlc: bars.map((b) => ({ timestamp: `${seconds(b)}`, ...record(b) })) },
        }),
      ],
      [
        'Bitstamp with NaN rows',
        VALUE,
        csv(
          'Timestamp,Open,High,Low,Close,Volume_(ABC),Volume_(Currency),Weighted_Price',
          [...bars, { time: bars.at(-1).time + 60_000 }],
          (b) => [seconds(b), ...[...ohlc(b), b.volume, b.quoteVolume, b.avgPrice].map(Number)],
        ),
      ],
      [
        'CryptoDataDownload',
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
      [
        'CryptoDataDownload, the value first',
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
      [
        'CryptoDataDownload, mislabelled',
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
      [
        'CryptoDataDownload, changing units and columns partway',
        VALUE,
        download('Unix Timestamp,Date,Symbol,Open,High,Low,Close,Volume ABC,Volume USD', (b, at) => [
          at < 9 ? b.time : seconds(b),
          dated(b),
          'ABCUSD',
          ...ohlc(b),
          ...(at < 20 ? [b.volume, b.quoteVolume] : [b.quoteVolume, b.volume]),
        ]),
      ],
      [
        'only the value',
        [...PRICES, 'quoteVolume'],
        csv('date,open,high,low,close,Volume USD', bars, (b) => [dated(b), ...ohlc(b), b.quoteVolume]),
      ],
      [
        'MetaTrader 4',
        OHLCV,
        csv('', bars, (b) => [spell(b.time, 'YYYY.MM.DD,hh:mm'), ...ohlc(b), b.volume]),
      ],
      [
        'MetaTrader 5, tick volume',
        OHLCV,
        csv(
          '<DATE>\t<TIME>\t<OPEN>\t<HIGH>\t<LOW>\t<CLOSE>\t<TICKVOL>\t<VOL>\t<SPREAD>',
          bars,
          (b) => [spell(b.time, 'YYYY.MM.DD\thh:mm:ss'), ...ohlc(b), b.volume, 0, 2],
          '\t',
        ),
      ],
      [
        'MetaTrader 5, real volume',
        OHLCV,
        csv(
          '<DATE>\t<TIME>\t<OPEN>\t<HIGH>\t<LOW>\t<CLOSE>\t<TICKVOL>\t<VOL>\t<SPREAD>',
          bars,
          (b) => [spell(b.time, 'YYYY.MM.DD\thh:mm:ss'), ...ohlc(b), 7, b.volume, 2],
          '\t',
        ),
      ],
      [
        'MetaStock',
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
      [
        'compact times and no volume',
        PRICES,
        csv('', bars, (b) => [spell(b.time, 'YYYYMMDD hhmmss'), ...ohlc(b), 0], ';'),
      ],
      [
        'Dukascopy',
        OHLCV,
        csv('Gmt time,Open,High,Low,Close,Volume', bars, (b) => [
          spell(b.time, 'DD.MM.YYYY hh:mm:ss.000'),
          ...ohlc(b),
          b.volume,
        ]),
      ],
      [
        'TradingView',
        OHLCV,
        csv('time,open,high,low,close,Volume MA,Volume', bars, (b) => [seconds(b), ...ohlc(b), 3, b.volume]),
      ],
      [
        'TradingView columns',
        OHLCV,
        json({ s: 'ok', ...Object.fromEntries(OHLCV.map((field) => [field[0], bars.map((b) => b[field])])) }),
      ],
      [
        'Polygon',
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
      [
        'Alpha Vantage',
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
      [
        'yfinance',
        OHLCV,
        csv('Datetime,Open,High,Low,Close,Adj Close,Volume', bars, (b) => [
          `${spell(b.time - 5 * 3_600_000, 'YYYY-MM-DD hh:mm:ss')}-05:00`,
          ...ohlc(b),
          1,
          b.volume,
        ]),
      ],
      [
        'yfinance with three header rows',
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
      [
        'ccxt',
        OHLCV,
        json(
          bars.map((b) => [b.time, ...ohlc(b), b.volume]),
          null,
          2,
        ),
      ],
      [
        'ccxt, a page to a line',
        OHLCV,
        jsonLines(
          [bars.slice(0, 11), bars.slice(10)].map((page) => page.map((b) => [b.time, ...ohlc(b), b.volume])),
        ),
      ],
      [
        'pandas, the times as an unnamed index',
        OHLCV,
        csv(`,${names}`, bars, (b) => [dated(b), ...ohlc(b), b.volume]),
      ],
      [
        'pandas, by column',
        OHLCV,
        json(
          Object.fromEntries(
            names.map((name) => [name, Object.fromEntries(bars.map((b) => [b.time, b[name]]))]),
          ),
        ),
      ],
      ['pandas, by index', OHLCV, json(Object.fromEntries(bars.map((b) => [iso(b.time), record(b)])))],
      [
        'pandas, split',
        OHLCV,
        json({
          columns: names,
          index: bars.map((b) => b.time),
          data: bars.map((b) => Object.values(record(b))),
        }),
      ],
      [
        'pandas, table',
        OHLCV,
        json({
          schema: { fields: [{ name: 'index', type: 'datetime' }], primaryKey: ['index'] },
          data: bars.map((b) => ({ index: iso(b.time), ...record(b) })),
        }),
      ],
      [
        'R, with row names',
        OHLCV,
        csv(`time,${names}`, bars, (b, at) => [`"${at + 1}"`, dated(b), ...ohlc(b), b.volume]),
      ],
      [
        'an opening time beside the time of download',
        OHLCV,
        csv(`timestamp,open_time,${names},confirm`, bars, (b) => [
          b.time + 61_234,
          dated(b),
          ...ohlc(b),
          b.volume,
          0,
        ]),
      ],
      [
        "Yahoo's chart",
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
      [
        'a list for each day',
        OHLCV,
        json({ days: { '2024-03-01T00:00:00Z': bars.map((b) => [b.time, ...ohlc(b), b.volume]) } }),
      ],
      [
        'stamped at the close',
        OHLCV,
        csv(`close_time,${names}`, bars, (b) => [b.time + 60_000, ...ohlc(b), b.volume]),
      ],
      [
        'names in an unknown language',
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
      ['Binance REST klines', KLINE, json(bars.map(kline))],
      [
        'Binance klines through pandas',
        KLINE,
        csv(
          ',Open time,Open,High,Low,Close,Volume,Close time,Quote asset volume,Number of trades,Taker buy base asset volume,Taker buy quote asset volume,Ignore',
          bars,
          (b, at) => [at, ...kline(b).with(0, dated(b))],
        ),
      ],
      [
        'Binance kline messages',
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
    ].map(([source, fields, content]) => ({ source, fields, content })),
  )('$source', async ({ fields, content }) => {
    const { all } = await read('ABCUSD.txt', content);
    expect(all.map(({ symbol }) => symbol)).toEqual([expect.stringMatching(/^ABCUSDT?$/)]);
    expectCloseBars(all[0].bars, pick(bars, fields));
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
    const { all } = await read(
      'x.json',
      json({ bars: { F: rows, btcusdt: rows, ETHUSD: { candles: rows } } }),
    );
    expect(all.map(({ symbol }) => symbol)).toEqual(['F', 'BTCUSDT', 'ETHUSD']);
  });

  test('kline messages of another interval are refused by name', async () => {
    await expect(read('x.jsonl', jsonLines(bars.map((b) => klineMessage(b, true, '5m'))))).rejects.toThrow(
      'each span 5 minutes',
    );
  });
});

test.each(
  [
    [
      'an order book',
      csv('exchange,symbol,timestamp,is_snapshot,side,price,amount', trades, (t) => [
        'x',
        'ABC',
        t.time,
        false,
        'bid',
        t.price,
        1,
      ]),
      'order book',
    ],
    ['quotes', csv('time,bid,ask', trades, (t) => [t.time, t.price, t.price + 0.01]), 'quotes'],
    ['quotes with no header', csv('', trades, (t) => [t.time, t.price, t.price + 0.01]), '--columns'],
    [
      'closes alone',
      csv('time,close,volume', bars, (b) => [b.time, b.close, b.volume]),
      'no open, high or low',
    ],
    [
      'a price a day',
      csv('time,price', trades, (t, at) => [bars[0].time + at * 86_400_000, t.price]),
      'one price every 1 day',
    ],
    [
      'two exchanges',
      csv('exchange,time,price', trades, (t, at) => [at < 9 ? 'a' : 'b', t.time, t.price]),
      'both "a" and "b"',
    ],
    [
      'two closes',
      csv('time,open,high,low,close,close', bars, (b) => [b.time, ...ohlc(b), b.open]),
      '--columns close=5',
    ],
    ['an error from an API', '{"code":-1121,"msg":"Invalid symbol."}', '"code" and "msg"'],
    ['a web page', '<!DOCTYPE html><html></html>', 'web page'],
    ['Feather', 'ARROW1\0\0', 'Feather'],
  ].map(([what, content, reason]) => ({ what, content, reason })),
)('$what is refused', async ({ content, reason }) => {
  await expect(read('ABCUSD.csv', content)).rejects.toThrow(reason);
});
