// Quotes whose bid is the price of the simulated trades, as each source writes them.
import { expect, test } from 'vitest';
import { expectCloseBars, naiveBars } from '../../../support.js';
import { bars, csv, iso, jsonLines, OHLCV, ohlc, PRICES, pick, read, spell, trades } from '../support.js';

const SPREAD = 0.25;
const stamp = ({ time }, pattern) => spell(time, pattern).replace('fff', iso(time).slice(20, 23));
const sides = ({ price }) => [price, price + SPREAD];
const raised = (by) =>
  bars.map((b) => ({
    time: b.time,
    open: b.open + by,
    high: b.high + by,
    low: b.low + by,
    close: b.close + by,
  }));
const asks = (b) => ohlc(b).map((price) => price + SPREAD);

const QUOTES = {
  HistData: csv('', trades, (t) => [stamp(t, 'YYYYMMDD hhmmssfff'), ...sides(t), 0]),
  TrueFX: csv('', trades, (t) => ['ABC/USD', stamp(t, 'YYYYMMDD hh:mm:ss.fff'), ...sides(t)]),
  Dukascopy: csv('Gmt time,Ask,Bid,AskVolume,BidVolume', trades, (t) => [
    stamp(t, 'DD.MM.YYYY hh:mm:ss.fff'),
    ...sides(t).reverse(),
    t.quantity,
    2.25,
  ]),
  'the ask first, sizes near the price and no header': csv('', trades, (t) => [
    t.time,
    ...sides(t).reverse(),
    60 + t.quantity,
    150,
  ]),
  'MetaTrader 5': csv(
    '<DATE>\t<TIME>\t<BID>\t<ASK>\t<LAST>\t<VOLUME>\t<FLAGS>',
    trades,
    (t) => [stamp(t, 'YYYY.MM.DD\thh:mm:ss.fff'), ...sides(t), '', '', 6],
    '\t',
  ),
  "MetaTrader's Python": csv('time,bid,ask,last,volume,flags', trades, (t) => [t.time, ...sides(t), 0, 0, 6]),
  Tardis: csv('exchange,symbol,timestamp,ask_amount,ask_price,bid_price,bid_amount', trades, (t) => [
    'x',
    'ABCUSD',
    t.time * 1000,
    3,
    ...sides(t).reverse(),
    t.quantity,
  ]),
  "Binance's book ticker": csv(
    'update_id,best_bid_price,best_bid_qty,best_ask_price,best_ask_qty,transaction_time,event_time',
    trades,
    (t) => [t.id, t.price, t.quantity, t.price + SPREAD, 4, t.time, t.time + 9],
  ),
  Alpaca: jsonLines(
    trades.map((t) => ({ t: iso(t.time), ap: t.price + SPREAD, as: 3, bp: t.price, bs: 2, c: ['R'] })),
  ),
  'a last price without a quantity': csv('time,bid,ask,last', trades, (t) => [
    t.time,
    ...sides(t),
    t.price + 0.1,
  ]),
  'bars from FXCM': csv(
    'date,bidopen,bidhigh,bidlow,bidclose,askopen,askhigh,asklow,askclose,tickqty',
    bars,
    (b) => [b.time, ...ohlc(b), ...asks(b), b.trades],
  ),
  'bars with the pair in each heading': csv(
    `Date,${['Ask', 'Bid'].flatMap((side) => ['Open', 'High', 'Low', 'Close'].map((name) => `"ABC/USD(${name}, ${side})"`))}`,
    bars,
    (b) => [b.time, ...asks(b), ...ohlc(b)],
  ),
  'bars under unknown headings': csv('time,bo,bh,bl,bc,ao,ah,al,ac', bars, (b) => [
    b.time,
    ...ohlc(b),
    ...asks(b),
  ]),
  'bars of which only the ask is marked': csv(
    'time,open,high,low,close,open_ask,high_ask,low_ask,close_ask',
    bars,
    (b) => [b.time, ...ohlc(b), ...asks(b)],
  ),
  'bars without a header': csv('', bars, (b) => [b.time, ...ohlc(b), b.volume, ...asks(b), 0]),
};

