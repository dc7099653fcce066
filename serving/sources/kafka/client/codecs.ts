// Teaches the client two kinds of compression that other producers write and it cannot read.

import { compressionsAlgorithms } from '@platformatic/kafka';
import { decompress } from 'fzstd';

/** The Java client frames Snappy: this mark, two 4-byte versions, then blocks that each follow their size. */
const FRAMED_SNAPPY = Buffer.from('\x82SNAPPY\0', 'latin1');

const { snappy, zstd } = compressionsAlgorithms;
const readBlock = snappy.decompressSync;

function readSnappy(data: Buffer): Buffer {
  if (!data.subarray(0, FRAMED_SNAPPY.length).equals(FRAMED_SNAPPY)) return readBlock(data);
  const blocks = [];
  for (let at = FRAMED_SNAPPY.length + 8; at < data.length; ) {
    const end = at + 4 + data.readUInt32BE(at);
    blocks.push(readBlock(data.subarray(at + 4, end)));
    at = end;
  }
  return Buffer.concat(blocks);
}

export function addCodecs(): void {
  Object.assign(snappy, { decompressSync: readSnappy });
  // Node has zstd only from 22.15.
  if (!zstd.available)
    Object.assign(zstd, { decompressSync: (data: Buffer) => Buffer.from(decompress(data)) });
}
