import { expect, test } from 'vitest';
import { checkChoice } from '../../base/checks.js';
import { didYouMean } from '../../base/suggest.js';

const KNOWN = ['linear', 'forest', 'boosted', 'mlp', 'BTCUSDT', 'BTCUSDC', 'ETHUSDT', 'same-minute'];

test.each([
  ['forrest', '"forest"'],
  ['lienar', '"linear"'],
  ['mpl', '"mlp"'],
  ['boost', '"boosted"'],
  ['eth', '"ETHUSDT"'],
  ['btc/usdt', '"BTCUSDT"'],
  ['BTCUSD', '"BTCUSDT" or "BTCUSDC"'],
  ['sameMinute', '"same-minute"'],
  ['linear-regression', '"linear"'],
])('%s suggests %s', (given, names) => {
  expect(didYouMean(given, KNOWN)).toBe(`Did you mean ${names}?`);
});

test.each(['', 'x', 'svm', 'DOGEUSDT', 'z'.repeat(1e6)])('nothing is like case %#', (given) => {
  expect(didYouMean(given, KNOWN)).toBe('');
});

test('another coin is no slip', () => {
  expect(didYouMean('BTCUSDT', ['ETHUSDT'])).toBe('');
});

test('a wrong choice gets the nearest, then all of them', () => {
  expect(() => checkChoice('format', 'cvs', ['csv', 'json'])).toThrow(
    '"format" cannot be "cvs". Did you mean "csv"? Choose csv or json.',
  );
  expect(() => checkChoice('format', 'xml', ['csv', 'json'])).toThrow('"xml". Choose csv or json.');
});
