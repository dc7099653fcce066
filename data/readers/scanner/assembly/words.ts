// Fields that repeat, such as sides and symbols: the kernel remembers the number that each was given.

const LONGEST_WORD: u32 = 32;
/** An open-addressed table, which learns no more once it is half full. A slot is the word, its tag and its number. */
const SLOT_BITS = 12;
const SLOT_BYTES = 48;
const TAG = 32;
const VALUE = 40;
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

/** Tells apart the words of each column, and a word from the same with zero bytes after it. Never 0. */
function tagOf(column: u32, length: u32): u32 {
  return (column + 1) * 64 + length;
}

/** The slot that has the word, or the empty one where it would go. */
function findSlot(text: usize, length: u32, tag: u32): usize {
  const head = v128.and(v128.load(text), v128.load(KEEP + 32 - length));
  const tail = v128.and(v128.load(text, 16), v128.load(KEEP + 48 - length));
  const both = i64x2.add(head, tail);
  const sum = i64x2.extract_lane(both, 0) + i64x2.extract_lane(both, 1) * 31 + tag;
  let slot = TABLE + <usize>((<u64>sum * SCATTER) >> (64 - SLOT_BITS)) * SLOT_BYTES;
  while (true) {
    const differences = v128.or(v128.xor(head, v128.load(slot)), v128.xor(tail, v128.load(slot, 16)));
    if (load<u32>(slot, TAG) === tag) {
      if (!v128.any_true(differences)) return slot;
    } else if (load<u32>(slot, TAG) === 0) return slot;
    slot += SLOT_BYTES;
    if (slot === TABLE + TABLE_BYTES) slot = TABLE;
  }
}

/** Remembers `value` for the field at `bounds`, if there is room. */
export function learnWord(bounds: usize, column: u32, value: f64): void {
  const text = load<u32>(bounds) + 1;
  const length = load<u32>(bounds, 4) - text;
  if (length > LONGEST_WORD || wordCount === 1 << (SLOT_BITS - 1)) return;
  const slot = findSlot(text, length, tagOf(column, length));
  memory.copy(slot, text, length);
  store<u32>(slot, tagOf(column, length), TAG);
  store<f64>(slot, value, VALUE);
  wordCount++;
}

export function readWords(
  bounds: usize,
  stride: usize,
  row: usize,
  count: usize,
  values: usize,
  column: u32,
): usize {
  for (bounds += row * stride; row < count; row++, bounds += stride) {
    const text = load<u32>(bounds) + 1;
    const length = load<u32>(bounds, 4) - text;
    if (length > LONGEST_WORD) break;
    const slot = inline.always(findSlot(text, length, inline.always(tagOf(column, length))));
    if (load<u32>(slot, TAG) === 0) break;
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
