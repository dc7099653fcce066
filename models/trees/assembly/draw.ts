const WEYL_STEP: u32 = 0x9e3779b9;
const FIRST_FACTOR: u32 = 0x85ebca6b;
const SECOND_FACTOR: u32 = 0xc2b2ae35;

/** The `index`-th 32-bit random number of a seed: a Weyl sequence through the MurmurHash3 finaliser. */
function draw(seed: u32, index: u32): u32 {
  let bits = seed + index * WEYL_STEP;
  bits = (bits ^ (bits >> 16)) * FIRST_FACTOR;
  bits = (bits ^ (bits >> 13)) * SECOND_FACTOR;
  return bits ^ (bits >> 16);
}

/** Makes the 64 draws from `index` on, four at a time, and sets the bit of each that is at most `cutoff`. */
export function drawsAtMost(seed: u32, index: u32, cutoff: u32): u64 {
  const steps = i32x4.splat(4 * WEYL_STEP);
  const firstFactors = i32x4.splat(FIRST_FACTOR);
  const secondFactors = i32x4.splat(SECOND_FACTOR);
  const cutoffs = i32x4.splat(cutoff);
  let counters = i32x4.add(
    i32x4.splat(seed + index * WEYL_STEP),
    i32x4(0, WEYL_STEP, 2 * WEYL_STEP, 3 * WEYL_STEP),
  );
  let mask: u64 = 0;
  for (let bit: u64 = 0; bit < 64; bit += 4) {
    let bits = i32x4.mul(v128.xor(counters, i32x4.shr_u(counters, 16)), firstFactors);
    bits = i32x4.mul(v128.xor(bits, i32x4.shr_u(bits, 13)), secondFactors);
    bits = v128.xor(bits, i32x4.shr_u(bits, 16));
    mask |= u64(u32(i32x4.bitmask(i32x4.le_u(bits, cutoffs)))) << bit;
    counters = i32x4.add(counters, steps);
  }
  return mask;
}

/** The same draw as an integer in [0, limit). */
export function drawBelow(seed: u32, index: u32, limit: u32): u32 {
  return u32((u64(inline.always(draw(seed, index))) * limit) >> 32);
}
