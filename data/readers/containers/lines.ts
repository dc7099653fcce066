import { readChunks } from './chunks.js';
import { readAt, type Source } from './source.js';

export const NEWLINE = 10;
const HEAD_BYTES = 64 * 1024;

/** Why a line cannot be read, as a clause. Whoever counts the lines adds the file and the number. */
export class LineProblem extends Error {}

/** The first few thousand bytes of a source's content. */
export async function readHead(source: Source): Promise<Buffer> {
  let head = Buffer.alloc(0);
  for await (const chunk of readChunks(source)) {
    head = Buffer.concat([head, chunk.subarray(0, HEAD_BYTES - head.length)]);
    if (head.length === HEAD_BYTES) break;
  }
  return head;
}

/** Cuts a plain file at line ends into pieces of about `pieceBytes`. Any other source stays whole. */
export async function splitAtLines(source: Source, pieceBytes: number): Promise<Source[]> {
  if (source.compression || source.expected) return [source];
  const count = Math.ceil((source.end - source.start) / pieceBytes);
  const pieces = [];
  let start = source.start;
  for (let piece = 1; piece < count; piece++) {
    const near = source.start + Math.floor(((source.end - source.start) * piece) / count);
    if (near < start) continue;
    const toLineEnd = (await readAt(source.path, near, 1024)).indexOf(NEWLINE) + 1;
    if (toLineEnd === 0) continue;
    pieces.push({ ...source, start, end: near + toLineEnd });
    start = near + toLineEnd;
  }
  return [...pieces, { ...source, start }];
}
