// Where a command's result goes, and in which format: what `--format`, `--json` and `--out` mean everywhere.
import { extname } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { type Command, Option } from 'commander';
import { refuseUsage } from '../../base/checks.js';
import { BarcastError } from '../../base/errors.js';
import type { Chunks } from '../../base/tables/table.js';
import { listed } from '../../base/wording.js';
import { untilInterrupted } from '../interrupt.js';
import { printChunks, printNote, wrapped } from '../output/print.js';
import { jsonOption, type ReportFlags } from './common.js';

export interface OutputFlags<Format extends string> extends ReportFlags {
  format?: Format;
  out?: string;
}

/** Extensions that promise a format, whether or not any command can write it. */
const KNOWN_EXTENSION =
  /^(?:csv|tsv|jsonl?|ndjson|parquet|arrow|html?|md|pdf|png|svg|xlsx?|ods|xml|gz|zip|zst)$/;
const FORMAT_OF_EXTENSION: Record<string, string> = { md: 'markdown', htm: 'html' };

/** The first of `formats` is the default. */
export function addOutputOptions(command: Command, formats: readonly string[]): Command {
  const help = `what to write (default: by the extension of --out, else ${formats[0]})`;
  return command
    .addOption(new Option('--format <format>', help).choices(formats))
    .addOption(jsonOption().conflicts('format'))
    .option('--out <file>', 'write to a file rather than stdout');
}

export function chosenFormat<Format extends string>(
  { json, format, out = '-' }: OutputFlags<Format>,
  formats: readonly Format[],
): Format {
  if (out.trim() === '')
    refuseUsage('out', 'The name of the output file is empty.', 'Give one, or - for stdout.');
  if (format === 'parquet' && !isFile(out) && process.stdout.isTTY)
    throw new BarcastError('usage', 'Parquet is not text.', { cure: 'Name a file with --out.' });
  if (format) return format;
  const extension = json ? 'json' : extname(out).slice(1).toLowerCase();
  if (!KNOWN_EXTENSION.test(extension)) return formats[0];
  return (
    formats.find((known) => known === (FORMAT_OF_EXTENSION[extension] ?? extension)) ??
    refuseUsage(
      'out',
      `This command cannot write a .${extension} file.`,
      `It writes ${listed(formats)}: change the extension, or give --format.`,
    )
  );
}

export const isFile = (out?: string): out is string => out !== undefined && out !== '-';

interface Destination {
  out?: string;
  /** What the file holds, such as "1,440 bars". */
  what?: string;
  signal?: AbortSignal;
}

async function* untilAborted<Chunk>(chunks: Chunks<Chunk>, signal?: AbortSignal): AsyncGenerator<Chunk> {
  for await (const chunk of chunks) {
    signal?.throwIfAborted();
    yield chunk;
  }
}

/** Writes to stdout, or to a file that appears once it is whole. */
export async function deliver(
  chunks: Chunks<string | Uint8Array>,
  { out, what, signal }: Destination,
): Promise<void> {
  const content = untilAborted(chunks, signal);
  if (!isFile(out)) return printChunks(content);
  await (await import('../output/overwrite.js')).refuseOverwrite(out);
  await (await import('../../data/store/export.js')).writeExport(out, content);
  printNote(`Wrote ${what ? `${what} to ` : ''}${out}`);
}

/** Colours are for a terminal, not for a file. */
export async function* colouredUnlessFile(chunks: Chunks, out?: string): AsyncGenerator<string> {
  for await (const chunk of chunks) yield isFile(out) ? stripVTControlCharacters(chunk) : chunk;
}

export const DOCUMENT_FORMATS = ['table', 'json', 'markdown', 'html'] as const;
export type DocumentFormat = (typeof DOCUMENT_FORMATS)[number];

/** Renders a run or a comparison as the flags ask. */
export async function writeDocument(
  flags: OutputFlags<DocumentFormat>,
  renderers: Record<DocumentFormat, () => string | Promise<string>>,
): Promise<void> {
  const { out } = flags;
  const format = chosenFormat(flags, DOCUMENT_FORMATS);
  const rendered = `${(await renderers[format]()).trimEnd()}\n`;
  const text = format === 'table' ? wrapped(rendered) : rendered;
  await untilInterrupted((signal) => deliver(colouredUnlessFile([text], out), { out, signal }));
}
