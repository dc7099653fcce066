// All that commands write goes through here, so that no control character in users' text reaches a terminal.
import { setImmediate as nextTurn } from 'node:timers/promises';
import picocolors from 'picocolors';
import { BarcastError, errorMessage } from '../../base/errors.js';
import { printable } from '../../base/wording.js';
import { shellWord } from './shell.js';
import { wrap } from './wrap.js';

/** How the running command was called, as far as that shapes what is printed. */
export const invocation: {
  json?: boolean;
  /** The result goes to `--out`, not to stdout. */
  toFile?: boolean;
  /** Only if it was typed as a flag. */
  home?: string;
  /** The arguments that may name files to read. */
  inputs?: string[];
  /** By the name of the library's option. */
  flags?: Map<string, string | undefined>;
} = {};

/** Whether a stream shows colours and can redraw a line. */
export const isTerminal = (stream: NodeJS.WriteStream) =>
  Boolean(stream.isTTY) && process.env.TERM !== 'dumb';

const colorsFor = (stream: NodeJS.WriteStream) =>
  picocolors.createColors(isTerminal(stream) && !process.env.NO_COLOR);

/** Colours for stdout; plain when piped or under NO_COLOR. */
export const colors = colorsFor(process.stdout);
const stderrColors = colorsFor(process.stderr);

/** A pipe or a file has no width, and gets its lines whole. */
const widthOf = (stream: NodeJS.WriteStream) => (stream.isTTY && stream.columns) || Infinity;

/** The columns that a result may fill. */
export const resultWidth = () => (invocation.toFile ? Infinity : widthOf(process.stdout));

/** A result with its prose broken to fit. */
export const wrapped = (text: string) => wrap(text, resultWidth());

// biome-ignore lint/suspicious/noControlCharactersInRegex: bold, dim and the plain colours, with their ends
const OWN_COLORS = /(\x1b\[(?:[12]|22|3[1-69])m)/;

function printableInColor(text: string): string {
  if (!colors.isColorSupported) return printable(text);
  return text
    .split(OWN_COLORS)
    .map((part, index) => (index % 2 === 1 ? part : printable(part)))
    .join('');
}

let statusShown = false;

/** Redraws the terminal's last line, which the next thing printed erases. '' erases it now. */
export function showStatus(text: string): void {
  if (text || statusShown) process.stderr.write(`\r\x1b[K${text}`);
  statusShown = text !== '';
}

export function print(text = '', columns = widthOf(process.stdout)): void {
  showStatus('');
  process.stdout.write(`${wrap(printableInColor(text), columns)}\n`);
}

export function printJson(value: unknown): void {
  print(JSON.stringify(value, null, 2), Infinity);
}

/** Writes long output piece by piece, at the reader's pace, and stops if the reader leaves. */
export async function printChunks(chunks: AsyncIterable<string | Uint8Array>): Promise<void> {
  const { stdout } = process;
  for await (const chunk of chunks) {
    showStatus('');
    // A pipe gets the data exactly.
    const shown = stdout.isTTY && typeof chunk === 'string' ? printableInColor(chunk) : chunk;
    if (await new Promise((failed) => stdout.write(shown, failed))) return;
    // Writes to files and terminals never wait, so Ctrl-C would go unheard.
    await nextTurn();
  }
}

function printAside(text: string): void {
  showStatus('');
  process.stderr.write(`${wrap(text, widthOf(process.stderr))}\n`);
}

/** Leaves the cursor after it, for the answer. */
export function printQuestion(text: string): void {
  process.stderr.write(`${wrap(printable(text), widthOf(process.stderr))} `);
}

/** A remark, kept off stdout. */
export function printNote(text: string): void {
  printAside(stderrColors.dim(printable(text)));
}

/** A barcast command that can be pasted, and works on the same home as the running one. */
export function commandLine(words: readonly string[]): string {
  const home = invocation.home === undefined ? [] : ['--home', invocation.home];
  return ['barcast', ...words, ...home].map((word) => shellWord(word)).join(' ');
}

/** Suggests the command to run next, given as its words after `barcast`. Silent under `--json`. */
export function printNext(command: readonly string[]): void {
  if (!invocation.json) printNote(`Next: ${commandLine(command)}`);
}

export function printWarning(text: string): void {
  printAside(`${stderrColors.yellow('warning:')} ${printable(text)}`);
}

function describeError(error: unknown): string {
  if (error instanceof BarcastError) {
    const { problem, cure, field = '' } = error;
    // The library names an option as a program spells it: "retrainEvery" is --retrain-every here.
    const flag = invocation.flags?.get(field);
    const restated = flag ? problem.replace(new RegExp(`^"${field}"`), flag) : problem;
    return cure ? `${restated}\n${cure}` : restated;
  }
  if (process.env.BARCAST_DEBUG && error instanceof Error) return String(error.stack);
  return `${errorMessage(error)}\nThis is a bug in barcast. Set BARCAST_DEBUG=1 to see where it happened.`;
}

export function printError(error: unknown): void {
  printAside(`${stderrColors.red('error:')} ${printable(describeError(error))}`);
}
