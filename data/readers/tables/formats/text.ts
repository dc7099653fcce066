// Bytes to text, and text to lines.
import { isAscii } from 'node:buffer';
import { StringDecoder } from 'node:string_decoder';
import { refuseOption } from '../../../../base/checks.js';
import { formatCount } from '../../../../base/wording.js';
import { type OnBytes, readChunks } from '../../containers/chunks.js';
import { LIMITS, overLimit } from '../../containers/limits.js';
import type { Source } from '../../containers/source.js';
import type { Leftover } from '../columns.js';

export interface Text {
  label: string;
  /** Of a text that starts in ASCII, this is settled when the first other byte is read. */
  encoding: string;
  /** Sentences on a code page that was a guess, or on bytes that were no text, in what has been read. */
  doubts(): string[];
  /** The first several thousand characters. */
  head: string;
  chunks(onBytes?: OnBytes): AsyncIterable<string>;
  /** Gives a function that decodes the bytes in order, and is last called without any. */
  startDecoding(): Promise<(chunk?: Buffer) => Promise<string>>;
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
      const decode = await text.startDecoding();
      for await (const chunk of readChunks(source, onBytes)) yield decode(chunk);
      yield decode();
    },
    async startDecoding() {
      let decoder = await decoderOf(text.encoding);
      return async (chunk) => {
        if (!chunk) return decoder.end() ?? '';
        if (!isSettled && !isAscii(chunk)) {
          text.encoding = await detectEncoding(Buffer.concat([head.subarray(0, 4), chunk]));
          decoder = await decoderOf(text.encoding);
          isSettled = true;
        }
        const decoded = unmarked(decoder.write(chunk));
        hasStrays ||= decoded.includes('\ufffd');
        return decoded;
      };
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
  /** There are none, since the scanner has read those from `first` on. */
  scanned?: boolean;
}

/** The text that the scanner has left, and between that the number of lines that it has read. */
async function* decodeLeftovers(
  text: Text,
  leftovers: AsyncIterable<Leftover>,
): AsyncGenerator<string | number> {
  const decode = await text.startDecoding();
  for await (const part of leftovers) {
    if ('scanned' in part) yield part.scanned;
    else if ('oddText' in part) yield decode(Buffer.from(part.oddText));
  }
  yield decode();
}

export async function* readLines(
  text: Text,
  onBytes?: OnBytes,
  leftovers?: AsyncIterable<Leftover>,
): AsyncGenerator<Lines> {
  let rest = '';
  let first = 1;
  let afterReturn = false;
  for await (const chunk of leftovers ? decodeLeftovers(text, leftovers) : text.chunks(onBytes)) {
    if (typeof chunk === 'number') {
      yield { lines: [], first, unended: false, scanned: true };
      first += chunk;
      continue;
    }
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
