// What `sql`, `analyze` and `export` have in common.
import { type Command, InvalidArgumentError, Option } from 'commander';
import { fromOption, type RangeFlags, toOption } from './common.js';
import { addOutputOptions, type OutputFlags } from './output.js';

export interface ResultFlags<Format extends string> extends OutputFlags<Format>, RangeFlags {
  timezone?: string;
}

export type Assignment = [name: string, value: string];

/** A parser for a flag that may be repeated, and takes a `shape` such as NAME=PATH. */
export function assignments(shape: string): (text: string, earlier?: Assignment[]) => Assignment[] {
  return (text, earlier = []) => {
    const [, name, value] = /^\s*([^=]*[^=\s])\s*=(.*\S.*)$/s.exec(text) ?? [];
    if (!name) throw new InvalidArgumentError(`Write it as ${shape}.`);
    if (earlier.some(([taken]) => taken.toLowerCase() === name.toLowerCase()))
      throw new InvalidArgumentError(`${name} is given twice.`);
    return [...earlier, [name, value]];
  };
}

const timezoneOption = () =>
  new Option('--timezone <zone>', 'whose days and hours to use: Asia/Tokyo, +05:30 or market (default: UTC)');

export function addResultOptions(command: Command, formats: readonly string[]): Command {
  command.addOption(fromOption()).addOption(toOption()).addOption(timezoneOption());
  return addOutputOptions(command, formats);
}

/** For files that could be read in two ways. */
export function addSpellingOptions(command: Command): Command {
  return command
    .option('--date-format <format>', "the order of a file's dates, where they do not show it: DD/MM/YYYY")
    .option('--encoding <name>', "a file's code page, where it is detected wrongly: Windows-1250")
    .addOption(
      new Option('--decimal <mark>', "a file's decimal mark, where it is in doubt").choices([
        'point',
        'comma',
      ]),
    );
}
