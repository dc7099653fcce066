// Bytes to text, and text to lines.
import { isAscii } from 'node:buffer';
import { StringDecoder } from 'node:string_decoder';
import { refuseOption } from '../../../../base/checks.js';
import { formatCount } from '../../../../base/wording.js';
import { type OnBytes, readChunks } from '../../containers/chunks.js';
import { LIMITS, overLimit } from '../../containers/limits.js';
import type { Source } from '../../containers/source.js';

export interface Text {
  label: string;
  /** Of a text that starts in ASCII, this is settled when the first other byte is read. */
  encoding: string;
  /** Sentences on a code page that was a guess, or on bytes that were no text, in what has been read. */
  doubts(): string[];
  /** The first several thousand characters. */
  head: string;
  chunks(onBytes?: OnBytes): AsyncIterable<string>;
}

const MARKS = {
  fffe0000: 'UTF-32LE',
  '0000feff': 'UTF-32BE',
  fffe: 'UTF-16LE',
  feff: 'UTF-16BE',
  efbbbf: 'UTF-8',
};

async function detectEncoding(head: Buffer): Promise<string> {
  const start = head.toString('hex', 0, 4);
  const marked = Object.entries(MARKS).find(([mark]) => start.startsWith(mark));
  if (marked) return marked[1];
  const zeros = [0, 0];
  for (let at = 0; at < head.length; at++) if (head[at] === 0) zeros[at % 2]++;
  if (Math.abs(zeros[0] - zeros[1]) > head.length / 4) return zeros[1] > zeros[0] ? 'UTF-16LE' : 'UTF-16BE';
  // Legacy text rarely forms a character of UTF-8, so a stray byte does not outweigh those that do. The decoder
  // holds back one that the head ends within.
  const nonAscii = new StringDecoder().write(head).match(/[^\p{ASCII}]/gu) ?? [];
  const strays = nonAscii.filter((character) => character === '\ufffd').length;
  return strays <= nonAscii.length / 3 ? 'UTF-8' : (await import('./code-pages.js')).detectCodePage(head);
}

async function decoderOf(encoding: string) {
  if (encoding === 'UTF-8') return new StringDecoder();
  const { default: iconv } = await import('iconv-lite');
  const known = iconv.encodingExists(encoding);
  return known
    ? iconv.getDecoder(encoding)
    : refuseOption('encoding', encoding, 'Give a name such as Windows-1250, GBK or Shift_JIS.');
}

/** Joined files have a byte-order mark at the start of each. */
const unmarked = (text: string) => text.replaceAll('\ufeff', '');

export async function openText(source: Source, head: Buffer, given?: string): Promise<Text> {
  const encoding = given ?? (await detectEncoding(head));
  let isSettled = given !== undefined || encoding !== 'UTF-8' || !isAscii(head);
  let hasStrays = false;
  const { label } = source;
  const text: Text = {
    label,
    encoding,
    doubts: () => [
      ...(given || text.encoding.startsWith('UTF')
        ? []
        : [
            `${label} is not Unicode, and was read as ${text.encoding}. If its text is garbled, give --encoding.`,
          ]),
      ...(hasStrays
        ? [
            `${label} has bytes that are not ${text.encoding}, which were read as \ufffd. If it is in another code page, give --encoding.`,
          ]
        : []),
    ],
    head: unmarked((await decoderOf(encoding)).write(head)),
    async *chunks(onBytes) {
      let decoder = await decoderOf(text.encoding);
      for await (const chunk of readChunks(source, onBytes)) {
        if (!isSettled && !isAscii(chunk)) {
          text.encoding = await detectEncoding(Buffer.concat([head.subarray(0, 4), chunk]));
          decoder = await decoderOf(text.encoding);
          isSettled = true;
        }
        const decoded = unmarked(decoder.write(chunk));
        hasStrays ||= decoded.includes('\ufffd');
        yield decoded;
      }
      yield decoder.end() ?? '';
    },
  };
  return text;
}

export function splitLines(text: string): string[] {
  return text.includes('\r') ? text.split(/\r\n|[\r\n]/) : text.split('\n');
}

export interface Lines {
  lines: string[];
  /** The number of the first, counted from 1. */
  first: number;
  /** This is the file's last line, alone, and it has no line end. */
  unended: boolean;
}

export async function* readLines(text: Text, onBytes?: OnBytes): AsyncGenerator<Lines> {
  let rest = '';
  let first = 1;
  let afterReturn = false;
  for await (const chunk of text.chunks(onBytes)) {
    if (chunk === '') continue;
    const lines = splitLines(afterReturn && chunk[0] === '\n' ? chunk.slice(1) : chunk);
    afterReturn = chunk.endsWith('\r');
    lines[0] = rest + lines[0];
    // A chunk is shorter than the limit, so only a line that spans chunks can pass it.
    if (lines[0].length > LIMITS.lineCharacters) {
      throw overLimit(
        text.label,
        `line ${first} is longer than ${formatCount(LIMITS.lineCharacters)} characters`,
      );
    }
    rest = lines.pop() ?? '';
    yield { lines, first, unended: false };
    first += lines.length;
  }
  if (rest !== '') yield { lines: [rest], first, unended: true };
}
