import { expect, test } from 'vitest';
import { bars, iso, jsonLines, read, trades } from '../support.js';
import { depth, json, message, Side, seconds, side, signed, testTradeSources, uuid } from './support.js';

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

testTradeSources({
  'Bitfinex, signed amounts': [
    'tABCUSD.json',
    'ABCUSD',
    json(trades.toReversed().map((t) => [t.id + 1.5e9, t.time, signed(t), t.price])),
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
  "Kraken's stream, among its other channels": [
    'x.jsonl',
    'ABCUSD',
    jsonLines([
      { channel: 'status', type: 'update', data: [{ version: '2.0.10', connection_id: 44 }] },
      { method: 'subscribe', result: { channel: 'trade', symbol: 'ABC/USD' }, time_out: iso(trades[0].time) },
      ...trades.flatMap((t) => [
        { channel: 'heartbeat' },
        {
          channel: 'ticker',
          data: [{ symbol: 'ABC/USD', bid: 1, bid_qty: 1, ask: 2, last: 1, high: 3, low: 1, change_pct: 0 }],
        },
        {
          channel: 'book',
          data: [{ symbol: 'ABC/USD', bids: [{ price: 1, qty: 9 }], checksum: 7, timestamp: iso(t.time) }],
        },
        {
          channel: 'trade',
          data: [
            {
              symbol: 'ABC/USD',
              side: side(t),
              price: t.price,
              qty: t.quantity,
              trade_id: t.id,
              timestamp: iso(t.time),
            },
          ],
        },
      ]),
    ]),
  ],
  "Binance's futures, with prints that were off the book": [
    'x.jsonl',
    'ABCUSDT',
    jsonLines(
      trades.flatMap((t) => [
        { ...message(t), X: 'MARKET' },
        { ...message(t), t: 0, p: '1', X: 'INSURANCE_FUND' },
      ]),
    ),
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
    ['takerBuyVolume', 'makerShare'],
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
