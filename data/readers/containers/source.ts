import { open } from 'node:fs/promises';
import { BarcastError } from '../../../base/errors.js';

/** A file to read. */
export interface InputFile {
  /** How messages refer to it. */
  label: string;
  path: string;
  bytes: number;
}

/** Where one table's bytes are: a plain file or part of one, a gzip file, or an entry of a zip. */
export interface Source {
  /** How messages refer to it. */
  label: string;
  /** File names that may tell its symbol and dates, nearest first: the entry's, then the archive's. */
  names: string[];
  path: string;
  /** The range of `path` that holds it; `end` is exclusive. */
  start: number;
  end: number;
  compression?: 'gzip' | 'deflate';
  /** What a zip says of the entry's content. */
  expected?: { bytes: number; crc32: number };
  /** The entries of a workbook's zip, by path. */
  parts?: ReadonlyMap<string, Source>;
}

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
