import { readFileSync } from 'node:fs';
import { builtFile } from './package.js';

export interface WasmMemory {
  readonly buffer: ArrayBufferLike;
  grow(pages: number): number;
}

// Node has this global, but its types come only with the DOM's.
declare const WebAssembly: {
  Memory: new (limits: { initial: number; maximum: number; shared: boolean }) => WasmMemory;
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object, imports: object) => { exports: unknown };
};

/** False in barcast/forecast, whose build replaces this file: edge functions may not compile WebAssembly. */
export const HAS_KERNELS: boolean = true;

const PAGE_BYTES = 65_536;
/** All that 32-bit addresses reach, less a page so that the end of an array is an address too. */
export const MOST_BYTES = 65_535 * PAGE_BYTES;

const modules = new Map<string, object>();

/** The exports of a kernel under dist/, compiled once a thread. A shared-memory kernel needs its `memory`. */
export function loadKernel<Exports>(path: string, memory?: WasmMemory): Exports {
  const module = modules.get(path) ?? new WebAssembly.Module(readFileSync(builtFile(path)));
  modules.set(path, module);
  return new WebAssembly.Instance(module, { env: { memory } }).exports as Exports;
}

export function createSharedMemory(): WasmMemory {
  return new WebAssembly.Memory({ initial: 1, maximum: MOST_BYTES / PAGE_BYTES, shared: true });
}

/** Grows `memory`, if need be, to hold at least `bytes`. */
export function reserve(memory: WasmMemory, bytes: number): void {
  const missing = bytes - memory.buffer.byteLength;
  if (missing > 0) memory.grow(Math.ceil(missing / PAGE_BYTES));
}
