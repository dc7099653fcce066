import { drawBelow, drawsAtMost } from './draw';

/** 1.5 × 2⁵²: adding it to a float leaves the nearest integer in the low bits. */
const ROUNDER: f64 = 6755399441055744;

/** The cell of one row: its value in whole steps of `1 / scale`, above a count of 1. */
function toCell(value: f64, scale: f64, countBits: u32): i64 {
  return ((reinterpret<i64>(value * scale + ROUNDER) - reinterpret<i64>(ROUNDER)) << countBits) | 1;
}

/** The bits of the first `count` rows of 64, where `count` is 1 or more. */
function firstBits(count: u32): u64 {
  return u64.MAX_VALUE >> (64 - min(count, 64));
}

/**
 * Lists those of rows [start, end) whose draw is at most `cutoff`, from place `start` of `order` on, and writes
 * their cells. Returns how many they are.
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
): u32 {
  order += start << 2;
  let listed = order;
  for (let first = start; first < end; first += 64) {
    let sampled = firstBits(end - first);
    if (cutoff !== u32.MAX_VALUE) sampled &= drawsAtMost(seed, first, cutoff);
    for (; sampled !== 0; sampled &= sampled - 1) {
      const row = first + u32(ctz(sampled));
      const offset = row << 3;
      store<i64>(cells + offset, inline.always(toCell(load<f64>(residuals + offset), scale, countBits)));
      store<u32>(listed, row);
      listed += 4;
    }
  }
  return u32(listed - order) >> 2;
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
  let listed = order;
  for (let row: u32 = 0; row < rows; row++) {
    store<u32>(listed, row);
    listed += u32(load<u32>(spare + (row << 2)) !== 0) << 2;
  }
  for (let at = order; at < listed; at += 4) {
    const row = load<u32>(at);
    const cell = inline.always(toCell(load<f64>(targets + (row << 3)), scale, countBits));
    store<i64>(cells + (row << 3), cell * load<u32>(spare + (row << 2)));
  }
  return u32(listed - order) >> 2;
}
