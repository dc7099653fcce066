import fc from 'fast-check';
import { expect, test } from 'vitest';
import { normalizeSymbol, parseSymbol } from '../../../data/bars/symbol.js';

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

test.each([
  ['con', 'Windows'],
  ['com¹', 'Windows'],
  ['data/btc.csv', 'barcast ingest'],
])('%j is refused with its own cure', (text, cure) => expect(() => parseSymbol(text)).toThrow(cure));

test('whatever is accepted is one name in any case, and plain text in a path, page, query or sheet', () => {
  const unit = fc.oneof(
    fc.constantFrom(...'aZ9._-/:\\ "\'<=ßıǆＡ．／'),
    fc.string({ unit: 'binary', maxLength: 1 }),
  );
  const check = (text) => {
    const symbol = normalizeSymbol(text);
    if (symbol === undefined) return;
    expect(symbol).not.toMatch(/[\s/\\:*?"'<>|&=,;%\p{C}]|^[.+_-]|\.$/u);
    expect([normalizeSymbol(symbol), symbol.toUpperCase()]).toEqual([symbol, symbol]);
  };
  fc.assert(fc.property(fc.string({ unit, maxLength: 5 }), check), { seed: 1, numRuns: 3000 });
});
