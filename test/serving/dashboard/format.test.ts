import { expect, it } from 'vitest';
import {
  decimalsOf,
  formatAmount,
  formatChange,
  formatFixed,
} from '../../../serving/dashboard/browser/format.js';

it.each([
  [[87654.32, 90000], '90,000.00', '90,000.00'],
  [[0.00000912, 0.000009], '0.00000900', '0.0000090000'],
  [[1.085, 1.08512], '1.08512', '1.08512'],
  [[0.1 + 0.2, 0.25], '0.25', '0.25000'],
  [[99999.99, 100000.01], '100,000.01', '100,000.01'],
  [[4, 5], '5', '5.0000'],
  [[44.970001, 45.450001], '45.45', '45.450'],
  [[636.3301, 636.33, 636.41, 636.27], '636.33', '636.33'],
  [[1 / 3, 1234.56789012], '1,234.568', '1,234.568'],
])('writes the last of %j as %s, and as %s in a forecast', (prices, quotedText, fineText) => {
  const { quoted, fine } = decimalsOf(prices.map((price) => ({ open: price, close: price })));
  expect([quoted, fine].map((decimals) => formatFixed(prices[1], decimals))).toEqual([quotedText, fineText]);
});

it('writes amounts of any size, and changes with their sign', () => {
  expect([0, 0.00421, 1204.4, 35.2e6, 7e12].map(formatAmount)).toEqual([
    '0',
    '0.004210',
    '1,204',
    '35.20M',
    '7.000T',
  ]);
  expect([0.0012, -0.04, -1e-9].map((share) => formatChange(share))).toEqual(['+0.12%', '−4.00%', '0.00%']);
});
