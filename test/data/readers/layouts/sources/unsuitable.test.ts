import { expect, test } from 'vitest';
import { bars, csv, ohlc, read, trades } from '../support.js';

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
