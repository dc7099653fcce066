// Turns lines of Binance trades into rows of numbers. It takes only lines that are plainly sound, checking
// every byte, and stops at any other: trade-line.ts, its plain twin, then reads that line or says what is
// wrong with it.
//
//   trades     id,price,quantity,amount,time,maker[,best]
//   aggTrades  id,price,quantity,first id,last id,time,maker[,best]
//
// A line's fields are found all at once, as a bit mask of the bytes that are not digits.
import { decimal, integer, nonDigits } from './digits';

const COMMA: u8 = 44;
const POINT: u8 = 46;
const RETURN: u8 = 13;
const NEWLINE: u8 = 10;
/** "true" and "false" as little-endian words, and the bit that lowers the case of each letter. */
const TRUE: u64 = 0x65757274;
const FALSE: u64 = 0x65736c6166;
const LOWER_CASE: u64 = 0x2020202020;

const ROW_BYTES: usize = 7 * 8;
/** 2100-01-01, in epoch milliseconds. */
const LATEST_TIME: f64 = 4102444800000;

/** The start of the first line that the last call did not take. */
export let stoppedAt: usize = 0;

/** The length of the "true" or "false" at `at`, in any case; 0 for anything else. It does not branch. */
function flagLength(at: usize): usize {
  const word = load<u64>(at) | LOWER_CASE;
  return 4 * <usize>((word & 0xffffffff) === TRUE) + 5 * <usize>((word & 0xffffffffff) === FALSE);
}

/** Whether 1 to 15 digits, which a double holds exactly, and then a comma run from `start` to `end`. */
function isId(start: usize, end: usize): bool {
  return end - start - 1 < 15 && load<u8>(end) === COMMA;
}

/**
 * Reads whole lines from `text` up to `textEnd` into at most `capacity` rows at `rows`, laid out as in
 * trades/trade.ts, and returns how many. 128 bytes past `textEnd` must be readable. `contractSize` is 0
 * unless quantities count contracts of that many dollars.
 */
export function scan(
  text: usize,
  textEnd: usize,
  rows: usize,
  capacity: usize,
  aggregated: bool,
  hasBestMatch: bool,
  contractSize: f64,
): usize {
  const rowsEnd = rows + capacity * ROW_BYTES;
  let line = text;
  let row = rows;
  while (line < textEnd && row < rowsEnd) {
    // `marks &= marks - 1` steps to the next non-digit. When they run out, positions stop advancing and
    // a length check fails.
    let marks = inline.always(nonDigits(line));
    const idEnd = line + <usize>ctz(marks);
    if (!inline.always(isId(line, idEnd))) break;

    marks &= marks - 1;
    const pricePoint = line + <usize>ctz(marks);
    if (load<u8>(pricePoint) === POINT) marks &= marks - 1;
    const priceEnd = line + <usize>ctz(marks);

    marks &= marks - 1;
    const quantityPoint = line + <usize>ctz(marks);
    if (load<u8>(quantityPoint) === POINT) marks &= marks - 1;
    const quantityEnd = line + <usize>ctz(marks);
    if (marks === 0 || load<u8>(priceEnd) !== COMMA || load<u8>(quantityEnd) !== COMMA) break;

    const rowId = <f64>(<i64>inline.always(integer(line, idEnd)));
    const price = inline.always(decimal(idEnd + 1, pricePoint, priceEnd));
    let quantity = inline.always(decimal(priceEnd + 1, quantityPoint, quantityEnd));
    if (!(price > 0 && quantity >= 0)) break;

    const rest = quantityEnd + 1;
    marks = inline.always(nonDigits(rest));
    const firstMark = rest + <usize>ctz(marks);
    let beforeTime: usize;
    if (aggregated) {
      marks &= marks - 1;
      beforeTime = rest + <usize>ctz(marks);
      if (!inline.always(isId(rest, firstMark)) || !inline.always(isId(firstMark + 1, beforeTime))) break;
      const firstId = <i64>inline.always(integer(rest, firstMark));
      const count = <i64>inline.always(integer(firstMark + 1, beforeTime)) - firstId + 1;
      if (count < 1) break;
      if (contractSize > 0) quantity = (quantity * contractSize) / price;
      store<f64>(row, <f64>firstId, 24);
      store<f64>(row, rowId, 40);
      store<f64>(row, <f64>count, 48);
    } else {
      if (load<u8>(firstMark) === POINT) marks &= marks - 1;
      beforeTime = rest + <usize>ctz(marks);
      if (firstMark === rest || load<u8>(beforeTime) !== COMMA) break;
      // Where quantity counts contracts, the amount is in the base currency.
      if (contractSize > 0) quantity = decimal(rest, firstMark, beforeTime);
      if (!(quantity >= 0)) break;
      store<f64>(row, rowId, 24);
      store<f64>(row, f64.NaN, 40);
      store<f64>(row, 1, 48);
    }

    marks &= marks - 1;
    const timeEnd = rest + <usize>ctz(marks);
    const timeLength = timeEnd - beforeTime - 1;
    if ((timeLength !== 13 && timeLength !== 16) || load<u8>(timeEnd) !== COMMA) break;
    let time = <f64>(<i64>inline.always(integer(beforeTime + 1, timeEnd)));
    if (timeLength === 16) time /= 1000;
    if (time < 1e12 || time >= LATEST_TIME) break;

    const makerLength = inline.always(flagLength(timeEnd + 1));
    if (makerLength === 0) break;
    let end = timeEnd + 1 + makerLength;
    if (hasBestMatch) {
      const bestLength = inline.always(flagLength(end + 1));
      if (load<u8>(end) !== COMMA || bestLength === 0) break;
      end += 1 + bestLength;
    }
    if (load<u8>(end) === RETURN) end++;
    if (load<u8>(end) !== NEWLINE) break;

    store<f64>(row, time, 0);
    store<f64>(row, price, 8);
    store<f64>(row, quantity, 16);
    store<f64>(row, <f64>(<i32>(5 - makerLength)), 32);
    row += ROW_BYTES;
    line = end + 1;
  }
  stoppedAt = line;
  return (row - rows) / ROW_BYTES;
}
