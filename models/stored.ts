// Checks on the fields of a model that was read from JSON.
import { BarcastError } from '../base/errors.js';

export function malformed(field: string, expected: string): BarcastError {
  return new BarcastError('damaged', `The model is malformed: ${field} is not ${expected}.`, { field });
}

export function storedObject(value: unknown, field: string): Record<string, unknown> {
  if (typeof value !== 'object' || value === null) throw malformed(field, 'an object');
  return value as Record<string, unknown>;
}

export function storedList(value: unknown, field: string): unknown[] {
  if (!Array.isArray(value)) throw malformed(field, 'a list');
  return value;
}

export function storedNumber(value: unknown, field: string): number {
  if (typeof value !== 'number' || !Number.isFinite(value)) throw malformed(field, 'a finite number');
  return value;
}

export function storedNumbers(value: unknown, field: string, length?: number): number[] {
  const list = storedList(value, field);
  if (length !== undefined && list.length !== length) throw malformed(field, `a list of length ${length}`);
  for (const item of list) if (!Number.isFinite(item)) throw malformed(field, 'a list of finite numbers');
  return list as number[];
}

/** JSON writes -0 as 0, so a model that is to survive it unchanged holds no -0. */
export function storable(values: ArrayLike<number>): number[] {
  return Array.from(values, (value) => value + 0);
}
