// Decimal numbers, each exactly as `Number()` gives it.

const ZERO: u32 = 48;
const SPACE: u8 = 32;
const PLUS: u8 = 43;
const MINUS: u8 = 45;
const LOWER_E: u8 = 101;
const NO_DIGIT: u8 = 0x80;
/** A 20th digit might overflow 64 bits. */
const MOST_DIGITS = 19;
const LARGEST_EXACT: u64 = 9007199254740991;
/** An epoch of 19 digits is in nanoseconds. */
const LEAST_NANOSECONDS: u64 = 1000000000000000000;
/** All that are exact as doubles. */
const POWERS_OF_TEN = memory.data<f64>([
  1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19,
  1e20, 1e21, 1e22,
]);

/**
 * For a field of 1 to 16 bytes that ends a vector, by how many bytes follow the vector's last decimal mark (0 to
 * 16): a swizzle that lines up the field's digits to the right, and the power of ten to divide them by.
 */
const FORM_BYTES = 32;
const FORMS = memory.data(16 * 32 * FORM_BYTES, 16);
for (let length = 1; length <= 16; length++) {
  for (let decimals = 0; decimals <= 16; decimals++) {
    const form = FORMS + ((length - 1) * 32 + decimals) * FORM_BYTES;
    // A mark alone stays among the digits, where it is refused.
    const hasMark = decimals < length && length > 1;
    for (let place = 0; place < 16; place++) {
      const from = hasMark && place >= decimals ? place + 1 : place;
      store<u8>(form + 15 - place, from < length ? <u8>(15 - from) : NO_DIGIT);
    }
    store<f64>(form, hasMark ? load<f64>(POWERS_OF_TEN + 8 * decimals) : 1, 16);
  }
}

/** Read from memory once a call: V8 would build a vector constant anew at each use. */
const WEIGHTS = memory.data<i32>([0x30303030, 0x09090909, 0x0a010a01, 0x00010064, 0x00012710]);

/** The 16 bytes from n on are set where a vector does not reach a field of n bytes at its end. */
const BEFORE = memory.data<i64>([-1, -1, 0, 0]);
/** Plain fields read one at a time before fields that are alike are looked for again; doubled when few are found. */
const LEAST_SINGLES: usize = 2;

/** The high half of a double's digits, so that products of halves are exact (Dekker). */
function highHalf(value: f64): f64 {
  const scaled = value * 134217729;
  return scaled - (scaled - value);
}

/** `(high + low) / power`, rounded once although the sum is no double. NaN if it is too near a tie to tell. */
function divideLong(high: f64, low: f64, power: f64): f64 {
  const rough = high / power;
  const a = highHalf(rough);
  const b = highHalf(power);
  const product = rough * power;
  const lost = a * b - product + a * (power - b) + (rough - a) * b + (rough - a) * (power - b);
  const rest = (high - product - lost + low) / power;
  const margin = rough * 1e-25;
  return rough + (rest - margin) === rough + (rest + margin) ? rough + rest : f64.NaN;
}

/** A whole number of up to 117 bits over a power of ten, rounded once. NaN where that cannot be done. */
function divide(upper: u64, lower: u64, decimals: i32): f64 {
  const power = load<f64>(POWERS_OF_TEN + 8 * decimals);
  if (upper === 0 && lower <= LARGEST_EXACT) return <f64>(<i64>lower) / power;
  if (upper > LARGEST_EXACT) return f64.NaN;
  // Three parts that are each exact, added with what each addition loses.
  const top = <f64>(<i64>upper) * 4294967296 * 4294967296;
  const middle = <f64>(<i64>(lower >> 32)) * 4294967296;
  const rough = top + middle;
  const rest = middle - (rough - top) + <f64>(<u32>lower);
  const high = rough + rest;
  return divideLong(high, rest - (high - rough), power);
}

