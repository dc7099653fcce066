import { closeSync, createReadStream, openSync, readSync } from 'node:fs';
import { pipeline } from 'node:stream';
import { setImmediate as letOthersRun } from 'node:timers/promises';
import { isMainThread } from 'node:worker_threads';
import { crc32, createGunzip, createInflateRaw } from 'node:zlib';
import { BarcastError, errorCode, errorMessage } from '../../../base/errors.js';
import { checkExpansion } from './limits.js';
import { damagedArchive, type Source } from './source.js';

/** Small enough to stay in the processor's cache from the read to the scan. */
export const CHUNK_BYTES = 256 * 1024;

/** Told how many more bytes of the file have been read. It may throw to stop the reading. */
export type OnBytes = (bytes: number) => void;

/** Reads synchronously: a trip through the thread pool would cost more than a read from the page cache. */
async function* readPlain(
  { path, start, end }: Source,
  onBytes: OnBytes,
  buffer: Buffer = Buffer.allocUnsafe(CHUNK_BYTES),
): AsyncGenerator<Buffer> {
  const descriptor = openSync(path, 'r');
  try {
    for (let position = start; position < end; ) {
      const length = readSync(descriptor, buffer, 0, Math.min(CHUNK_BYTES, end - position), position);
      if (length === 0) return;
      position += length;
      onBytes(length);
      yield buffer.subarray(0, length);
      if (isMainThread) await letOthersRun();
    }
  } finally {
    closeSync(descriptor);
  }
}

function cannotUnpack({ label }: Source, error: unknown, endsEarly: boolean) {
  const reason = endsEarly
    ? 'is a cut-off download: its compressed data ends early'
    : `is damaged: it cannot be unpacked (${errorMessage(error)})`;
  return damagedArchive(label, reason, error);
}

async function* readCompressed(source: Source, onBytes: OnBytes): AsyncGenerator<Buffer> {
  const { label, path, start, end, compression } = source;
  if (start === end) return;
  const inflater = (compression === 'gzip' ? createGunzip : createInflateRaw)({ chunkSize: CHUNK_BYTES });
  // A failure of either stream surfaces in the loop below.
  pipeline(createReadStream(path, { start, end: end - 1, highWaterMark: CHUNK_BYTES }), inflater, () => {});
  let reported = 0;
  let unpacked = 0;
  try {
    for await (const chunk of inflater) {
      onBytes(inflater.bytesWritten - reported);
      reported = inflater.bytesWritten;
      unpacked += chunk.length;
      checkExpansion(label, reported, unpacked);
      // A stream hands over all that it has buffered at once.
      for (let at = 0; at < chunk.length; at += CHUNK_BYTES) yield chunk.subarray(at, at + CHUNK_BYTES);
    }
  } catch (error) {
    if (!errorCode(error)?.startsWith('Z_')) throw error;
    throw cannotUnpack(source, error, errorCode(error) === 'Z_BUF_ERROR');
  }
}

/** Node has no zstd before 22.15. This decoder does not check a frame's checksum. */
async function* readZstd(source: Source, onBytes: OnBytes): AsyncGenerator<Buffer> {
  const { Decompress, ZstdErrorCode } = await import('fzstd');
  const blocks: Buffer[] = [];
  let packed = 0;
  let unpacked = 0;
  const decoder = new Decompress((block) => {
    unpacked += block.length;
    checkExpansion(source.label, packed, unpacked);
    blocks.push(Buffer.from(block));
  });
  const unpack = (chunk: Uint8Array, isLast: boolean) => {
    try {
      decoder.push(chunk, isLast);
    } catch (error) {
      if (error instanceof BarcastError) throw error;
      throw cannotUnpack(source, error, (error as { code?: number }).code === ZstdErrorCode.UnexpectedEOF);
    }
    return blocks.splice(0).filter(({ length }) => length > 0);
  };
  for await (const chunk of readPlain(source, onBytes)) {
    packed += chunk.length;
    // The decoder keeps what it is given.
    yield* unpack(new Uint8Array(chunk), packed === source.end - source.start);
  }
}

/**
 * A source's content, unpacked and checked, in chunks of at most `CHUNK_BYTES`. Each is good only until the
 * next is asked for. Content that needs no unpacking is read straight into `buffer`, if one is given.
 */
export async function* readChunks(
  source: Source,
  onBytes: OnBytes = () => {},
  buffer?: Buffer,
): AsyncGenerator<Buffer> {
  const { label, compression, expected } = source;
  let bytes = 0;
  let checksum = 0;
  const read = compression === 'zstd' ? readZstd : compression ? readCompressed : readPlain;
  for await (const chunk of read(source, onBytes, buffer)) {
    bytes += chunk.length;
    if (expected) checksum = crc32(chunk, checksum);
    if (expected && bytes > expected.bytes) break;
    yield chunk;
  }
  if (expected && (bytes !== expected.bytes || checksum !== expected.crc32)) {
    throw damagedArchive(label, 'is damaged: its content does not match the checksum in the zip');
  }
}
