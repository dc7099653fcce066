// Turns lines of trades into rows of numbers, without parsing them.
//
// Millions of lines come in a few dozen shapes: the same text but for the values of the digits. The first line
// of each shape is read by trade-line.ts, which alone knows the rules, and shapes.ts then records it here. For
// every later line the kernel hashes the places of its punctuation to find the shape, checks each byte against
// that shape, and gathers each number's digits from where the shape says they are. It stops at any line that
// fits no shape or has an impossible value.

import { DIVISORS, KEY, LOWEST, MAKER, SHAPE_BYTES, SPAN, STARTS, SWIZZLES } from './shape-record';

/** An open-addressed table, emptied when it is half full. */
const SLOT_BITS = 13;
const SLOTS = 1 << SLOT_BITS;
const SHAPES = (__heap_base + 15) & ~15;
const SHAPES_END = SHAPES + SLOTS * SHAPE_BYTES;
let shapeCount = 0;

const ROW_BYTES = 7 * 8;
/** From the first whole minute whose times have 13 digits, up to 2100. */
const EARLIEST_TIME: f64 = 1000000020000;
const LATEST_TIME: f64 = 4102444800000;
const MINUTE: f64 = 60_000;

/** The start of the first line that the last scan did not take. */
export let stoppedAt: usize = 0;

/** Memory from here on is the caller's. */
export function freeMemory(): usize {
  return SHAPES_END;
}

/** The line's length, newline included, in the high half; in the low half, a hash that is never 0. */
function measure(line: usize, layout: u32): u64 {
  let hash = layout << 1;
  let at = line;
  let newlines = 0;
  do {
    const bytes = v128.load(at);
    newlines = i8x16.bitmask(i8x16.eq(bytes, i8x16.splat(10)));
    // Commas, points and line ends all sort below "0". Those after the first newline are masked off.
    const punctuation = i8x16.bitmask(i8x16.lt_s(bytes, i8x16.splat(48))) & (newlines ^ (newlines - 1));
    hash = (hash + punctuation) * 0x9e3779b1;
    at += 16;
  } while (newlines === 0);
  return ((<u64>(at - line + ctz(newlines) - 15)) << 32) | <u64>(hash | 1);
}

/** The record that has `key`, or the empty one where it would go. */
function findShape(key: u32): usize {
  let shape = SHAPES + (key >> (32 - SLOT_BITS)) * SHAPE_BYTES;
  if (load<u32>(shape, KEY) === key) return shape;
  while (load<u32>(shape, KEY) !== key) {
    if (load<u32>(shape, KEY) === 0) break;
    shape += SHAPE_BYTES;
    if (shape === SHAPES_END) shape = SHAPES;
  }
  return shape;
}

/** The record to fill in for lines of `layout` that are shaped like the one at `line`. */
export function claimShape(line: usize, layout: u32): usize {
  if (shapeCount === SLOTS / 2) {
    memory.fill(SHAPES, 0, SLOTS * SHAPE_BYTES);
    shapeCount = 0;
  }
  const key = <u32>measure(line, layout);
  const shape = findShape(key);
  if (load<u32>(shape, KEY) === 0) shapeCount++;
  store<u32>(shape, key, KEY);
  return shape;
}

/** Not zero where one of the line's 16 bytes from `offset` is outside what the shape allows. */
function misfit(line: usize, shape: usize, offset: usize): v128 {
  const aboveLowest = i8x16.sub(v128.load(line + offset), v128.load(shape + offset, LOWEST));
  return i8x16.sub_sat_u(aboveLowest, v128.load(shape + offset, SPAN));
}

function misfit64(line: usize, shape: usize, offset: usize): v128 {
  return v128.or(
    v128.or(inline.always(misfit(line, shape, offset)), inline.always(misfit(line, shape, offset + 16))),
    v128.or(inline.always(misfit(line, shape, offset + 32)), inline.always(misfit(line, shape, offset + 48))),
  );
}

