// Byte offsets in the record of a shape. ../shapes.ts writes records and the kernel reads them, so this file
// is both TypeScript and AssemblyScript.

/** 128 bytes each: byte n of a line must be from LOWEST[n] to LOWEST[n] + SPAN[n]. */
export const LOWEST = 0;
export const SPAN = 128;
/** For each of six numbers, a 16-byte swizzle that lines its digits up to the right. */
export const SWIZZLES = 256;
/** For each, the power of ten to divide by, as a double. */
export const DIVISORS = 352;
/** For each, a byte: where in the line it starts. */
export const STARTS = 400;
/** A double, 0 or 1. */
export const MAKER = 408;
/** From here on the record is the kernel's alone. */
export const KEY = 416;
export const SHAPE_BYTES = 432;