/** Any length, and but for an epoch also a sign, an exponent and spaces around it. NaN for the rest. */
function readOtherNumber(at: usize, end: usize, mark: u8, isEpoch: bool): f64 {
  const length = end - at;
  while (at < end && load<u8>(at) === SPACE) at++;
  while (at < end && load<u8>(end - 1) === SPACE) end--;
  const isNegative = at < end && load<u8>(at) === MINUS;
  const start = isNegative ? at + 1 : at;
  let digits: u64 = 0;
  let significant = 0;
  let decimals = 0;
  let markAt: usize = 0;
  for (at = start; at < end; at++) {
    const digit = <u32>load<u8>(at) - ZERO;
    if (digit > 9) {
      if (load<u8>(at) !== mark || markAt !== 0 || at === start) break;
      markAt = at;
    } else if (significant < MOST_DIGITS) {
      digits = digits * 10 + digit;
      significant += i32(digits > 0);
      decimals += i32(markAt !== 0);
    } else if (digit > 0 || markAt === 0) return f64.NaN;
  }
  if (at === start) return f64.NaN;
  if (at < end) {
    const sign = load<u8>(at + 1);
    if (isEpoch || (load<u8>(at) | 32) !== LOWER_E) return f64.NaN;
    at += sign === MINUS || sign === PLUS ? 2 : 1;
    if (at >= end || end - at > 3) return f64.NaN;
    let exponent = 0;
    for (; at < end; at++) {
      if (<u32>load<u8>(at) - ZERO > 9) return f64.NaN;
      exponent = exponent * 10 + load<u8>(at) - ZERO;
    }
    decimals += sign === MINUS ? exponent : -exponent;
  }
  if (decimals < 0 || decimals > 22) return f64.NaN;
  if (isEpoch && markAt === 0 && digits >= LEAST_NANOSECONDS) {
    if (length !== 19) return f64.NaN;
    digits /= 1000;
  }
  const value = divide(0, digits, decimals);
  return isNegative ? -value : value;
}

/** Fields of up to 16 bytes that are digits and at most one mark, which is nearly every number. */
function readPlainNumbers(bounds: usize, stride: usize, value: usize, valuesEnd: usize, mark: u8): usize {
  const marks = i8x16.splat(mark);
  const zeros = v128.load32_splat(WEIGHTS, 0);
  const nines = v128.load32_splat(WEIGHTS, 4);
  const tens = v128.load32_splat(WEIGHTS, 8);
  const hundreds = v128.load32_splat(WEIGHTS, 12);
  const tenThousands = v128.load32_splat(WEIGHTS, 16);
  for (; value < valuesEnd; value += 8, bounds += stride) {
    const after = load<u32>(bounds, 4);
    const lengthLessOne = after - load<u32>(bounds) - 2;
    if (lengthLessOne > 15) break;
    const text = v128.load(after - 16);
    const form = (lengthLessOne * 32 + clz(i8x16.bitmask(i8x16.eq(text, marks)))) * FORM_BYTES;
    const digits = i8x16.swizzle(i8x16.sub(text, zeros), v128.load(form, FORMS - 16 * FORM_BYTES));
    if (v128.any_true(i8x16.sub_sat_u(digits, nines))) break;
    const fours = inline.always(quarters(digits, tens, hundreds));
    const eights = i64x2.extract_lane(i32x4.dot_i16x8_s(i16x8.narrow_i32x4_u(fours, fours), tenThousands), 0);
    // With a mark there are at most 15 digits, so both numbers are exact and the division rounds once.
    const whole = <i64>(<u32>eights) * 100_000_000 + (eights >>> 32);
    store<f64>(value, <f64>whole / load<f64>(form, FORMS - 16 * FORM_BYTES + 16));
  }
  return value;
}

/** A field's digits, lined up to the right, as four numbers of four digits. */
function quarters(digits: v128, tens: v128, hundreds: v128): v128 {
  return i32x4.dot_i16x8_s(i16x8.shr_u(i16x8.mul(digits, tens), 8), hundreds);
}

/**
 * The fields that have the length and the decimals of the plain one at `bounds`, two at a time. Epochs, ids and
 * padded prices nearly all do, and this takes half the instructions.
 */
