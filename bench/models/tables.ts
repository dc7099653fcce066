import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createRandom } from '../../base/random.js';
import { formatCount } from '../../base/wording.js';
import { createMatrix, type Dataset } from '../../models/matrix.js';
import { cacheFolder } from '../harness/benchmark.js';

/** Simulated rows, in memory and in `file` for peers: float64, features (rows × columns), then targets. */
export interface Table extends Dataset {
  readonly file: string;
}

export function shapeOf({ features }: Dataset): string {
  return `${formatCount(features.rows)} × ${features.columns}`;
}

/**
 * A noisy, curved target with interactions, on at least six columns that are uniform, normal and
 * heavy-tailed in turn. Features fit 32-bit floats exactly, so peers that prefer those see the same values.
 */
export function simulateTable(rows: number, columns: number, seed: number): Table {
  const random = createRandom(seed);
  const draws = [() => 2 * random.uniform() - 1, random.normal, () => Math.exp(random.normal())];
  const features = createMatrix(rows, columns);
  const targets = new Float64Array(rows).map((_, row) => {
    const x = features.values.subarray(row * columns, (row + 1) * columns);
    for (let column = 0; column < columns; column++) x[column] = Math.fround(draws[column % 3]());
    const faint = x.reduce((sum, value, column) => sum + Math.sin(value + column) / Math.sqrt(column + 1), 0);
    return (
      Math.sin(3 * x[0] * x[3]) + 0.5 * Math.abs(x[1] - x[4]) + 0.5 * Math.log(x[2]) + faint + random.normal()
    );
  });
  const file = join(cacheFolder('models'), `${rows}x${columns}-${seed}.f64`);
  writeFileSync(file, features.values);
  writeFileSync(file, targets, { flag: 'a' });
  return { features, targets, file };
}
