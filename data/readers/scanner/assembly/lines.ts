// Cuts lines into fields. A mark is the address of a separator or a line end.

const NEWLINE: u8 = 10;
const RETURN: u8 = 13;
const QUOTE: u8 = 34;

/** How many of the marks that were last found are newlines. */
let newlines: usize = 0;

/** Writes the four lowest set bits as addresses, and gives the others. Past the last bit it writes nonsense. */
function storeFour(marks: usize, block: usize, bits: u64): u64 {
  store<u32>(marks, <u32>block + <u32>ctz(bits), 0);
  bits &= bits - 1;
  store<u32>(marks, <u32>block + <u32>ctz(bits), 4);
  bits &= bits - 1;
  store<u32>(marks, <u32>block + <u32>ctz(bits), 8);
  bits &= bits - 1;
  store<u32>(marks, <u32>block + <u32>ctz(bits), 12);
  return bits & (bits - 1);
}

function bitsOf(a: v128, b: v128, c: v128, d: v128): u64 {
  const low = <u32>(i8x16.bitmask(a) | (i8x16.bitmask(b) << 16));
  const high = <u32>(i8x16.bitmask(c) | (i8x16.bitmask(d) << 16));
  return <u64>low | ((<u64>high) << 32);
}

function equalBits(block: usize, bytes: v128): u64 {
  return inline.always(
    bitsOf(
      i8x16.eq(v128.load(block, 0), bytes),
      i8x16.eq(v128.load(block, 16), bytes),
      i8x16.eq(v128.load(block, 32), bytes),
      i8x16.eq(v128.load(block, 48), bytes),
    ),
  );
}

/**
 * Lists the marks of whole lines, after a first one for the byte before `text`, and gives the list's end. If
 * `careful`, quotation marks and carriage returns are marks too. It reads and writes up to 64 bytes past the ends.
 */
export function findMarks(text: usize, textEnd: usize, separator: u8, careful: bool, marks: usize): usize {
  const separators = i8x16.splat(separator);
  const lineEnds = i8x16.splat(NEWLINE);
  let lines: usize = 0;
  store<u32>(marks, <u32>text - 1);
  marks += 4;
  for (let block = text; block < textEnd; block += 64) {
    let ends = inline.always(equalBits(block, lineEnds));
    let bits = ends | inline.always(equalBits(block, separators));
    if (careful) {
      bits |= inline.always(equalBits(block, i8x16.splat(QUOTE)));
      bits |= inline.always(equalBits(block, i8x16.splat(RETURN)));
    }
    if (textEnd - block < 64) {
      const inText = ((<u64>1) << (<u64>(textEnd - block))) - 1;
      ends &= inText;
      bits &= inText;
    }
    lines += <usize>popcnt(ends);
    // Eight at once, whether or not there are so many: a loop over the bits would be mispredicted at its end.
    let next = marks + 32;
    let rest = inline.always(storeFour(marks + 16, block, inline.always(storeFour(marks, block, bits))));
    for (; rest !== 0; next += 16) rest = inline.always(storeFour(next, block, rest));
    marks += 4 * <usize>popcnt(bits);
  }
  newlines = lines;
  return marks;
}

/** The number of lines if each has `width` fields, and otherwise 0. The marks then serve as their bounds. */
export function cutEvenly(marks: usize, marksEnd: usize, width: usize): usize {
  const stride = width * 4;
  if (marks + 4 + newlines * stride !== marksEnd) return 0;
  for (let mark = marks + stride; mark < marksEnd; mark += stride) {
    if (load<u8>(load<u32>(mark)) !== NEWLINE) return 0;
  }
  return newlines;
}

/**
 * Cuts the lines that follow the newline at `mark`, up to the first that is not `width` bare or simply quoted
 * fields. A row of `grid` is the newline before its line and a pair for each field; the first row that is not
 * filled has that newline too, and then its place in the list of marks. Gives the number of lines.
 */
export function cutCarefully(mark: usize, marksEnd: usize, separator: u8, width: usize, grid: usize): usize {
  let lines: usize = 0;
  for (; mark + 4 < marksEnd; lines++) {
    const lineEnd = inline.always(cutLine(mark, separator, grid + 4, grid + 4 + 8 * width));
    if (lineEnd === 0) break;
    store<u32>(grid, load<u32>(mark));
    grid += 4 + 8 * width;
    mark = lineEnd;
  }
  store<u32>(grid, load<u32>(mark));
  store<u32>(grid, <u32>mark, 4);
  return lines;
}

/** Fills the pairs of one line, and gives the place of its newline among the marks, or 0. */
function cutLine(mark: usize, separator: u8, pair: usize, pairsEnd: usize): usize {
  let byte = separator;
  let at = load<u32>(mark);
  for (; pair < pairsEnd && byte === separator; pair += 8) {
    let before = at;
    mark += 4;
    at = load<u32>(mark);
    byte = load<u8>(at);
    let after = at;
    if (byte === QUOTE) {
      if (at !== before + 1) return 0;
      before = at;
      do mark += 4;
      while (load<u8>(load<u32>(mark)) === separator);
      after = load<u32>(mark);
      if (load<u8>(after) !== QUOTE) return 0;
      mark += 4;
      at = load<u32>(mark);
      byte = load<u8>(at);
      if (at !== after + 1) return 0;
    }
    store<u32>(pair, before);
    store<u32>(pair, after, 4);
  }
  if (pair < pairsEnd) return 0;
  if (byte === RETURN && load<u8>(at + 1) === NEWLINE) return mark + 4;
  return byte === NEWLINE ? mark : 0;
}
