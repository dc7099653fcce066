// Reads and unpacks the pages of one column in the same memory time after time, which leaves no garbage.
import { readSync } from 'node:fs';
import { brotliDecompressSync, gunzipSync } from 'node:zlib';
import { loadKernel, reserve, type WasmMemory } from '../../../../../base/webassembly.js';
import type { Codec } from '../../columns.js';

/** See assembly/unpack.kernel.ts. */
interface UnpackKernel {
  memory: WasmMemory;
  freeMemory(): number;
  unsnappy(from: number, fromEnd: number, start: number, end: number): boolean;
  unlz4(from: number, fromEnd: number, start: number, to: number, end: number): number;
  readRuns(from: number, fromEnd: number, width: number, to: number, count: number): boolean;
  sumOf(from: number, count: number): number;
  lookUp(codes: number, count: number, numbers: number, size: number, to: number): void;
}

/** Some bytes in an unpacker's memory. Unlike a view, it stays good when that memory grows. */
export interface Span {
  at: number;
  length: number;
}

/** Why a page cannot be read, as a clause. */
export class DamagedPage extends Error {}

/** For one page and all that it unpacks to. */
export const MOST_PAGE_BYTES = 1 << 30;
const LZ4_FRAME = 0x184d2204;

export function check(isSound: unknown, problem: string): asserts isSound {
  if (!isSound) throw new DamagedPage(problem);
}

/** What follows the first `bytes` of a span, or only `length` bytes of that. */
export function after(span: Span, bytes: number, length = span.length - bytes): Span {
  check(bytes >= 0 && length >= 0 && bytes + length <= span.length, 'a page is too short');
  return { at: span.at + bytes, length };
}

export class Unpacker {
  readonly #kernel = loadKernel<UnpackKernel>(
    'data/readers/tables/formats/pages/assembly/unpack.kernel.wasm',
  );
  #end = this.#kernel.freeMemory();

  /** Frees every span. */
  clear(): void {
    this.#end = this.#kernel.freeMemory();
  }

  /** Good until the next span is made. */
  bytes({ at, length }: Span): Buffer {
    return Buffer.from(this.#kernel.memory.buffer, at, length);
  }

  allot(length: number): Span {
    const at = this.#end;
    check(
      Number.isInteger(length) && length >= 0 && at + length <= MOST_PAGE_BYTES,
      'a page has an impossible size',
    );
    this.#end = (at + length + 127) & ~63;
    reserve(this.#kernel.memory, this.#end);
    return { at, length };
  }

  read(file: number, position: number, length: number): Span {
    const span = this.allot(length);
    check(readSync(file, this.bytes(span), 0, length, position) === length, 'it ends within a page');
    return span;
  }

  async unpack(codec: Codec, packed: Span, length: number): Promise<Span> {
    if (codec === 'UNCOMPRESSED' || length === 0) return after(packed, 0, length);
    const span = this.allot(length);
    const [from, fromEnd, start, end] = [packed.at, packed.at + packed.length, span.at, span.at + length];
    let isWhole: boolean;
    if (codec === 'SNAPPY') isWhole = this.#kernel.unsnappy(from, fromEnd, start, end);
    else if (codec === 'LZ4_RAW') isWhole = this.#kernel.unlz4(from, fromEnd, start, start, end) === end;
    else if (codec === 'LZ4_FRAME') isWhole = this.#unpackFrame(packed, span);
    else isWhole = (await byLibrary(codec, this.bytes(packed), length))?.copy(this.bytes(span)) === length;
    check(isWhole, 'a page cannot be unpacked');
    return span;
  }

  /** `count` numbers of `width` bits, from Parquet's runs, as 32 bits each. */
  readRuns({ at, length }: Span, width: number, count: number): Span {
    const span = this.allot(4 * count);
    check(this.#kernel.readRuns(at, at + length, width, span.at, count), 'a page has too few values');
    return span;
  }

  /** Of what `readRuns` gives. */
  sumOf({ at, length }: Span): number {
    return this.#kernel.sumOf(at, length / 4);
  }

  /** For each code, the double at that place in `numbers`, or its last if there is no such place. */
  lookUp(codes: ArrayLike<number>, numbers: Span): Float64Array {
    const free = this.#end;
    const [copy, found] = [this.allot(4 * codes.length), this.allot(8 * codes.length)];
    this.#end = free;
    this.words(copy).set(codes);
    this.#kernel.lookUp(copy.at, codes.length, numbers.at, numbers.length / 8 - 1, found.at);
    return this.doubles(found);
  }

  doubles({ at, length }: Span): Float64Array {
    return new Float64Array(this.#kernel.memory.buffer, at, length >> 3);
  }

  words({ at, length }: Span): Uint32Array {
    return new Uint32Array(this.#kernel.memory.buffer, at, length >> 2);
  }

  /** A frame has flags that say which sizes and checksums it has, and then blocks, each after its size. */
  #unpackFrame(packed: Span, { at: start, length }: Span): boolean {
    const frame = this.bytes(packed);
    if (frame.length < 11 || frame.readUInt32LE(0) !== LZ4_FRAME) return false;
    const flags = frame[4];
    let to = start;
    for (let at = 7 + (flags & 8) + 4 * (flags & 1); to > 0 && to < start + length; at += (flags & 16) / 4) {
      const size = this.bytes(after(packed, at, 4)).readInt32LE(0);
      const block = after(packed, at + 4, size & 0x7fffffff);
      if (size === 0) return false;
      if (size < 0) to += this.bytes(block).copy(this.bytes({ at: to, length: start + length - to }));
      else to = this.#kernel.unlz4(block.at, block.at + block.length, start, to, start + length);
      at += 4 + block.length;
    }
    return to === start + length;
  }
}

/** `undefined` if the bytes are damaged. */
async function byLibrary(
  codec: 'GZIP' | 'BROTLI' | 'ZSTD',
  packed: Buffer,
  length: number,
): Promise<Buffer | undefined> {
  const zstd = codec === 'ZSTD' ? (await import('@foxglove/wasm-zstd')).default : undefined;
  await zstd?.isLoaded;
  try {
    if (zstd) return zstd.decompress(packed, length);
    return (codec === 'GZIP' ? gunzipSync : brotliDecompressSync)(packed, { maxOutputLength: length });
  } catch {
    return undefined;
  }
}
