// Takes 256 rows through trees at once. A set of rows is 32 bytes: row r is bit r >> 5 of byte r & 31.
//
// Leaves are numbered from the left, and from[k] is the set of rows whose leaf is k or later. A split whose
// leaves run from `first` to before `end`, and whose right side starts at `middle`, gives
//     from[middle] = from[end] | from[first] & (rows above its threshold)
// A row is in from[1] to from[leaf], and counting up to k changes only bit ctz(k) of a Gray code. So XORing
// each from[k] into plane ctz(k) leaves the Gray code of every row's leaf, one bit in each plane.
export { binColumn } from './binning';
export { flipNegatives } from './sorting';

/** Sixteen planes lie at address 0: the eight of a code's low byte, then those of its high byte. */
const HIGH_PLANES: usize = 256;

function orSets(target: usize, source: usize): void {
  v128.store(target, v128.or(v128.load(target), v128.load(source)));
  v128.store(target, v128.or(v128.load(target, 16), v128.load(source, 16)), 16);
}

/** Writes `thresholds + 1` sets: the b-th holds those of the first `rows` rows whose bin is b or more. */
export function markRows(bins: usize, rows: u32, thresholds: u32, sets: usize): void {
  memory.fill(sets, 0, (thresholds + 1) << 5);
  for (let row: u32 = 0; row < rows; row++) {
    const at = sets + (u32(load<u8>(bins + row)) << 5) + (row & 31);
    store<u8>(at, u32(load<u8>(at)) | (1 << (row >> 5)));
  }
  for (let set = sets + (thresholds << 5); set > sets; set -= 32) orSets(set - 32, set);
}

/** A split is five addresses: from[first], from[middle], from[end], the rows above, and its plane. */
function markLeaves(split: usize, end: usize): void {
  for (; split < end; split += 20) {
    const first = load<u32>(split);
    const middle = load<u32>(split, 4);
    const last = load<u32>(split, 8);
    const above = load<u32>(split, 12);
    const plane = load<u32>(split, 16);
    const low = v128.or(v128.load(last), v128.and(v128.load(first), v128.load(above)));
    const high = v128.or(v128.load(last, 16), v128.and(v128.load(first, 16), v128.load(above, 16)));
    v128.store(middle, low);
    v128.store(middle, high, 16);
    v128.store(plane, v128.xor(v128.load(plane), low));
    v128.store(plane, v128.xor(v128.load(plane, 16), high), 16);
  }
}

/** Within each byte, swaps the bits of `mask` at `second` with those `shift` places higher at `first`. */
function swapBits(first: usize, second: usize, shift: u32, mask: v128): void {
  const a = v128.load(first);
  const b = v128.load(second);
  const differing = v128.and(v128.xor(i16x8.shr_u(a, shift), b), mask);
  v128.store(first, v128.xor(a, i16x8.shl(differing, shift)));
  v128.store(second, v128.xor(b, differing));
}

/** One of the three rounds of a transposition: each plane swaps bits with the one `shift` planes on. */
function swapPlanes(planes: usize, shift: u32, mask: v128): void {
  const apart = shift << 5;
  for (let start = planes; start < planes + 256; start += 2 * apart) {
    for (let at = start; at < start + apart; at += 16) inline.always(swapBits(at, at + apart, shift, mask));
  }
}

/** Turns eight planes into a byte for each row, in place. */
function transpose(planes: usize): void {
  inline.always(swapPlanes(planes, 4, i8x16.splat(0x0f)));
  inline.always(swapPlanes(planes, 2, i8x16.splat(0x33)));
  inline.always(swapPlanes(planes, 1, i8x16.splat(0x55)));
}

function leafPair(leaves: usize, first: u32, second: u32): v128 {
  return v128.load64_lane(leaves + (second << 3), v128.load64_zero(leaves + (first << 3)), 1);
}

function addLeaves(leaves: usize, sums: usize): void {
  for (let row: u32 = 0; row < 256; row += 8, sums += 64) {
    const a = inline.always(leafPair(leaves, load<u8>(row, 0), load<u8>(row, 1)));
    const b = inline.always(leafPair(leaves, load<u8>(row, 2), load<u8>(row, 3)));
    const c = inline.always(leafPair(leaves, load<u8>(row, 4), load<u8>(row, 5)));
    const d = inline.always(leafPair(leaves, load<u8>(row, 6), load<u8>(row, 7)));
    v128.store(sums, f64x2.add(v128.load(sums, 0), a), 0);
    v128.store(sums, f64x2.add(v128.load(sums, 16), b), 16);
    v128.store(sums, f64x2.add(v128.load(sums, 32), c), 32);
    v128.store(sums, f64x2.add(v128.load(sums, 48), d), 48);
  }
}

/** The same for a tree of more than 256 leaves, whose codes have two bytes. */
function addManyLeaves(leaves: usize, sums: usize): void {
  transpose(HIGH_PLANES);
  for (let row: u32 = 0; row < 256; row++, sums += 8) {
    const code = u32(load<u8>(row)) | (u32(load<u8>(row, HIGH_PLANES)) << 8);
    store<f64>(sums, load<f64>(sums) + load<f64>(leaves + (code << 3)));
  }
}

/**
 * Adds each tree's leaf to 256 sums. A tree is three words: the address of its splits, parents first, how many
 * they are, and the address of its leaves' values, which are indexed by Gray code.
 */
export function addTrees(trees: usize, treeCount: u32, sums: usize): void {
  for (const end = trees + 12 * treeCount; trees < end; trees += 12) {
    const splits = load<u32>(trees, 4);
    const planesEnd = splits < 256 ? HIGH_PLANES : 2 * HIGH_PLANES;
    for (let at: usize = 0; at < planesEnd; at += 16) v128.store(at, i8x16.splat(0));
    markLeaves(load<u32>(trees), load<u32>(trees) + 20 * splits);
    transpose(0);
    if (splits < 256) addLeaves(load<u32>(trees, 8), sums);
    else addManyLeaves(load<u32>(trees, 8), sums);
  }
}
