// Cuts lines of delimited text into fields, and reads a column of them at a time.
//
// `starts` has a row of `width` + 1 addresses for each line: where each field starts, and one byte past the end
// of the last. A column is given by the address of its first start and by `stride`, the bytes in such a row.

const NEWLINE: u8 = 10;
const RETURN: u8 = 13;
const QUOTE: u8 = 34;
const POINT: u32 = 46;
const ZERO: u32 = 48;
/** A longer number might overflow 64 bits. */
const LONGEST_NUMBER: usize = 19;
/** "e-0", with which Python and DuckDB write a small amount such as 5e-05. */
const SMALL_EXPONENT: u32 = 0x302d65;
const LARGEST_EXACT: u64 = 9007199254740991;
const POWERS_OF_TEN = memory.data<f64>([
  1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18,
]);

/** Memory from here on is the caller's. */
export function freeMemory(): usize {
  return (__heap_base + 15) & ~15;
}

/**
 * Fills `starts` for whole lines, and gives their number, less the blank ones. Gives -1 if a line has a quotation
 * mark, a lone carriage return or another number of fields. The 16 bytes from `textEnd` on must be zero.
 */
export function cutLines(text: usize, textEnd: usize, separator: u8, width: usize, starts: usize): i32 {
  let lines = 0;
  let row = starts;
  let next = row + 4;
  store<u32>(row, <u32>text);
  for (let block = text; block < textEnd; block += 16) {
    const bytes = v128.load(block);
    if (v128.any_true(i8x16.eq(bytes, i8x16.splat(QUOTE)))) return -1;
    const lineEnds = v128.or(i8x16.eq(bytes, i8x16.splat(NEWLINE)), i8x16.eq(bytes, i8x16.splat(RETURN)));
    for (
      let marks = i8x16.bitmask(v128.or(lineEnds, i8x16.eq(bytes, i8x16.splat(separator))));
      marks;
      marks &= marks - 1
    ) {
      const at = block + ctz(marks);
      const byte = load<u8>(at);
      if (byte === separator) {
        store<u32>(next, <u32>at + 1);
        next += 4;
      } else if (byte === RETURN) {
        if (load<u8>(at + 1) !== NEWLINE) return -1;
      } else {
        const end = at > text && load<u8>(at - 1) === RETURN ? at - 1 : at;
        if (end > load<u32>(row)) {
          if (next !== row + 4 * width) return -1;
          store<u32>(next, <u32>end + 1);
          row = next + 4;
          lines++;
        }
        store<u32>(row, <u32>at + 1);
        next = row + 4;
      }
    }
  }
  return lines;
}

/**
 * Reads digits with at most one point and a small negative exponent, and gives NaN for any other field. The digits, as an integer, and the power
 * of ten are exact as doubles, so the one division rounds just as `Number()` does.
 */
export function readNumbers(column: usize, stride: usize, lines: usize, values: usize): void {
  for (let line: usize = 0; line < lines; line++, column += stride) {
    const start: usize = load<u32>(column);
    const end: usize = load<u32>(column, 4) - 1;
    let digits: u64 = 0;
    let point: usize = 0;
    let at = start;
    for (; at < end; at++) {
      const digit = <u32>load<u8>(at) - ZERO;
      if (digit <= 9) digits = digits * 10 + digit;
      else if (digit + ZERO === POINT && point === 0 && at > start) point = at;
      else break;
    }
    let decimals: usize = point === 0 ? 0 : at - 1 - point;
    let isPlain = at > start && at - start <= LONGEST_NUMBER && digits <= LARGEST_EXACT;
    if (at < end) {
      const power = <u32>load<u8>(at + 3) - ZERO;
      isPlain = isPlain && end - at === 4 && (load<u32>(at) & 0xffffff) === SMALL_EXPONENT && power <= 9;
      decimals += power;
    }
    isPlain = isPlain && decimals < LONGEST_NUMBER;
    store<f64>(
      values + 8 * line,
      isPlain ? <f64>(<i64>digits) / load<f64>(POWERS_OF_TEN + 8 * decimals) : f64.NaN,
    );
  }
}

/** Writes `place` for each field that is the `length` bytes at `word`, and leaves the other values alone. */
export function findWord(
  column: usize,
  stride: usize,
  lines: usize,
  values: usize,
  word: usize,
  length: usize,
  place: f64,
): void {
  for (let line: usize = 0; line < lines; line++, column += stride) {
    const start: usize = load<u32>(column);
    if (<usize>load<u32>(column, 4) - 1 - start !== length) continue;
    let at: usize = 0;
    while (at < length && load<u8>(start + at) === load<u8>(word + at)) at++;
    if (at === length) store<f64>(values + 8 * line, place);
  }
}
