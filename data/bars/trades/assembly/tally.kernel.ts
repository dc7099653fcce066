// Sums a minute's trades in the order given. The rows are laid out as in ../trade.ts, and the totals are
// doubles in the order that ../tally.ts names them.

const ROW_BYTES = 7 * 8;

/** Memory from here on is the caller's. */
export function freeMemory(): usize {
  return (__heap_base + 15) & ~15;
}

/** Adds `count` more rows to `totals`. Sums that share a vector still add in row order, as scalars would. */
export function addRows(rows: usize, count: usize, totals: usize): void {
  let volumes = v128.load(totals, 0);
  let tradesAndPrices = v128.load(totals, 16);
  let takerBuyVolume = load<f64>(totals, 32);
  let makerTrades = load<f64>(totals, 40);
  let high = load<f64>(totals, 48);
  let low = load<f64>(totals, 56);
  let lastTime = load<f64>(totals, 64);
  let nextId = load<f64>(totals, 72);
  let lastRowId = load<f64>(totals, 80);
  let reusedIds: u32 = 0;
  let disorders: u32 = 0;
  for (const end = rows + count * ROW_BYTES; rows < end; rows += ROW_BYTES) {
    const price = load<f64>(rows, 8);
    const quantity = load<f64>(rows, 16);
    const maker = load<f64>(rows, 32);
    const trades = load<f64>(rows, 48);
    if (price > high) high = price;
    if (price < low) low = price;
    const oneAndPrice = f64x2.replace_lane(f64x2.splat(1), 1, price);
    volumes = f64x2.add(volumes, f64x2.mul(oneAndPrice, f64x2.splat(quantity)));
    tradesAndPrices = f64x2.add(tradesAndPrices, f64x2.mul(oneAndPrice, f64x2.splat(trades)));
    takerBuyVolume += quantity * (1 - maker);
    makerTrades += maker * trades;

    const time = load<f64>(rows, 0);
    const id = load<f64>(rows, 24);
    disorders += u32(time < lastTime) | u32(id < nextId);
    lastTime = time;
    nextId = id + trades;
    let rowId = load<f64>(rows, 40);
    if (Number.isNaN(rowId)) rowId = id;
    reusedIds += u32(rowId === lastRowId);
    lastRowId = rowId;
  }
  v128.store(totals, volumes, 0);
  v128.store(totals, tradesAndPrices, 16);
  store<f64>(totals, takerBuyVolume, 32);
  store<f64>(totals, makerTrades, 40);
  store<f64>(totals, high, 48);
  store<f64>(totals, low, 56);
  store<f64>(totals, lastTime, 64);
  store<f64>(totals, nextId, 72);
  store<f64>(totals, lastRowId, 80);
  store<f64>(totals, load<f64>(totals, 88) + f64(reusedIds), 88);
  store<f64>(totals, load<f64>(totals, 96) + f64(disorders), 96);
}
