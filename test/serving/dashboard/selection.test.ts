import { expect, it } from 'vitest';
import {
  readSelection,
  resolveSelection,
  writeSelection,
} from '../../../serving/dashboard/browser/state/selection.js';

const symbols = [
  { symbol: 'ADA', feed: null, run: null, horizons: [] },
  { symbol: 'BTC', feed: null, run: 'A', horizons: [0] },
  { symbol: 'ETH', feed: {}, run: 'B', horizons: [1, 5] },
];

it.each([
  ['', '?symbol=ETH&horizon=1'],
  ['?horizon=5', '?symbol=ETH&horizon=5'],
  ['?symbol=eth&horizon=soon', '?symbol=ETH&horizon=1'],
  ['?symbol=BTC&horizon=5', '?symbol=BTC&horizon=0'],
  ['?symbol=ADA&horizon=5', '?symbol=ADA&horizon=5'],
  ['?symbol=A%26B', '?symbol=A%26B'],
])('settles %j on %s', (search, settled) => {
  expect(writeSelection(resolveSelection(readSelection(search), symbols))).toBe(settled);
});
