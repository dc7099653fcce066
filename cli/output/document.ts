import { mkdir, writeFile } from 'node:fs/promises';
import { dirname, extname } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { type Command, Option } from 'commander';
import { jsonOption, type ReportFlags } from '../options/common.js';
import { print, printNote } from './print.js';

const FORMATS = ['table', 'json', 'markdown', 'html'] as const;
type Format = (typeof FORMATS)[number];

const FORMAT_OF_EXTENSION: Record<string, Format> = {
  '.json': 'json',
  '.md': 'markdown',
  '.html': 'html',
  '.htm': 'html',
};

export interface DocumentFlags extends ReportFlags {
  format?: Format;
  out?: string;
}

export function addDocumentOptions(command: Command): Command {
  return command
    .addOption(
      new Option('--format <format>', 'what to write (default: by the name of --out, or table)').choices(
        FORMATS,
      ),
    )
    .option('--out <file>', 'write to a file rather than stdout')
    .addOption(jsonOption().conflicts('format'));
}

/** Renders the format that the flags ask for, to stdout or a file, and says which it was. */
export async function writeDocument(
  { json, format: asked, out = '-' }: DocumentFlags,
  renderers: Record<Format, () => string | Promise<string>>,
): Promise<Format> {
  const format = json ? 'json' : (asked ?? FORMAT_OF_EXTENSION[extname(out).toLowerCase()] ?? 'table');
  const text = (await renderers[format]()).trimEnd();
  if (out === '-') {
    print(text);
  } else {
    await mkdir(dirname(out), { recursive: true });
    await writeFile(out, `${stripVTControlCharacters(text)}\n`);
    printNote(`Wrote ${out}`);
  }
  return format;
}
