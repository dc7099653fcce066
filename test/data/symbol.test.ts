import { expect, test } from 'vitest';
import { parseSymbol } from '../../data/symbol.js';

test.each([
  ['btcusdt', 'BTCUSDT'],
  [' BTC/USDT ', 'BTCUSDT'],
  ['btc/usdt:usdt', 'BTCUSDT_USDT'],
  ['BTCUSD_PERP', 'BTCUSD_PERP'],
  ['xrp_eth', 'XRP_ETH'],
  ['BTC-USD', 'BTC-USD'],
  ['brk.b', 'BRK.B'],
  ['币安人生usdt', '币安人生USDT'],
])('%s is %s', (text, symbol) => {
  expect(parseSymbol(text)).toBe(symbol);
  expect(parseSymbol(symbol)).toBe(symbol);
});

test.each(['', '..', '../X', '/ETC', 'A/B/C', 'A\\B', 'A B', '=1', 'X.', 'nul', 'COM1.X', 'A'.repeat(41)])(
  '%j is refused',
  (text) => expect(() => parseSymbol(text)).toThrow(expect.objectContaining({ kind: 'usage' })),
);
