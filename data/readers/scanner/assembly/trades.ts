// Columns to rows of trades, which are laid out as in data/bars/trades/trade.ts.

const ROW_BYTES = 7 * 8;
const LARGEST_EXACT: f64 = 9007199254740991;

function isId(value: f64): bool {
  return value >= 0 && value <= LARGEST_EXACT && floor(value) === value;
}

/**
 * Writes the trades from `row` on to `rows`, and gives the first row that is no ordinary trade, or `count`. A column
 * that the table lacks has the address 0. The other arguments are those of `TradeRule` in ../plan.ts.
 */
export function assemble(
  row: usize,
  count: usize,
  rows: usize,
  times: usize,
  prices: usize,
  amounts: usize,
  ids: usize,
  makers: usize,
  lastIds: usize,
  aggregateIds: usize,
  priceScale: f64,
  contractSize: f64,
  inValue: bool,
  signed: bool,
  mayLackAmount: bool,
): usize {
  let at = row * 8;
  for (const end = count * 8; at < end; at += 8, rows += ROW_BYTES) {
    const time = load<f64>(times + at);
    let price = load<f64>(prices + at);
    if (priceScale !== 1) price /= priceScale;
    if (!(time > 0) || !(price > 0)) break;

    const amount = amounts ? load<f64>(amounts + at) : f64.NaN;
    if (!(amount >= 0)) {
      if (Number.isNaN(amount) ? !mayLackAmount : !signed || amount === -Infinity) break;
    }
    let quantity = abs(amount) * contractSize;
    if (inValue) quantity /= price;

    let maker = f64.NaN;
    if (makers) maker = load<f64>(makers + at);
    else if (signed) maker = f64(amount < 0);
    if (maker < 0) break;

    let id = f64.NaN;
    if (ids) {
      id = load<f64>(ids + at);
      if (!inline.always(isId(id))) break;
    }
    let aggregateId = f64.NaN;
    let trades: f64 = 1;
    if (lastIds) {
      const last = load<f64>(lastIds + at);
      aggregateId = load<f64>(aggregateIds + at);
      if (!inline.always(isId(last)) || !inline.always(isId(aggregateId)) || last < id) break;
      trades = last - id + 1;
    }
    store<f64>(rows, time, 0);
    store<f64>(rows, price, 8);
    store<f64>(rows, quantity, 16);
    // Not -0.
    store<f64>(rows, abs(id), 24);
    store<f64>(rows, maker, 32);
    store<f64>(rows, abs(aggregateId), 40);
    store<f64>(rows, trades, 48);
  }
  return at / 8;
}
