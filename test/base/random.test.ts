import { expect, test } from 'vitest';
import { createRandom, deriveSeed, shuffledIndices } from '../../base/random.js';

const draw = (count, next) => Array.from({ length: count }, next);
const mean = (values) => values.reduce((sum, value) => sum + value) / values.length;

test('a seed fixes the sequence, and neighbouring seeds share nothing', () => {
  const first = draw(100, createRandom(1).uint32);
  expect(draw(100, createRandom(1).uint32)).toEqual(first);
  expect(new Set([...first, ...draw(100, createRandom(2).uint32)]).size).toBe(200);
  expect(deriveSeed(1, 2, 3)).not.toBe(deriveSeed(1, 3, 2));
});

test('draws have the moments of their distributions', () => {
  const random = createRandom(7);
  const normal = draw(100_000, random.normal);
  expect(mean(draw(100_000, random.uniform))).toBeCloseTo(0.5, 2);
  expect(mean(normal)).toBeCloseTo(0, 1);
  expect(mean(normal.map((value) => value ** 2))).toBeCloseTo(1, 1);
});

test('a shuffle keeps every index once', () => {
  const order = shuffledIndices(50, createRandom(3));
  const ascending = Uint32Array.from({ length: 50 }, (_, index) => index);
  expect(order).not.toEqual(ascending);
  expect(order.toSorted()).toEqual(ascending);
});
