// What `sql`, `analyze` and `export` have in common.
import { extname } from 'node:path';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { printChunks, printNote } from '../output/print.js';
import { fromOption, jsonOption, type RangeFlags, type ReportFlags, toOption } from './common.js';

export interface ResultFlags<Format extends string> extends ReportFlags, RangeFlags {
  timezone?: string;
  format?: Format;
  out?: string;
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

export const timezoneOption = () =>
  new Option('--timezone <zone>', 'whose days and hours to use: Asia/Tokyo or +05:30 (default: UTC)');

export function addResultOptions(command: Command, formats: readonly string[]): Command {
  return command
    .addOption(fromOption())
    .addOption(toOption())
    .addOption(timezoneOption())
    .addOption(
      new Option('--format <format>', 'default: by the extension of --out, else table').choices(formats),
    )
    .addOption(jsonOption().conflicts('format'))
    .option('--out <file>', 'write to a file rather than stdout');
}

/** For files that could be read in two ways. */
export function addSpellingOptions(command: Command): Command {
  return command
    .option('--date-format <format>', "the order of a file's dates, where they do not show it: DD/MM/YYYY")
    .addOption(
      new Option('--decimal <mark>', "a file's decimal mark, where it is in doubt").choices([
        'point',
        'comma',
      ]),
    );
}

/** What the flags ask for; the first of `formats` by default. */
export function chosenFormat<Format extends string>(
  flags: ResultFlags<Format>,
  formats: readonly Format[],
): Format {
  const extension = flags.json ? '.json' : extname(flags.out ?? '').toLowerCase();
  return flags.format ?? formats.find((format) => `.${format}` === extension) ?? formats[0];
}

/** Writes to stdout, or to a file that appears once it is whole. */
export async function deliver(chunks: Iterable<string> | AsyncIterable<string>, out = '-'): Promise<void> {
  if (out === '-') return printChunks(chunks);
  const { writeExport } = await import('../../data/export.js');
  await writeExport(out, chunks);
  printNote(`Wrote ${out}`);
}
