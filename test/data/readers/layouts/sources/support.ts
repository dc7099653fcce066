// The tests in this folder write the same simulated trades and bars as each source writes its own.
import { createHash } from 'node:crypto';
import { expect, test } from 'vitest';
import { expectCloseBars } from '../../../support.js';
import { bars, OHLCV, ohlc, pick, read, spell } from '../support.js';

export const json = JSON.stringify;
export const side = (trade) => (trade.buyerIsMaker ? 'sell' : 'buy');
export const Side = (trade) => (trade.buyerIsMaker ? 'Sell' : 'Buy');
export const signed = (trade) => (trade.buyerIsMaker ? -trade.quantity : trade.quantity);
export const uuid = ({ id }) => createHash('md5').update(String(id)).digest('hex');
export const seconds = ({ time }) => time / 1000;
export const text = (values) => values.map(String);
export const dated = (b) => spell(b.time, 'YYYY-MM-DD hh:mm:ss');

export const message = (t, s = 'ABCUSDT') => ({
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
export const depth = { e: 'depthUpdate', E: 1, s: 'ABCUSDT', U: 1, u: 2, b: [['1', '2']], a: [['3', '4']] };

export const VALUE = [...OHLCV, 'quoteVolume'];
export const KLINE = [...VALUE, 'trades', 'takerBuyVolume'];
export const newest = bars.toReversed();
export const record = (b) => ({ open: b.open, high: b.high, low: b.low, close: b.close, volume: b.volume });
export const names = Object.keys(record(bars[0]));

export const kline = (b) => [
  b.time,
  ...text([...ohlc(b), b.volume]),
  b.time + 59_999,
  `${b.quoteVolume}`,
  b.trades,
  `${b.takerBuyVolume}`,
  '1',
  '0',
];

/** A test for each source of trades, given as `[file name, symbol, content, fields that it lacks]`. */
export function testTradeSources(sources) {
  test.each(Object.keys(sources))('%s', async (source) => {
    const [name, symbol, content, lacking = []] = sources[source];
    const reading = await read(name, content);
    expect(reading.all.map((one) => one.symbol)).toEqual([symbol]);
    const fields = Object.keys(bars[0]).filter((field) => !lacking.includes(field));
    expectCloseBars(reading.bars, pick(bars, fields));
  });
}

/** A test for each source of bars, given as `[fields that it has, content]`. */
export function testBarSources(sources) {
  test.each(Object.keys(sources))('%s', async (source) => {
    const [fields, content] = sources[source];
    const { all } = await read('ABCUSD.txt', content);
    expect(all.map(({ symbol }) => symbol)).toEqual([expect.stringMatching(/^ABCUSDT?$/)]);
    expectCloseBars(all[0].bars, pick(bars, fields));
  });
}
