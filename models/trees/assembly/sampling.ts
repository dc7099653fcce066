import { draw, drawBelow } from './draw';

/** 1.5 × 2⁵²: adding it to a float leaves the nearest integer in the low bits. */
const ROUNDER: f64 = 6755399441055744;

/** The cell of one row: its value in whole steps of `1 / scale`, above a count of 1. */
function toCell(value: f64, scale: f64, countBits: u32): i64 {
  return ((reinterpret<i64>(value * scale + ROUNDER) - reinterpret<i64>(ROUNDER)) << countBits) | 1;
}

/**
 * Writes the cells of rows [start, end) and lists those rows at the same places of `order`: first the ones
 * whose draw is at most `cutoff`, then the rest. Returns how many come first.
 */
export function sampleRows(
  residuals: usize,
  start: u32,
  end: u32,
  scale: f64,
  countBits: u32,
  seed: u32,
  cutoff: u32,
  cells: usize,
  order: usize,
  spare: usize,
): u32 {
  order += start << 2;
  spare += start << 2;
  let sampled = order;
  let skipped = spare;
  for (let row = start; row < end; row++) {
    const offset = row << 3;
    store<i64>(cells + offset, inline.always(toCell(load<f64>(residuals + offset), scale, countBits)));
    const step = u32(inline.always(draw(seed, row)) <= cutoff) << 2;
    store<u32>(sampled, row);
    store<u32>(skipped, row);
    sampled += step;
    skipped += 4 - step;
  }
  memory.copy(sampled, spare, skipped - spare);
  return u32(sampled - order) >> 2;
}

/**
 * Draws rows with replacement. A row drawn k times is listed once in `order`, and its cell counts k times.
 * Returns how many rows are listed.
 */
export function bootstrapRows(
  targets: usize,
  rows: u32,
  draws: u32,
  scale: f64,
  countBits: u32,
  seed: u32,
  cells: usize,
  order: usize,
  spare: usize,
): u32 {
  memory.fill(spare, 0, rows << 2);
  for (let index: u32 = 0; index < draws; index++) {
    const at = spare + (inline.always(drawBelow(seed, index, rows)) << 2);
    store<u32>(at, load<u32>(at) + 1);
  }
  let listed: u32 = 0;
  for (let row: u32 = 0; row < rows; row++) {
    const times = load<u32>(spare + (row << 2));
    const offset = row << 3;
    store<i64>(cells + offset, times * inline.always(toCell(load<f64>(targets + offset), scale, countBits)));
    store<u32>(order + (listed << 2), row);
    listed += u32(times !== 0);
  }
  return listed;
}
