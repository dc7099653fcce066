import { type MinuteOfTrades, PRICE_DECIMALS, QUANTITY_DECIMALS } from './market.js';

/** No row is longer than this. */
export const MOST_ROW_BYTES = 128;

/** Binance's spot files count microseconds from this day on, and milliseconds before it. */
const MICROSECONDS_FROM = Date.UTC(2025, 0, 1);

const ZERO = 0x30;
const POINT = 0x2e;
const COMMA = 0x2c;
const GROUP = 10_000;
const POWERS_OF_TEN = Float64Array.from({ length: 9 }, (_, power) => Number(`1e${power}`));

/** "0000" to "9999", each as the little-endian word of its four characters. */
const DIGIT_GROUPS = Uint32Array.from({ length: GROUP }, (_, group) =>
  Buffer.from(String(group).padStart(4, '0')).readUInt32LE(),
);

/** The buyer-is-maker and best-match columns, padded to three words. */
const ENDINGS = ['False,True\n', 'True,True\n'].map((text) => ({
  length: text.length,
  words: new DataView(new TextEncoder().encode(text.padEnd(12)).buffer),
}));

// Each writer returns the position after what it wrote, and may scribble on the next three bytes.

function writeWhole(view: DataView, at: number, value: number): number {
  if (value >= GROUP) {
    const high = Math.floor(value / GROUP);
    const end = writeWhole(view, at, high);
    view.setUint32(end, DIGIT_GROUPS[value - high * GROUP], true);
    return end + 4;
  }
  if (value < 10) {
    view.setUint8(at, ZERO + value);
    return at + 1;
  }
  const digits = value < 100 ? 2 : value < 1000 ? 3 : 4;
  view.setUint32(at, DIGIT_GROUPS[value] >>> (32 - 8 * digits), true);
  return at + digits;
}

function writeWholeField(view: DataView, at: number, value: number): number {
  const end = writeWhole(view, at, value);
  view.setUint8(end, COMMA);
  return end + 1;
}

/** Writes `units` ÷ 10^`decimals` with eight decimals, as Binance does. */
function writeDecimalField(view: DataView, at: number, units: number, decimals: number): number {
  const whole = Math.floor(units / POWERS_OF_TEN[decimals]);
  const fraction = ((units - whole * POWERS_OF_TEN[decimals]) * POWERS_OF_TEN[8 - decimals]) | 0;
  const point = writeWhole(view, at, whole);
  view.setUint8(point, POINT);
  view.setUint32(point + 1, DIGIT_GROUPS[(fraction / GROUP) | 0], true);
  view.setUint32(point + 5, DIGIT_GROUPS[fraction % GROUP], true);
  view.setUint8(point + 9, COMMA);
  return point + 10;
}

/**
 * Writes a minute as rows of Binance's spot `trades` layout, with no string per trade:
 * `id,price,quantity,quote quantity,time,buyer is maker,best match`. Returns the position after them.
 */
export function writeTradeRows(view: DataView, start: number, minute: MinuteOfTrades): number {
  const { time, length, firstId, offsets, ticks, lots, buyerIsMaker } = minute;
  const inMicroseconds = time >= MICROSECONDS_FROM;
  let at = start;
  for (let row = 0; row < length; row++) {
    const stamp = inMicroseconds ? time * 1000 + offsets[row] : time + Math.floor(offsets[row] / 1000);
    at = writeWholeField(view, at, firstId + row);
    at = writeDecimalField(view, at, ticks[row], PRICE_DECIMALS);
    at = writeDecimalField(view, at, lots[row], QUANTITY_DECIMALS);
    at = writeDecimalField(view, at, ticks[row] * lots[row], PRICE_DECIMALS + QUANTITY_DECIMALS);
    at = writeWholeField(view, at, stamp);
    const ending = ENDINGS[buyerIsMaker[row]];
    for (let byte = 0; byte < 12; byte += 4) view.setUint32(at + byte, ending.words.getUint32(byte));
    at += ending.length;
  }
  return at;
}
