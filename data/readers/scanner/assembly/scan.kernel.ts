// Turns delimited text and stored values into columns of numbers, and those into trades, with no string or object for a row.
//
// `lines.ts` finds where the fields are. Each reader then takes one column, so its loop has no branch that
// depends on the layout. A reader is given `bounds`, the address of the first row's pair of addresses (the byte
// before the field, and the byte after it), and `stride`, the bytes from one row's pair to the next. It writes a
// double for each row from `row` on, and returns the first row that it does not take, or `count`.
// ../values.ts, which alone knows the rules, reads that one.

export { cutCarefully, cutEvenly, cutViews, findMarks, freeMemory, prepare } from './lines';
export { fromDecimals, fromLongs, markNotFinite, readNumbers } from './numbers';
export { readClocks, toTimes } from './times';
export { assemble, setRule } from './trades';
export { forgetWords, learnWord, readHashes, readWords } from './words';