function readAlikeNumbers(bounds: usize, stride: usize, value: usize, valuesEnd: usize, mark: u8): usize {
  const span = load<u32>(bounds, 4) - load<u32>(bounds);
  const model = v128.load(load<u32>(bounds, 4) - 16);
  const isMark = i8x16.eq(model, i8x16.splat(mark));
  const form = FORMS + ((span - 2) * 32 + clz(i8x16.bitmask(isMark)) - 16) * FORM_BYTES;
  const swizzle = v128.load(form);
  const divisor = v128.load64_splat(form, 16);
  // Each byte must be from `lowest` to `lowest + spread`. Those before the field may be anything.
  const lowest = v128.bitselect(model, v128.load32_splat(WEIGHTS, 0), isMark);
  const spread = v128.or(v128.andnot(v128.load32_splat(WEIGHTS, 4), isMark), v128.load(BEFORE + span - 1));
  const tens = v128.load32_splat(WEIGHTS, 8);
  const hundreds = v128.load32_splat(WEIGHTS, 12);
  const tenThousands = v128.load32_splat(WEIGHTS, 16);
  const hundredMillion = v128.load64_splat(POWERS_OF_TEN, 8 * 8);
  for (valuesEnd -= 8; value < valuesEnd; value += 16, bounds += 2 * stride) {
    const firstEnd = load<u32>(bounds, 4);
    const secondEnd = load<u32>(bounds + stride, 4);
    if (firstEnd - load<u32>(bounds) !== span) break;
    if (secondEnd - load<u32>(bounds + stride) !== span) break;
    const first = i8x16.sub(v128.load(firstEnd - 16), lowest);
    const second = i8x16.sub(v128.load(secondEnd - 16), lowest);
    if (v128.any_true(i8x16.sub_sat_u(i8x16.max_u(first, second), spread))) break;
    const fours = i16x8.narrow_i32x4_u(
      inline.always(quarters(i8x16.swizzle(first, swizzle), tens, hundreds)),
      inline.always(quarters(i8x16.swizzle(second, swizzle), tens, hundreds)),
    );
    const eights = i32x4.dot_i16x8_s(fours, tenThousands);
    const high = f64x2.convert_low_i32x4_s(i32x4.shuffle(eights, eights, 0, 2, 0, 2));
    const low = f64x2.convert_low_i32x4_s(i32x4.shuffle(eights, eights, 1, 3, 1, 3));
    v128.store(value, f64x2.div(f64x2.add(f64x2.mul(high, hundredMillion), low), divisor));
  }
  return value;
}

/** An empty field is NaN. An epoch in nanoseconds, which a double cannot hold, is cut to microseconds. */
export function readNumbers(
  bounds: usize,
  stride: usize,
  row: usize,
  count: usize,
  values: usize,
  mark: u8,
  isEpoch: bool,
): usize {
  const valuesEnd = values + 8 * count;
  let singles = LEAST_SINGLES;
  while (row < count) {
    const last = min(count, row + singles);
    const next =
      (readPlainNumbers(bounds + row * stride, stride, values + 8 * row, values + 8 * last, mark) - values) /
      8;
    if (next === last) {
      row = max(
        last,
        (readAlikeNumbers(bounds + (last - 1) * stride, stride, values + 8 * (last - 1), valuesEnd, mark) -
          values) /
          8,
      );
      singles = row - last < 16 ? 2 * singles : LEAST_SINGLES;
      continue;
    }
    const start = load<u32>(bounds + next * stride) + 1;
    const end = load<u32>(bounds + next * stride, 4);
    const value = start === end ? f64.NaN : readOtherNumber(start, end, mark, isEpoch);
    if (Number.isNaN(value) && start !== end) return next;
    store<f64>(values + 8 * next, value);
    row = next + 1;
  }
  return count;
}

/** Turns 64-bit integers into doubles where they stand. An unsigned one with its top bit set is odd, as -infinity. */
export function fromLongs(values: usize, count: usize, unsigned: bool, isEpoch: bool): void {
  for (const end = values + 8 * count; values < end; values += 8) {
    const long = load<i64>(values);
    if (<u64>long < LEAST_NANOSECONDS) store<f64>(values, <f64>long);
    else if (long < 0) store<f64>(values, unsigned ? -Infinity : <f64>long);
    else store<f64>(values, <f64>(isEpoch ? long / 1000 : long));
  }
}

/** Reads signed integers of `width` bytes, up to 16, that count units of 10^-`scale`. */
export function fromDecimals(
  from: usize,
  count: usize,
  width: usize,
  bigEndian: bool,
  scale: i32,
  values: usize,
): void {
  const spare = <i64>(8 * ((16 - width) & 7));
  for (const end = values + 8 * count; values < end; values += 8, from += width) {
    let lower = bigEndian ? bswap(load<i64>(from + width - 8)) : load<i64>(from);
    let upper = bigEndian ? bswap(load<i64>(from + width - 16)) : load<i64>(from, 8);
    if (width <= 8) lower = (lower << spare) >> spare;
    upper = width <= 8 ? lower >> 63 : (upper << spare) >> spare;
    const value =
      upper < 0
        ? -divide(~upper + i64(lower === 0), -lower, scale)
        : inline.always(divide(upper, lower, scale));
    store<f64>(values, Number.isNaN(value) ? -Infinity : value);
  }
}

/** Makes NaN and infinity odd, as -infinity. It may change one value more than `count`. */
export function markNotFinite(values: usize, count: usize): void {
  const infinity = f64x2.splat(Infinity);
  for (const end = values + 8 * count; values < end; values += 16) {
    const pair = v128.load(values);
    const finite = f64x2.lt(pair, infinity);
    if (i64x2.bitmask(finite) !== 3) v128.store(values, v128.bitselect(pair, f64x2.neg(infinity), finite));
  }
}
