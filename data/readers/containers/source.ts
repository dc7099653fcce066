import { open } from 'node:fs/promises';
import { BarcastError } from '../../../base/errors.js';

/** A file to read. */
export interface InputFile {
  /** How messages refer to it. */
  label: string;
  path: string;
  bytes: number;
}

/** Where one table's bytes are: a plain file or part of one, a gzip or zstd file, or an entry of a zip. */
export interface Source {
  /** How messages refer to it. */
  label: string;
  /** File names that may tell its symbol and dates, nearest first: the entry's, then the archive's. */
  names: string[];
  path: string;
  /** The range of `path` that holds it; `end` is exclusive. */
  start: number;
  end: number;
  compression?: 'gzip' | 'deflate' | 'zstd';
  /** What a zip says of the entry's content. */
  expected?: { bytes: number; crc32: number };
  /** The entries of a workbook's zip, by path. */
  parts?: ReadonlyMap<string, Source>;
}

/** Whether these first bytes are those of a Feather file or an Arrow stream. */
export const isArrow = (head: Buffer) =>
  /^(?:4152524f5731|ffffffff.{4}0000)/.test(head.toString('hex', 0, 8));

export function damagedArchive(label: string, reason: string, cause?: unknown): BarcastError {
  return new BarcastError('bad-data', `${label} ${reason}.`, { cure: 'Download or copy it again.', cause });
}

/** Up to `length` bytes of a file from `position`. */
export async function readAt(path: string, position: number, length: number): Promise<Buffer> {
  const handle = await open(path);
  try {
    const { buffer, bytesRead } = await handle.read(Buffer.alloc(length), 0, length, position);
    return buffer.subarray(0, bytesRead);
  } finally {
    await handle.close();
  }
}
