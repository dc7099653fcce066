/** Dense and row-major: row `r`, column `c` is `values[r * columns + c]`. */
export interface Matrix {
  readonly rows: number;
  readonly columns: number;
  readonly values: Float64Array;
}

/** Examples to learn from: one target for each row of `features`. */
export interface Dataset {
  readonly features: Matrix;
  readonly targets: Float64Array;
}

export function createMatrix(rows: number, columns: number): Matrix {
  return { rows, columns, values: new Float64Array(rows * columns) };
}

/** A view of rows `[start, end)`. */
export function sliceRows({ columns, values }: Matrix, start: number, end: number): Matrix {
  return { rows: end - start, columns, values: values.subarray(start * columns, end * columns) };
}

/** A copy of the given rows, in the given order. */
export function pickRows({ columns, values }: Matrix, rows: ArrayLike<number>): Matrix {
  const picked = createMatrix(rows.length, columns);
  for (let index = 0; index < rows.length; index++) {
    picked.values.set(values.subarray(rows[index] * columns, (rows[index] + 1) * columns), index * columns);
  }
  return picked;
}
