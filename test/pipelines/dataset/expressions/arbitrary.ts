import fc from 'fast-check';

const WINDOWED = ['lag', 'ret', 'mean', 'sum', 'std', 'min', 'max', 'zscore', 'rank', 'ema', 'rsi'];

/** Random expressions over `columns`, with every operator and function. Each reads at most 100 bars. */
export function expressionsOver(columns) {
  const call = (name, ...parts) =>
    fc.tuple(name, ...parts).map(([first, ...rest]) => `${first}(${rest.join(', ')})`);
  const span = fc.integer({ min: 2, max: 4 });
  const deeper = (inner) =>
    fc.oneof(
      inner,
      fc
        .tuple(inner, fc.constantFrom('+', '-', '*', '/', '<', '<=', '>', '>=', '==', '!='), inner)
        .map((parts) => `(${parts.join(' ')})`),
      fc.tuple(inner, fc.constantFrom(' - 100', ' * -0.5', ' / 0')).map((parts) => `(${parts.join('')})`),
      { weight: 4, arbitrary: call(fc.constantFrom(...WINDOWED), inner, span) },
      call(fc.constantFrom('mean', 'std', 'rank', 'max'), inner, fc.integer({ min: 5, max: 33 })),
      call(fc.constantFrom('log', 'abs', 'sign', 'sqrt', '-'), inner),
      call(fc.constant('corr'), inner, inner, span),
      call(fc.constant('if'), inner, inner, inner),
      call(fc.constant('atr'), span),
    );
  return deeper(deeper(deeper(fc.constantFrom(...columns))));
}
