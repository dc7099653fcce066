// Fields that repeat, such as sides and symbols: the kernel remembers the number that each was given.

const LONGEST_WORD: u32 = 32;
/** So many bytes fit in a key, beside the word's column and length. */
const SHORT_WORD: u32 = 7;
/** An open-addressed table, which learns no more once it is half full. A slot is a word's key, its number, and the word. */
const SLOT_BITS = 12;
const SLOT_BYTES = 48;
const VALUE = 8;
const WORD = 16;
const TABLE_BYTES = SLOT_BYTES << SLOT_BITS;
const TABLE = memory.data(TABLE_BYTES, 16);
let wordCount = 0;
/** 2^64 over the golden ratio. */
const SCATTER = ((<u64>0x9e3779b9) << 32) | 0x7f4a7c15;

/** The 16 bytes from `32 - n` on keep the first n bytes of a vector. */
const KEEP = memory.data<i64>([-1, -1, -1, -1, 0, 0, 0, 0], 16);

export function forgetWords(): void {
  if (wordCount > 0) memory.fill(TABLE, 0, TABLE_BYTES);
  wordCount = 0;
}

/** The first 16 bytes of a word, or with an `offset` of 16 its second, with zeros after its end. */
function halfOf(text: usize, length: u32, offset: usize): v128 {
  return v128.and(v128.load(text + offset), v128.load(KEEP + 32 + offset - length));
}

/** A short word itself, or a hash of a longer one, with its column (below 32) and length in the low bits. Never 0. */
function keyOf(text: usize, length: u32, column: u32): u64 {
  if (length - 1 < SHORT_WORD) return (load<u64>(text) << (64 - 8 * length)) | (column * 8 + length);
  const both = i64x2.add(inline.always(halfOf(text, length, 0)), inline.always(halfOf(text, length, 16)));
  const hash = <u64>(i64x2.extract_lane(both, 0) + i64x2.extract_lane(both, 1) * 31) * SCATTER;
  return (hash & ~(<u64>0xffff)) | ((length + 1) * 256 + column * 8);
}

/** The slot that has the word, or the empty one where it would go. */
function findSlot(text: usize, length: u32, key: u64): usize {
  let slot = TABLE + <usize>((key * SCATTER) >> (64 - SLOT_BITS)) * SLOT_BYTES;
  while (true) {
    if (load<u64>(slot) === key) {
      if (length <= SHORT_WORD) return slot;
      const head = v128.xor(inline.always(halfOf(text, length, 0)), v128.load(slot, WORD));
      const tail = v128.xor(inline.always(halfOf(text, length, 16)), v128.load(slot, WORD + 16));
      if (!v128.any_true(v128.or(head, tail))) return slot;
    } else if (load<u64>(slot) === 0) return slot;
    slot += SLOT_BYTES;
    if (slot === TABLE + TABLE_BYTES) slot = TABLE;
  }
}

/** Remembers `value` for the field at `bounds`, if there is room. */
export function learnWord(bounds: usize, column: u32, value: f64): void {
  const text = load<u32>(bounds) + 1;
  const length = load<u32>(bounds, 4) - text;
  if (length > LONGEST_WORD || wordCount === 1 << (SLOT_BITS - 1)) return;
  const key = keyOf(text, length, column);
  const slot = findSlot(text, length, key);
  store<u64>(slot, key);
  store<f64>(slot, value, VALUE);
  memory.copy(slot + WORD, text, length);
  wordCount++;
}

/** Short words that are in the first slot tried, which is nearly every side and flag. */
function readShortWords(bounds: usize, stride: usize, value: usize, valuesEnd: usize, column: u32): usize {
  for (; value < valuesEnd; value += 8, bounds += stride) {
    const before = load<u32>(bounds);
    const length = load<u32>(bounds, 4) - before - 1;
    if (length - 1 >= SHORT_WORD) break;
    const key = (load<u64>(before, 1) << (64 - 8 * length)) | (column * 8 + length);
    const slot = <usize>((key * SCATTER) >> (64 - SLOT_BITS)) * SLOT_BYTES;
    if (load<u64>(slot, TABLE) !== key) break;
    store<u64>(value, load<u64>(slot, TABLE + VALUE));
  }
  return value;
}

export function readWords(
  bounds: usize,
  stride: usize,
  row: usize,
  count: usize,
  values: usize,
  column: u32,
): usize {
  for (; row < count; row++) {
    row =
      (inline.always(
        readShortWords(bounds + row * stride, stride, values + 8 * row, values + 8 * count, column),
      ) -
        values) /
      8;
    if (row === count) return row;
    const text = load<u32>(bounds + row * stride) + 1;
    const length = load<u32>(bounds + row * stride, 4) - text;
    if (length > LONGEST_WORD) return row;
    const slot = inline.always(findSlot(text, length, inline.always(keyOf(text, length, column))));
    if (load<u64>(slot) === 0) return row;
    store<f64>(values + 8 * row, load<f64>(slot, VALUE));
  }
  return row;
}

/** As `hashOfId` in ../words.ts, for fields of `shortest` bytes or more that are ASCII with no spaces. */
export function readHashes(
  bounds: usize,
  stride: usize,
  row: usize,
  count: usize,
  values: usize,
  shortest: u32,
): usize {
  for (bounds += row * stride; row < count; row++, bounds += stride) {
    let at = load<u32>(bounds) + 1;
    const end = load<u32>(bounds, 4);
    if (end - at < shortest) break;
    let hash: u32 = 0x811c9dc5;
    for (; at < end && load<i8>(at) > 32; at++) hash = (hash ^ load<u8>(at)) * 0x01000193;
    if (at < end) break;
    store<f64>(values + 8 * row, <f64>(<i32>((hash ^ (hash >> 24)) & 0xffffff)));
  }
  return row;
}
