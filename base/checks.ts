import { BarcastError } from './errors.js';
import { chooseFrom } from './suggest.js';
import { formatCount, quoted } from './wording.js';

export function refuseUsage(field: string, problem: string, cure: string): never {
  throw new BarcastError('usage', problem, { cure, field });
}

/** Throws the usage error for an option that cannot have this value. */
export function refuseOption(field: string, value: unknown, cure: string): never {
  const shown = typeof value === 'string' ? quoted(value) : String(value);
  return refuseUsage(field, `"${field}" cannot be ${shown}.`, cure);
}

export function checkWhole(field: string, value: number, least: number, most: number): void {
  if (Number.isInteger(value) && value >= least && value <= most) return;
  refuseOption(field, value, `Give a whole number from ${formatCount(least)} to ${formatCount(most)}.`);
}

export function checkChoice(field: string, value: string, choices: readonly string[]): void {
  if (!choices.includes(value)) refuseOption(field, value, chooseFrom(String(value), choices));
}
