// Byte offsets in the template of a spelled time. ../templates.ts writes templates and the kernel reads them, so
// this file is both TypeScript and AssemblyScript.

/** A column has a template for each length of field up to this. */
export const LONGEST_TIME = 48;
/** Byte n of a field must be from LOWEST[n] to LOWEST[n] + SPAN[n]. */
export const LOWEST = 0;
export const SPAN = 48;
/** Orders the 16 bytes from the clock's start as the digits HHMMSSffffff. */
export const SWIZZLE = 96;
/** Doubles: the date's midnight in microseconds, and in milliseconds how far its clock is ahead of UTC. */
export const MIDNIGHT = 112;
export const OFFSET = 120;
/** A byte: where the clock starts. 0 in a template that is not filled in. */
export const CLOCK_AT = 128;
export const TEMPLATE_BYTES = 144;
