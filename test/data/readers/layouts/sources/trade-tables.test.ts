import { expect, test } from 'vitest';
import { expectCloseBars, naiveBars } from '../../../support.js';
import { csv, iso, OHLCV, pick, read, trades } from '../support.js';
import { message, Side, seconds, side, signed, testTradeSources, uuid } from './support.js';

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

testTradeSources({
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
});

test("Kraken's three columns have no side, and equal rows are separate trades", async () => {
  const repeated = trades.flatMap((t) => [t, t]);
  const reading = await read(
    'XBTEUR.csv',
    csv('', repeated, (t) => [Math.floor(seconds(t)), t.price, t.quantity]),
  );
  expectCloseBars(reading.bars, pick(naiveBars(repeated), [...OHLCV, 'quoteVolume', 'trades', 'avgPrice']));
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
