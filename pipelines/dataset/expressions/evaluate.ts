import type { Column, Expression, Term } from './parse.js';

/** A column's value at each bar, oldest first; NaN where it has none. It is only read. */
export type ColumnSource = (column: Column) => Float64Array;

/**
 * The expression's value at each of `length` bars. A value depends only on the last `history` bars, to the last
 * bit. A step that gives no finite number, such as a division by zero, gives a missing value: NaN.
 */
export function evaluate({ root }: Expression, length: number, source: ColumnSource): Float64Array {
  const columnOf = (term: Term): Float64Array => {
    if (term.kind === 'number') return new Float64Array(length).fill(term.value);
    if (term.kind === 'column') return source(term);
    const values = term.operation.apply(term.operands.map(columnOf), term.span);
    for (let at = 0; at < length; at++) if (!Number.isFinite(values[at])) values[at] = Number.NaN;
    return values;
  };
  return columnOf(root);
}