/** A number's digits, padded to 16, as four numbers of four digits. */
function quarters(line: usize, shape: usize, index: usize): v128 {
  const text = v128.load(line + load<u8>(shape + index, STARTS));
  const digits = v128.and(i8x16.swizzle(text, v128.load(shape + 16 * index, SWIZZLES)), i8x16.splat(15));
  const pairs = i16x8.shr_u(i16x8.mul(digits, i16x8.splat(10 * 256 + 1)), 8);
  return i32x4.dot_i16x8_s(pairs, i32x4.splat((1 << 16) + 100));
}

/**
 * Numbers `index` and `index + 1`. Their digits, as integers, and their divisors are exact as doubles, so the
 * one division rounds just as `Number()` does.
 */
function twoNumbers(line: usize, shape: usize, index: usize): v128 {
  const both = i16x8.narrow_i32x4_u(
    inline.always(quarters(line, shape, index)),
    inline.always(quarters(line, shape, index + 1)),
  );
  const halves = i32x4.dot_i16x8_s(both, i32x4.splat((1 << 16) + 10_000));
  const high = f64x2.convert_low_i32x4_s(i32x4.shuffle(halves, halves, 0, 2, 0, 2));
  const low = f64x2.convert_low_i32x4_s(i32x4.shuffle(halves, halves, 1, 3, 1, 3));
  return f64x2.div(f64x2.add(f64x2.mul(high, f64x2.splat(1e8)), low), v128.load(shape + 8 * index, DIVISORS));
}

/**
 * Reads whole lines of one minute from `text` up to `textEnd` into at most `capacity` rows at `rows`, laid out as in
 * trades/trade.ts, and returns how many. 144 bytes past `textEnd` must be readable. `layout` tells apart the
 * shapes of files that are read differently. `contractSize` is 0 unless aggregates count contracts.
 */
export function scan(
  text: usize,
  textEnd: usize,
  rows: usize,
  capacity: usize,
  layout: u32,
  aggregated: bool,
  contractSize: f64,
): usize {
  const rowsEnd = rows + capacity * ROW_BYTES;
  let line = text;
  let row = rows;
  let minuteStart: f64 = 0;
  let minuteEnd: f64 = 0;
  for (; row < rowsEnd; row += ROW_BYTES) {
    if (line >= textEnd) break;
    const measured = inline.always(measure(line, layout));
    const length = <usize>(measured >> 32);
    const shape = inline.always(findShape(<u32>measured));
    if (load<u32>(shape, KEY) === 0) break;

    let misfits = inline.always(misfit64(line, shape, 0));
    if (length > 64) misfits = v128.or(misfits, inline.always(misfit(line, shape, 64)));
    if (length > 80) misfits = v128.or(misfits, inline.always(misfit64(line, shape, 64)));
    if (v128.any_true(misfits)) break;

    const timeAndPrice = inline.always(twoNumbers(line, shape, 0));
    const time = f64x2.extract_lane(timeAndPrice, 0);
    const price = f64x2.extract_lane(timeAndPrice, 1);
    if (time < minuteStart || time >= minuteEnd) {
      // Only the first row gets past here, and it sets the minute.
      if (row > rows || time < EARLIEST_TIME || time >= LATEST_TIME) break;
      minuteStart = floor(time / MINUTE) * MINUTE;
      minuteEnd = minuteStart + MINUTE;
    }
    if (price === 0) break;
    const quantityAndId = inline.always(twoNumbers(line, shape, 2));
    v128.store(row, timeAndPrice, 0);
    v128.store(row, quantityAndId, 16);
    store<f64>(row, load<f64>(shape, MAKER), 32);

    if (aggregated) {
      const aggregateAndLastId = inline.always(twoNumbers(line, shape, 4));
      const count = f64x2.extract_lane(aggregateAndLastId, 1) - f64x2.extract_lane(quantityAndId, 1) + 1;
      if (count < 1) break;
      if (contractSize > 0)
        store<f64>(row, (f64x2.extract_lane(quantityAndId, 0) * contractSize) / price, 16);
      store<f64>(row, f64x2.extract_lane(aggregateAndLastId, 0), 40);
      store<f64>(row, count, 48);
    } else {
      v128.store(row, f64x2(f64.NaN, 1), 40);
    }
    line += length;
  }
  stoppedAt = line;
  return (row - rows) / ROW_BYTES;
}