test.each(Object.keys(QUOTES))('%s gives bars of the bid, the ask or the middle', async (source) => {
  for (const [price, by] of [
    [undefined, 0],
    ['ask', SPREAD],
    ['mid', SPREAD / 2],
  ] as const) {
    expectCloseBars((await read('ABCUSD.csv', QUOTES[source], { price })).bars, raised(by));
  }
});

test('where only the side that changed is written, the middle keeps the other', async () => {
  const content = 'time,bid,ask\n2024-03-01 00:00:01,10,\n2024-03-01 00:00:02,,12\n2024-03-01 00:00:07,11,\n';
  const prices = async (price) => ohlc((await read('ABCUSD.csv', content, { price })).bars[0]);
  expect([await prices('bid'), await prices('mid')]).toEqual([
    [10, 11, 10, 11],
    [11, 11.5, 11, 11.5],
  ]);
});

const TRADES = {
  'beside quotes': csv('time,bid,ask,last,volume', trades, (t) => [
    t.time,
    t.price - 0.1,
    t.price + 0.1,
    t.price,
    t.quantity,
  ]),
  'among quotes': csv(
    'time,bid,ask,last,volume',
    trades.flatMap((t) => [t, t]),
    (t, at) => [t.time, 99, 101, ...(at % 2 ? [t.price, t.quantity] : ['', ''])],
  ),
  'from NinjaTrader': csv(
    '',
    trades,
    (t) => [stamp(t, 'YYYYMMDD hhmmss fff0000'), t.price, t.price - 0.1, t.price + 0.1, t.quantity],
    ';',
  ),
  'with an id and a side as a number': csv('', trades, (t) => [
    t.time,
    t.id,
    t.price,
    t.quantity,
    t.buyerIsMaker ? -1 : 1,
  ]),
  'with the ids of their orders': csv('', trades, (t) => [
    t.id,
    t.time,
    t.price,
    t.quantity,
    7 * t.id + (t.id % 5),
    7 * t.id + 5,
  ]),
  "among the day's range": csv('time,last,high,low,bid,ask,last_size', trades, (t) => [
    t.time,
    t.price,
    190,
    20,
    99,
    101,
    t.quantity,
  ]),
  'from Finam': csv(
    '<TICKER>;<PER>;<DATE>;<TIME>;<LAST>;<VOL>',
    trades,
    (t) => ['ABCUSD', 0, stamp(t, 'YYYYMMDD;hhmmss'), t.price, t.quantity],
    ';',
  ),
  'written as bars': csv('time,open,high,low,close,volume', trades, (t) => [
    t.time,
    ...Array(4).fill(t.price),
    t.quantity,
  ]),
  'on a consolidated tape': jsonLines(
    trades.map((t) => ({
      exchange: 4 + (t.id % 3),
      id: 9 - (t.id % 7),
      participant_timestamp: t.time - 900,
      price: t.price,
      sip_timestamp: t.time,
      size: t.quantity,
    })),
  ),
  'from Alpaca': jsonLines(
    trades.map((t) => ({
      t: iso(t.time),
      x: 'VQ'[t.id % 2],
      p: t.price,
      s: t.quantity,
      c: ['@'],
      i: t.id % 9,
    })),
  ),
  'with a word for no side': csv('', trades, (t) => [t.time, t.price, t.quantity, 'ANY']),
  "from Kraken's first stream": jsonLines(
    trades.flatMap((t) => [
      { event: 'heartbeat' },
      [7, { a: [['1', '2', `${t.time / 1000}`]] }, 'book-10', 'ABC/USD'],
      [9, [[`${t.price}`, `${t.quantity}`, `${t.time / 1000}`, 's', 'l', '']], 'trade', 'ABC/USD'],
    ]),
  ),
};

test.each(Object.keys(TRADES))('trades %s', async (source) => {
  const { all } = await read('ABCUSD.csv', TRADES[source]);
  expect(all).toMatchObject([{ symbol: 'ABCUSD', source: 'trades' }]);
  expectCloseBars(pick(all[0].bars, [...OHLCV, 'trades']), pick(bars, [...OHLCV, 'trades']));
});

test('a time and a price alone are trades', async () => {
  const reading = await read(
    'ABCUSD.csv',
    csv('', trades, (t) => [iso(t.time), t.price]),
  );
  expect(pick(reading.bars, PRICES)).toEqual(pick(naiveBars(trades), PRICES));
});
