import { afterEach, expect, test, vi } from 'vitest';
import { usageProblem } from '../support/command-line.js';

afterEach(() => vi.unstubAllEnvs());

test.each([
  ['trian', 'Unknown command "trian". Did you mean "train"? "barcast --help" lists the commands.'],
  ['help trian', 'Did you mean "train"?'],
  ['trian --help', 'Did you mean "train"?'],
  ['download', 'Did you mean "fetch"?'],
  ['xyzzy', 'Unknown command "xyzzy". "barcast --help" lists the commands.'],
  ['analyze sumary', '"sumary" cannot follow "analyze". Did you mean "summary"? Choose summary, '],
  ['train A --horizon=5', 'Unknown option "--horizon". Did you mean "--horizons"? "barcast train --help"'],
  ['export A --start 2025-04-01', 'Did you mean "--from"?'],
  ['--home here status', '--home comes too early.'],
  ['status --json=yes', '--json takes no value.'],
  ['status --home', '--home needs a value. Write it as --home <dir>.'],
  ['status --home=', '--home cannot be "". Give the path of a folder.'],
  ['export A --format cvs', '--format cannot be "cvs". Did you mean "csv"? Choose csv, json or parquet.'],
  ["train A --threads it's", `--threads cannot be "it's". Give a number.`],
  ['backtest', 'Missing <symbol>. Usage: barcast backtest [options] <symbol>.'],
  ['simulate', 'Missing --out <dir>.'],
  ['sql select * from bars', 'Too many arguments: "*", "from" and "bars".'],
  ['report A --json --format html', '--json cannot be used with --format.'],
])('barcast %s', (line, message) => {
  expect(usageProblem(line.split(' '))).toContain(message);
});

test.each([
  '--help',
  'help',
  'help train',
  '--help train',
  'analyze --help',
  'analyze summary -h',
  '--version',
])('barcast %s is no mistake', (line) => expect(usageProblem(line.split(' '))).toBeUndefined());

test('a wrong variable is named, not its flag', () => {
  vi.stubEnv('BARCAST_LOG_LEVEL', 'warning');
  expect(usageProblem(['serve'])).toContain('BARCAST_LOG_LEVEL cannot be "warning". Did you mean "warn"?');
});
