import { InvalidArgumentError, Option } from 'commander';

export interface HomeFlags {
  home?: string;
}

export interface ReportFlags extends HomeFlags {
  json?: boolean;
}

export interface IntervalFlags {
  interval?: string;
}

export interface RangeFlags {
  from?: string;
  to?: string;
}

export const homeOption = () =>
  new Option('--home <dir>', 'folder that holds bars and runs (default: ./.barcast)')
    .env('BARCAST_HOME')
    .argParser((path) => {
      // As an unset shell variable gives it. The default home is not what was meant.
      if (path === '') throw new InvalidArgumentError('Give the path of a folder.');
      return path;
    });

export const jsonOption = () => new Option('--json', 'print one JSON value');

export const fromOption = () => new Option('--from <time>', 'start, inclusive (ISO, UTC)');

export const toOption = () => new Option('--to <time>', 'end, exclusive (ISO, UTC)');

export const intervalOption = (
  help = "which of a symbol's promoted runs, such as 1d (default: the finest)",
) => new Option('--interval <length>', help);

export const threadsOption = () =>
  new Option('--threads <n>', 'threads to use (default: one a core)')
    .env('BARCAST_THREADS')
    .argParser(wholeNumber(1, 256));

export function decimal(text: string): number {
  const value = text.trim() === '' ? Number.NaN : Number(text);
  if (!Number.isFinite(value)) throw new InvalidArgumentError('Give a number.');
  return value;
}

/** A parser for a whole number within bounds. */
export function wholeNumber(least: number, most = Number.MAX_SAFE_INTEGER): (text: string) => number {
  return (text) => {
    const value = decimal(text);
    if (Number.isInteger(value) && value >= least && value <= most) return value;
    const bounds = most === Number.MAX_SAFE_INTEGER ? `of at least ${least}` : `from ${least} to ${most}`;
    throw new InvalidArgumentError(`Give a whole number ${bounds}.`);
  };
}

/** A parser for comma-separated items. */
export function listOf<Item>(parseItem: (text: string) => Item): (text: string) => Item[] {
  return (text) => text.split(',').map((item) => parseItem(item.trim()));
}

/** The "Examples" section that ends a command's help. */
export function examples(...commands: string[]): string {
  return `\nExamples:\n${commands.map((command) => `  ${command}`).join('\n')}`;
}
