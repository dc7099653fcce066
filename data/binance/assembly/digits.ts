// Reads numbers whose extent is already known, several digits at a time.
// biome-ignore-all lint/correctness/noPrecisionLoss: these literals are 64-bit integers, not doubles

/** The largest integer below which every one is a double. */
const EXACT_LIMIT: u64 = 1 << 53;
/** Masking with this turns eight digit characters into their values. */
const LOW_NIBBLES: u64 = 0x0f0f0f0f0f0f0f0f;

function nonDigits16(at: usize): u64 {
  // Adding 70 moves "0" to "9", and nothing else, to the top ten values of a signed byte.
  const shifted = i8x16.add(v128.load(at), i8x16.splat(70));
  return <u64>i8x16.bitmask(i8x16.lt_s(shifted, i8x16.splat(118)));
}

/** Bit n is set if byte n of the 64 at `at` is not a digit. */
export function nonDigits(at: usize): u64 {
  return (
    inline.always(nonDigits16(at)) |
    (inline.always(nonDigits16(at + 16)) << 16) |
    (inline.always(nonDigits16(at + 32)) << 32) |
    (inline.always(nonDigits16(at + 48)) << 48)
  );
}

/** Eight digit values, most significant first in memory, as a number: pairs, then fours, then the eight. */
function combine(values: u64): u64 {
  const pairs = ((values * (10 * 0x100 + 1)) >> 8) & 0x00ff00ff00ff00ff;
  const fours = ((pairs * (100 * 0x10000 + 1)) >> 16) & 0x0000ffff0000ffff;
  return (fours * (((<u64>10000) << 32) + 1)) >> 32;
}

/** The 1 to 8 digits at `start`. Shifting drops the bytes after them and puts zeros in front. */
function upToEight(start: usize, length: usize): u64 {
  return inline.always(combine((load<u64>(start) & LOW_NIBBLES) << (<u64>(64 - 8 * length))));
}

/** The 1 to 16 digits from `start` to `end`. */
export function integer(start: usize, end: usize): u64 {
  const length = end - start;
  if (length <= 8) return inline.always(upToEight(start, length));
  return inline.always(upToEight(start, length - 8)) * 100_000_000 + inline.always(upToEight(end - 8, 8));
}

/** As `decimal`, a digit at a time, for any length. */
function longDecimal(start: usize, point: usize, end: usize): f64 {
  if (start === point) return f64.NaN;
  let last = end;
  while (last > point + 1 && load<u8>(last - 1) === 48) last--;
  if (last > point + 23) return f64.NaN;
  let digits: u64 = 0;
  let scale: f64 = 1;
  for (let at = start; at < last; at++) {
    if (at === point) continue;
    digits = digits * 10 + (load<u8>(at) & 15);
    if (digits > EXACT_LIMIT) return f64.NaN;
    if (at > point) scale *= 10;
  }
  return <f64>(<i64>digits) / scale;
}

/**
 * The digits from `start` to `end`, with a decimal point at `point` (`end` if there is none). Its digits, as
 * an integer up to 2^53, and a power of ten up to 10^22 are both exact as doubles, so one division rounds
 * just as `Number()` does. NaN for a number beyond that.
 */
export function decimal(start: usize, point: usize, end: usize): f64 {
  const wholeLength = point - start;
  const fractionLength = end - point - 1;
  if (wholeLength - 1 >= 7 || fractionLength - 1 >= 8) return longDecimal(start, point, end);
  // Masking pads the fraction with zeros to eight digits.
  const fraction = load<u64>(point + 1) & (LOW_NIBBLES >> <u64>(64 - 8 * fractionLength));
  const digits =
    inline.always(upToEight(start, wholeLength)) * 100_000_000 + inline.always(combine(fraction));
  return <f64>(<i64>digits) / 100_000_000;
}
