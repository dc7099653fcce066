// Columns to rows of trades, which are laid out as in data/bars/trades/trade.ts.

const ROW_BYTES = 7 * 8;
const MINUTE: f64 = 60_000;
const LARGEST_EXACT: f64 = 9007199254740991;
/** The aggregate id and the count of a single trade, and then the largest id. */
const CONSTANTS = memory.data<f64>([f64.NaN, 1, LARGEST_EXACT]);

// The addresses of the columns. One that the table lacks is `absent`, which holds only NaN.
let absent: usize = 0;
let times: usize = 0;
let prices: usize = 0;
let amounts: usize = 0;
let ids: usize = 0;
let makers: usize = 0;
let lastIds: usize = 0;
let aggregateIds: usize = 0;
// As in `TradeRule` of ../plan.ts.
let priceScale: f64 = 1;
let contractSize: f64 = 1;
let inValue = false;
let signed = false;
let mayLackAmount = false;

/** `rule` is the address of the values above, as doubles in that order. */
export function setRule(rule: usize): void {
  absent = <usize>load<f64>(rule, 0);
  times = <usize>load<f64>(rule, 8);
  prices = <usize>load<f64>(rule, 16);
  amounts = <usize>load<f64>(rule, 24);
  ids = <usize>load<f64>(rule, 32);
  makers = <usize>load<f64>(rule, 40);
  lastIds = <usize>load<f64>(rule, 48);
  aggregateIds = <usize>load<f64>(rule, 56);
  priceScale = load<f64>(rule, 64);
  contractSize = load<f64>(rule, 72);
  inValue = load<f64>(rule, 80) > 0;
  signed = load<f64>(rule, 88) > 0;
  mayLackAmount = load<f64>(rule, 96) > 0;
}

function isId(value: f64): bool {
  return value >= 0 && value <= LARGEST_EXACT && floor(value) === value;
}

/** Writes the trade whose values are `at` bytes into the columns. False if it is no ordinary trade of the minute. */
function assembleOne(at: usize, row: usize, minute: f64): bool {
  const time = load<f64>(times + at);
  const price = load<f64>(prices + at) / priceScale;
  if (!(time >= minute && time < minute + MINUTE && price > 0)) return false;
  const amount = load<f64>(amounts + at);
  if (!(amount >= 0) && (Number.isNaN(amount) ? !mayLackAmount : !signed || amount === -Infinity))
    return false;
  const size = abs(amount) * contractSize;
  const maker = signed && makers === absent ? f64(amount < 0) : load<f64>(makers + at);
  const id = load<f64>(ids + at);
  if (maker < 0 || (ids !== absent && !inline.always(isId(id)))) return false;
  const last = load<f64>(lastIds + at);
  const aggregateId = load<f64>(aggregateIds + at);
  const isAggregate = lastIds !== absent;
  if (isAggregate && !(inline.always(isId(last)) && inline.always(isId(aggregateId)) && last >= id))
    return false;
  store<f64>(row, time, 0);
  store<f64>(row, price, 8);
  store<f64>(row, inValue ? size / price : size, 16);
  // Not -0.
  store<f64>(row, abs(id), 24);
  store<f64>(row, maker, 32);
  store<f64>(row, abs(aggregateId), 40);
  store<f64>(row, isAggregate ? last - id + 1 : 1, 48);
  return true;
}

/** The same, two at a time, for single trades whose values need no converting. Gives where it stopped. */
function assemblePairs(at: usize, end: usize, row: usize, minute: f64): usize {
  const single = v128.load(CONSTANTS);
  const largestId = v128.load64_splat(CONSTANTS, 16);
  const start = f64x2.splat(minute);
  const next = f64x2.splat(minute + MINUTE);
  const zero = f64x2.splat(0);
  const lacksAmounts = i64x2.splat(amounts === absent ? -1 : 0);
  const lacksIds = i64x2.splat(ids === absent ? -1 : 0);
  const timesAt = times;
  const pricesAt = prices;
  const amountsAt = amounts;
  const idsAt = ids;
  const makersAt = makers;
  for (end -= 8; at < end; at += 16, row += 2 * ROW_BYTES) {
    const time = v128.load(timesAt + at);
    const price = v128.load(pricesAt + at);
    const amount = v128.load(amountsAt + at);
    const id = v128.load(idsAt + at);
    const maker = v128.load(makersAt + at);
    let sound = v128.and(v128.and(f64x2.ge(time, start), f64x2.lt(time, next)), f64x2.gt(price, zero));
    sound = v128.and(sound, v128.or(f64x2.ge(amount, zero), lacksAmounts));
    sound = v128.and(sound, v128.or(f64x2.eq(f64x2.pmin(f64x2.floor(id), largestId), id), lacksIds));
    // A sign bit shows a negative id, an odd side, and a -0.
    if (i64x2.bitmask(v128.andnot(sound, v128.or(v128.or(amount, id), maker))) !== 3) break;
    v128.store(row, f64x2.shuffle(time, price, 0, 2), 0);
    v128.store(row, f64x2.shuffle(amount, id, 0, 2), 16);
    v128.store64_lane(row, maker, 0, 32);
    v128.store(row, single, 40);
    v128.store(row, f64x2.shuffle(time, price, 1, 3), ROW_BYTES);
    v128.store(row, f64x2.shuffle(amount, id, 1, 3), ROW_BYTES + 16);
    v128.store64_lane(row, maker, 1, ROW_BYTES + 32);
    v128.store(row, single, ROW_BYTES + 40);
  }
  return at;
}

/** Writes the trades from `row` on to `rows` while they are ordinary and in one minute, and gives the row after. */
export function assemble(row: usize, count: usize, rows: usize): usize {
  const first = row * 8;
  const end = count * 8;
  const minute = floor(load<f64>(times + first) / MINUTE) * MINUTE;
  const isPlain = lastIds === absent && priceScale === 1 && contractSize === 1 && !inValue && !signed;
  let at = first;
  for (; at < end; at += 8) {
    if (isPlain) at = assemblePairs(at, end, rows + (at - first) * 7, minute);
    if (at === end || !inline.always(assembleOne(at, rows + (at - first) * 7, minute))) break;
  }
  return at / 8;
}
