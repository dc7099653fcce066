// Cuts lines into fields. A mark is the address of a separator or a line end.

const NEWLINE: u8 = 10;
const RETURN: u8 = 13;
const QUOTE: u8 = 34;

/** How many of the marks that were last found are newlines. */
let newlines: usize = 0;

/**
 * For each 16 bits of which at most four are set, the places of those as 32-bit numbers. A file meets only a few
 * hundred of them, so they stay in the cache.
 */
const PLACES_BYTES = 16 << 16;
const PLACES = (__heap_base + 63) & ~63;

function listPlaces(bits: u32, from: u32): void {
  let entry = PLACES + 16 * bits;
  for (let rest = bits; rest !== 0; rest &= rest - 1, entry += 4) store<u32>(entry, ctz(rest));
  if (popcnt(bits) < 4)
    for (let place = from; place < 16; place++) listPlaces(bits | (1 << place), place + 1);
}

/** To be called once, when the memory has grown past `freeMemory`. */
export function prepare(): void {
  listPlaces(0, 0);
}

/** Memory from here on is the caller's. */
export function freeMemory(): usize {
  return PLACES + PLACES_BYTES;
}

/** Adds the marks among 16 bytes, whose address is in each lane of `block`, and gives the list's new end. */
function addMarks(marks: usize, block: v128, found: v128): usize {
  let bits = i8x16.bitmask(found);
  const count = popcnt(bits);
  // Four at once, whether or not there are so many: a loop over the bits would be mispredicted at its end.
  v128.store(marks, i32x4.add(block, v128.load(PLACES + 16 * bits)));
  if (count > 4) {
    for (let mark = marks; bits !== 0; bits &= bits - 1, mark += 4)
      store<u32>(mark, i32x4.extract_lane(block, 0) + ctz(bits));
  }
  return marks + 4 * count;
}

/** Read from memory once a call: V8 would build a vector constant anew at each use. */
const SPLATS = memory.data<i32>([0x0a0a0a0a, 0x0d0d0d0d, 0x22222222, 16]);

/**
 * Lists the marks of whole lines, after a first one for the byte before `text`, and gives the list's end. If
 * `careful`, quotation marks and carriage returns are marks too. It reads and writes up to 256 bytes past the ends.
 */
export function findMarks(text: usize, textEnd: usize, separator: u8, careful: bool, marks: usize): usize {
  store<u8>(marks, separator);
  const separators = v128.load8_splat(marks);
  const lineEnds = v128.load32_splat(SPLATS, 0);
  const returns = v128.load32_splat(SPLATS, 4);
  const quotes = v128.load32_splat(SPLATS, 8);
  const sixteens = v128.load32_splat(SPLATS, 12);
  let block = i32x4.splat(<i32>text);
  let lines = 0;
  store<u32>(marks, <u32>text - 1);
  marks += 4;
  if (careful) {
    for (; text < textEnd; text += 16, block = i32x4.add(block, sixteens)) {
      const bytes = v128.load(text);
      const usual = v128.or(i8x16.eq(bytes, lineEnds), i8x16.eq(bytes, separators));
      const others = v128.or(i8x16.eq(bytes, returns), i8x16.eq(bytes, quotes));
      marks = inline.always(addMarks(marks, block, v128.or(usual, others)));
    }
  }
  while (text < textEnd) {
    // A byte counts the newlines in each lane, for as long as it cannot overflow.
    let counts = i8x16.splat(0);
    for (const end = min(textEnd, text + 254 * 16); text < end; text += 32) {
      const first = v128.load(text);
      const second = v128.load(text, 16);
      const firstEnds = i8x16.eq(first, lineEnds);
      const secondEnds = i8x16.eq(second, lineEnds);
      counts = i8x16.sub(i8x16.sub(counts, firstEnds), secondEnds);
      marks = inline.always(addMarks(marks, block, v128.or(firstEnds, i8x16.eq(first, separators))));
      block = i32x4.add(block, sixteens);
      marks = inline.always(addMarks(marks, block, v128.or(secondEnds, i8x16.eq(second, separators))));
      block = i32x4.add(block, sixteens);
    }
    const sums = i32x4.extadd_pairwise_i16x8_u(i16x8.extadd_pairwise_i8x16_u(counts));
    const halves = i64x2.extract_lane(sums, 0) + i64x2.extract_lane(sums, 1);
    lines += <i32>halves + <i32>(halves >>> 32);
  }
  for (; <usize>load<u32>(marks - 4) >= textEnd; marks -= 4)
    lines -= i32(load<u8>(load<u32>(marks - 4)) === NEWLINE);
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

/** Gives each string view a pair of bounds. False if one is too long to hold its text itself. */
export function cutViews(views: usize, count: usize, pairs: usize): bool {
  for (const end = views + 16 * count; views < end; views += 16, pairs += 8) {
    const length = load<u32>(views);
    if (length > 12) return false;
    store<u32>(pairs, <u32>views + 3);
    store<u32>(pairs, <u32>views + 4 + length, 4);
  }
  return true;
}
