import { BarcastError } from '../../base/errors.js';
import { createSharedMemory, MOST_BYTES, reserve, type WasmMemory } from '../../base/webassembly.js';

interface ArrayType<View> {
  readonly BYTES_PER_ELEMENT: number;
  new (buffer: ArrayBufferLike, byteOffset: number, length: number): View;
}

/** Memory that kernels and threads share. An array's `byteOffset` is its address, and it can be posted. */
export interface Arena {
  readonly memory: WasmMemory;
  /** The array is not cleared: it holds whatever an earlier fit left there. */
  allocate<View>(type: ArrayType<View>, length: number): View;
}

/** Arrays start on a cache line, so that threads writing to neighbouring ones do not contend. */
const ALIGNMENT = 64;

let sharedMemory: WasmMemory | undefined;
let lastTurn: Promise<unknown> = Promise.resolve();

export function createArena(memory: WasmMemory): Arena {
  let used = 0;
  return {
    memory,
    allocate(type, length) {
      const start = used;
      used += Math.ceil((length * type.BYTES_PER_ELEMENT) / ALIGNMENT) * ALIGNMENT;
      if (used > MOST_BYTES) {
        throw new BarcastError('usage', 'These trees need more than the 4 GB that a fit can use.', {
          cure: 'Train on fewer rows, or with fewer threads, fewer bins or less depth.',
        });
      }
      reserve(memory, used);
      return new type(memory.buffer, start, length);
    },
  };
}

/**
 * Lends out the one arena, to one caller at a time. Shared memory is freed only once every thread that saw it
 * has collected its garbage, which an idle helper never does, so a memory for each fit would pile up.
 */
export function withArena<Result>(work: (arena: Arena) => Promise<Result>): Promise<Result> {
  const turn = lastTurn.then(() => {
    sharedMemory ??= createSharedMemory();
    return work(createArena(sharedMemory));
  });
  lastTurn = turn.then(
    () => undefined,
    () => undefined,
  );
  return turn;
}
