import picocolors from 'picocolors';
import { BarcastError } from '../../base/errors.js';
import { shellWord } from './shell.js';

function colorsFor(stream: NodeJS.WriteStream) {
  return picocolors.createColors(
    Boolean(stream.isTTY) && !process.env.NO_COLOR && process.env.TERM !== 'dumb',
  );
}

/** Colours for stdout; plain when piped or under NO_COLOR. */
export const colors = colorsFor(process.stdout);
const stderrColors = colorsFor(process.stderr);

export function print(text = ''): void {
  process.stdout.write(`${text}\n`);
}

export function printJson(value: unknown): void {
  print(JSON.stringify(value, null, 2));
}

/** Characters gathered before a write, since each write is a system call. */
const WRITE_SIZE = 65_536;

/** Writes long output piece by piece, at the reader's pace, and stops if the reader leaves. */
export async function printChunks(chunks: Iterable<string> | AsyncIterable<string>): Promise<void> {
  let pending = '';
  for await (const chunk of chunks) {
    pending += chunk;
    if (pending.length < WRITE_SIZE) continue;
    const failure = await new Promise((written) => process.stdout.write(pending, written));
    if (failure) return;
    pending = '';
  }
  process.stdout.write(pending);
}

/** Writes a line to stderr, over any progress bar. */
function printAside(text: string): void {
  process.stderr.write(`${process.stderr.isTTY ? '\r\x1b[K' : ''}${text}\n`);
}

/** A remark, kept off stdout. */
export function printNote(text: string): void {
  printAside(stderrColors.dim(text));
}

/** How the running command was called, as far as that shapes what is printed. `home` is the flag's, if typed. */
export const invocation: { json?: boolean; home?: string } = {};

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
  printAside(`${stderrColors.yellow('warning:')} ${text}`);
}

export function printError(error: unknown): void {
  const label = stderrColors.red('error:');
  if (error instanceof BarcastError) {
    printAside(`${label} ${error.problem}${error.cure ? `\n${error.cure}` : ''}`);
  } else if (process.env.BARCAST_DEBUG && error instanceof Error) {
    printAside(`${label} ${error.stack}`);
  } else {
    printAside(`${label} ${error}\nThis is a bug in barcast. Set BARCAST_DEBUG=1 to see where it happened.`);
  }
}
