/** A seeded source of random numbers. Stored models depend on the exact sequence, so it never changes. */
export interface Random {
  uint32(): number;
  /** Uniform on [0, 1). */
  uniform(): number;
  /** Uniform integer in [0, limit). */
  below(limit: number): number;
  /** Standard normal. */
  normal(): number;
}

/** A 32-bit avalanche (the MurmurHash3 finaliser). */
function scramble(value: number): number {
  let bits = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
  return (bits ^ (bits >>> 16)) >>> 0;
}

/** An independent seed for one part of a job (a tree, a fold), so that parts can run in any order. */
export function deriveSeed(seed: number, ...parts: number[]): number {
  return parts.reduce((state, part) => scramble(state + scramble(part + 0x9e3779b9)), scramble(seed));
}

/** The sfc32 generator: 128 bits of state and only 32-bit integer steps. */
export function createRandom(seed: number): Random {
  const state = Int32Array.of(deriveSeed(seed, 0), deriveSeed(seed, 1), deriveSeed(seed, 2), 1);
  const uint32 = () => {
    const result = (state[0] + state[1] + state[3]++) | 0;
    state[0] = state[1] ^ (state[1] >>> 9);
    state[1] = state[2] + (state[2] << 3);
    state[2] = ((state[2] << 21) | (state[2] >>> 11)) + result;
    return result >>> 0;
  };
  const uniform = () => uint32() / 2 ** 32;
  return {
    uint32,
    uniform,
    below: (limit) => Math.floor(uniform() * limit),
    // Box-Muller; 1 - u keeps the logarithm finite.
    normal: () => Math.sqrt(-2 * Math.log(1 - uniform())) * Math.cos(2 * Math.PI * uniform()),
  };
}

/** The integers 0 to `count - 1` in random order (Fisher-Yates). */
export function shuffledIndices(count: number, random: Random): Uint32Array {
  const order = Uint32Array.from({ length: count }, (_, index) => index);
  for (let last = count - 1; last > 0; last--) {
    const pick = random.below(last + 1);
    const held = order[last];
    order[last] = order[pick];
    order[pick] = held;
  }
  return order;
}
