import { BarcastError, errorMessage } from '../../../base/errors.js';
import { didYouMean } from '../../../base/suggest.js';
import { quoted } from '../../../base/wording.js';

/** DuckDB's errors are plain ones whose text starts with their kind. */
const KIND = /^(?:Failed to [\w ]+: )?([A-Z][\w ]*) Error: /;

const FAULTS_OF_THE_QUERY = ['Parser', 'Binder', 'Catalog', 'Syntax', 'Not implemented'];

/** What DuckDB says went wrong, without its advice on settings that users cannot reach. */
export function reasonOf(error: unknown): string {
  const advice = /\n+(?:Possible (?:fixes|solutions?)|Please try installing)/i;
  return errorMessage(error).replace(KIND, '').split(advice)[0].trimEnd();
}

/** Restates an error of DuckDB's for the user; `undefined` for any other. */
export function explainQueryError(cause: unknown): BarcastError | undefined {
  const [, kind] = KIND.exec(errorMessage(cause)) ?? [];
  if (!kind || cause instanceof BarcastError) return undefined;
  if (kind === 'Read only') {
    return new BarcastError('usage', `A query only reads, so it cannot ${reasonOf(cause)}.`, {
      cure: 'Write a SELECT, and save its result with --out.',
    });
  }
  if (kind === 'Permission') {
    return new BarcastError('usage', 'A query cannot open files or load extensions itself.', {
      cure: 'Read a file with --table NAME=PATH, and save a result with --out.',
      cause,
    });
  }
  const [, table] = /Table with name (.*) does not exist/.exec(errorMessage(cause)) ?? [];
  if (table) {
    const near = didYouMean(table, ['bars', 'forecasts', 'runs']);
    const cure =
      `${near} The views are bars, forecasts and runs. Add a file with --table NAME=PATH.`.trimStart();
    return new BarcastError('usage', `There is no table ${quoted(table)}.`, { cure, cause });
  }
  const problem = `The query failed: ${reasonOf(cause)}`;
  return new BarcastError(FAULTS_OF_THE_QUERY.includes(kind) ? 'usage' : 'bad-data', problem, { cause });
}
