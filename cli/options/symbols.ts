// For commands that take one symbol, several, or all.
import { refuseUsage } from '../../base/checks.js';
import { BarcastError } from '../../base/errors.js';
import { printError } from '../output/print.js';

/** The symbols to work on. `every` lists those that `--all` means, and `none` says why there may be none. */
export async function chooseSymbols(
  named: string[],
  all: boolean | undefined,
  every: () => Promise<string[]>,
  none: { problem: string; cure: string },
): Promise<string[]> {
  if (all && named.length > 0)
    refuseUsage('all', 'Symbols and --all cannot go together.', 'Leave out one of them.');
  if (!all && named.length === 0)
    refuseUsage('symbol', 'No symbol is named.', 'Name one or more, or add --all.');
  const symbols = all ? await every() : named;
  if (symbols.length === 0) throw new BarcastError('not-found', none.problem, none);
  return symbols;
}

/** Prints each failure, sets the exit code, and gives the failures as JSON has them. */
export function reportFailures(failures: { symbol: string; error: BarcastError }[]) {
  for (const { symbol, error } of failures) {
    printError(new BarcastError(error.kind, `${symbol}: ${error.problem}`, error));
    process.exitCode = 1;
  }
  return failures.map(({ symbol, error }) => ({ symbol, error: error.message }));
}
