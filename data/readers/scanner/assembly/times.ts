// Times as epoch milliseconds, by the same arithmetic as ../../times.
import { CLOCK_AT, LONGEST_TIME, LOWEST, MIDNIGHT, OFFSET, SPAN, SWIZZLE, TEMPLATE_BYTES } from './template';

/** A day inside the years 1990 to 2099, in which the size of an epoch shows its unit. */
const EARLIEST: f64 = 631238400000;
const LATEST: f64 = 4102358400000;
const RANGE = memory.data<f64>([EARLIEST, LATEST]);

/** Of the pairs of digits: hours and minutes, seconds, and four and then two decimals. */
const WEIGHTS = memory.data<i16>([3600, 60, 1, 0, 100, 1, 1, 0]);

/** Turns epochs of any unit into milliseconds where they stand, and any other number into NaN. */
export function toTimes(values: usize, count: usize): void {
  const end = values + 8 * count;
  // Two at a time, while they are milliseconds or microseconds as the first is.
  const divisor = f64x2.splat(load<f64>(values) < 1e13 ? 1 : 1000);
  const earliest = v128.load64_splat(RANGE, 0);
  const latest = v128.load64_splat(RANGE, 8);
  for (; values + 8 < end; values += 16) {
    const times = f64x2.div(v128.load(values), divisor);
    if (i64x2.bitmask(v128.and(f64x2.ge(times, earliest), f64x2.lt(times, latest))) !== 3) break;
    v128.store(values, times);
  }
  for (; values < end; values += 8) {
    const value = load<f64>(values);
    let time = value;
    if (value >= 1e16) time = floor(value / 1000) / 1000;
    else if (value >= 1e13) time = value / 1000;
    else if (value < 1e10) time = floor(value * 1e6 + 0.5) / 1000;
    store<f64>(values, time >= EARLIEST && time < LATEST ? time : f64.NaN);
  }
}

/** Not zero where one of the field's 16 bytes from `offset` is outside what the template allows. */
function misfit(text: usize, template: usize, offset: usize): v128 {
  const aboveLowest = i8x16.sub(v128.load(text + offset), v128.load(template + offset, LOWEST));
  return i8x16.sub_sat_u(aboveLowest, v128.load(template + offset, SPAN));
}

/**
 * Reads the fields that differ from a template only in the digits of their clock. `afterAt` is the bytes from a
 * row's first bound to its last, which is further on where the date and the clock are two fields.
 */
export function readClocks(
  bounds: usize,
  stride: usize,
  row: usize,
  count: usize,
  values: usize,
  afterAt: usize,
  templates: usize,
): usize {
  const weights = v128.load(WEIGHTS);
  for (bounds += row * stride; row < count; row++, bounds += stride) {
    const text = <usize>load<u32>(bounds) + 1;
    const length = <usize>load<u32>(bounds + afterAt) - text;
    if (length > <usize>LONGEST_TIME) break;
    const template = templates + length * TEMPLATE_BYTES;
    const clockAt = load<u8>(template, CLOCK_AT);
    let misfits = v128.or(
      inline.always(misfit(text, template, 0)),
      inline.always(misfit(text, template, 16)),
    );
    if (length > 32) misfits = v128.or(misfits, inline.always(misfit(text, template, 32)));
    if (clockAt === 0 || v128.any_true(misfits)) break;

    const digits = v128.and(
      i8x16.swizzle(v128.load(text + clockAt), v128.load(template, SWIZZLE)),
      i8x16.splat(15),
    );
    const sums = i32x4.dot_i16x8_s(i16x8.shr_u(i16x8.mul(digits, i16x8.splat(10 * 256 + 1)), 8), weights);
    const seconds = i32x4.extract_lane(sums, 0) + i32x4.extract_lane(sums, 1);
    if (seconds >= 86_400) break;
    const microseconds =
      <i64>seconds * 1_000_000 + i32x4.extract_lane(sums, 2) * 100 + i32x4.extract_lane(sums, 3);
    const wall = (load<f64>(template, MIDNIGHT) + <f64>microseconds) / 1000;
    store<f64>(values + 8 * row, wall - load<f64>(template, OFFSET));
  }
  return row;
}
