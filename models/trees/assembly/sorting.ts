// A radix sort of floats, from the lowest digit up. A typed array's own sort is several times slower.

const DIGIT_BITS: u64 = 11;
const DIGITS: u32 = 2048;

/** Turns a float's bits into an integer that sorts alike, or back: those of a negative one count the other way. */
export function flipNegative(bits: i64): i64 {
  return bits ^ ((bits >> 63) >>> 1);
}

export function flipNegatives(values: usize, count: u32): void {
  for (const end = values + (count << 3); values < end; values += 8) {
    store<i64>(values, flipNegative(load<i64>(values)));
  }
}

/** The address of a key's counter. The sign bit is inverted, so that negative keys come first. */
function counterOf(key: u64, shift: u64, counters: usize): usize {
  return counters + ((u32((key ^ u64(i64.MIN_VALUE)) >> shift) & (DIGITS - 1)) << 2);
}

/** Copies keys to `target` in order of one digit, unless they all have the same. Says whether it did. */
function sortByDigit(source: usize, count: u32, shift: u64, target: usize, counters: usize): bool {
  const end = source + (count << 3);
  memory.fill(counters, 0, DIGITS << 2);
  for (let at = source; at < end; at += 8) {
    const counter = inline.always(counterOf(load<u64>(at), shift, counters));
    store<u32>(counter, load<u32>(counter) + 1);
  }
  if (load<u32>(counterOf(load<u64>(source), shift, counters)) === count) return false;
  // Each count becomes the address of that digit's next key.
  for (let counter = counters; counter < counters + (DIGITS << 2); counter += 4) {
    const keys = load<u32>(counter);
    store<u32>(counter, target);
    target += keys << 3;
  }
  for (let at = source; at < end; at += 8) {
    const key = load<u64>(at);
    const counter = inline.always(counterOf(key, shift, counters));
    const place = load<u32>(counter);
    store<u64>(place, key);
    store<u32>(counter, place + 8);
  }
  return true;
}

/** Sorts `count` floats, one or more and none NaN. `spare` has room for as many, and for 1,024 more. */
export function sortFloats(values: usize, count: u32, spare: usize): void {
  const bytes = count << 3;
  flipNegatives(values, count);
  let source = values;
  for (let shift: u64 = 0; shift < 64; shift += DIGIT_BITS) {
    const target = source === values ? spare : values;
    if (sortByDigit(source, count, shift, target, spare + bytes)) source = target;
  }
  if (source !== values) memory.copy(values, source, bytes);
  flipNegatives(values, count);
}
