import { BarcastError } from '../base/errors.js';
import { counted } from '../base/wording.js';
import type { Dataset, Matrix } from './matrix.js';

/** Squares of larger numbers overflow. */
const LARGEST_VALUE = 1e150;

/** Matrices that have been checked for a fit, and so do not change. */
const sound = new WeakSet<Matrix>();

/** No value is larger than this. Adding four at a time is faster than testing each. */
function sumOfSizes(values: Float64Array): number {
  let sum = 0;
  let index = values.length % 4;
  for (let first = 0; first < index; first++) sum += Math.abs(values[first]);
  for (; index < values.length; index += 4) {
    const pair = Math.abs(values[index]) + Math.abs(values[index + 1]);
    sum += pair + (Math.abs(values[index + 2]) + Math.abs(values[index + 3]));
  }
  return sum;
}

function checkValues(values: Float64Array, locate: (index: number) => string): void {
  if (sumOfSizes(values) <= LARGEST_VALUE) return;
  for (let index = 0; index < values.length; index++) {
    if (Math.abs(values[index]) <= LARGEST_VALUE) continue;
    throw new BarcastError('bad-data', `${locate(index)} is ${values[index]}.`, {
      cure: `Models need finite numbers within ±${LARGEST_VALUE}.`,
    });
  }
}

/** `role` names the matrix in messages, such as "training". Rows and columns count from 0. */
export function checkFeatures(features: Matrix, wantedColumns: number, role: string): void {
  const { rows, columns, values } = features;
  if (columns !== wantedColumns) {
    const problem = `The ${role} rows have ${counted(columns, 'column')}, but the model takes ${wantedColumns}.`;
    throw new BarcastError('usage', problem);
  }
  if (values.length !== rows * columns) {
    const problem = `The ${role} matrix is ${rows} × ${columns} but holds ${counted(values.length, 'value')}.`;
    throw new BarcastError('usage', problem);
  }
  if (sound.has(features)) return;
  checkValues(values, (index) => `Column ${index % columns} of ${role} row ${Math.floor(index / columns)}`);
}

export function checkDataset({ features, targets }: Dataset, wantedColumns: number, role: string): void {
  if (features.rows === 0) throw new BarcastError('too-little-data', `There are no ${role} rows.`);
  if (features.columns === 0) throw new BarcastError('usage', `The ${role} rows have no columns.`);
  if (targets.length !== features.rows) {
    const problem = `The ${role} set has ${counted(features.rows, 'row')} but ${counted(targets.length, 'target')}.`;
    throw new BarcastError('usage', problem);
  }
  checkFeatures(features, wantedColumns, role);
  sound.add(features);
  checkValues(targets, (row) => `The target of ${role} row ${row}`);
}
