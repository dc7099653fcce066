/** The `index`-th 32-bit random number of a seed: a Weyl sequence through the MurmurHash3 finaliser. */
export function draw(seed: u32, index: u32): u32 {
  let bits = seed + index * 0x9e3779b9;
  bits = (bits ^ (bits >> 16)) * 0x85ebca6b;
  bits = (bits ^ (bits >> 13)) * 0xc2b2ae35;
  return bits ^ (bits >> 16);
}

/** The same draw as an integer in [0, limit). */
export function drawBelow(seed: u32, index: u32, limit: u32): u32 {
  return u32((u64(inline.always(draw(seed, index))) * limit) >> 32);
}
