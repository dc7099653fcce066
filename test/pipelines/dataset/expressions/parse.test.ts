import fc from 'fast-check';
import { expect, test } from 'vitest';
import { BarcastError } from '../../../../base/errors.js';
import { parseExpression } from '../../../../pipelines/dataset/expressions/parse.js';

const parse = (text) => parseExpression({ name: 'idea', text });

function errorOf(text) {
  try {
    parse(text);
  } catch (error) {
    return error;
  }
}

test.each([
  ['close', 1],
  ['lag(close, 0)', 1],
  ['ret(close, 5)', 6],
  ['mean(close, 30)', 30],
  ['zscore(mean(ret(close), 10), 20) + lag(close, 3)', 30],
  ['ema(close, 20)', 80],
  ['rsi(close, 14)', 113],
  ['atr(14)', 113],
])('%s reads %i bars', (text, history) => {
  expect(parse(text).history).toBe(history);
});

test('each column has its own history, and names may be quoted', () => {
  const { reads } = parse(`ret("1INCH-USD".close, 5) * 资金.'open interest'`);
  expect(reads).toMatchObject([
    { input: '1INCH-USD', column: 'close', history: 6 },
    { input: '资金', column: 'open interest', history: 1 },
  ]);
});

test('an error underlines the place', () => {
  const error = errorOf('close / maen(close, 20)');
  expect(error).toMatchObject({ kind: 'usage', field: 'features.idea', cure: 'Did you mean "mean"?' });
  expect(error.problem.split('\n')).toEqual([
    'Feature "idea", at character 9: there is no function "maen".',
    '  close / maen(close, 20)',
    '          ^^^^',
  ]);
});

test.each([
  ['lag(close, -1)', 12, 'would read the future'],
  ['lag(close, 0 - 1)', 12, 'whole number'],
  ['mean(close, 2.5)', 13, 'whole number'],
  ['max(close, open)', 12, 'whole number'],
  ['std(close, 1)', 12, 'at least 2'],
  ['mean(close)', 1, 'takes 2 arguments, not 1'],
  ['mean(close, 5', 14, 'expected "," or ")", but found the end'],
  ['mean(close, 5m)', 13, 'plain counts of bars'],
  ['close open', 7, 'expected an operator'],
  ['close +', 8, 'found the end'],
  ['', 1, 'found the end'],
  ['close[1]', 6, 'lag(close, 1)'],
  ['close ** 2', 7, 'For a power'],
  ['close > 1 && open > 1', 11, '"and"'],
  ['low < close < high', 13, 'chained'],
  ['1INCH.close', 1, '"1INCH".close'],
  ['BTCUSDT.', 9, 'the name of a column'],
  ['1 + 2', 1, 'reads no column'],
  ['close + mean(1, 5)', 9, 'no column in it'],
  ['close * 1e999', 9, 'too large'],
  ['constructor(close)', 1, 'no function'],
  ['process.exit(1)', 13, 'expected an operator'],
  ['mean(mean(close, 6000), 6000)', 6, 'reads 11,999 bars'],
  [`${'('.repeat(400)}close${')'.repeat(400)}`, 22, 'nested more than 20'],
  [`${'-'.repeat(900)}close`, 22, 'nested more than 20'],
  [`${'close+'.repeat(200)}1`, 1001, 'longer than 1,000'],
])('%s is refused at %i', (text, character, words) => {
  const { message } = errorOf(text);
  expect(message).toContain(`at character ${character}:`);
  expect(message).toContain(words);
});

test('any text is an expression or a BarcastError', () => {
  const piece = fc.constantFrom(
    ...'( ) , . + - * / < == " 1 2.5 close mean( if( atr( a \u001b 😀'.split(' '),
    ' ',
  );
  fc.assert(
    fc.property(fc.array(piece, { maxLength: 12 }), (pieces) => {
      const error = errorOf(pieces.join(''));
      return !error || (error instanceof BarcastError && !error.message.includes('\u001b'));
    }),
    { seed: 15, numRuns: 2000 },
  );
});
