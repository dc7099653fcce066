// Trades from a table's columns, for any layout that has been recognised. It takes only ordinary rows.
import { DAY, EARLIEST_TIME, LATEST_TIME, MINUTE, startOfMinute } from '../../../base/time.js';
import { instantsAt, parseTimeZone, type TimeZone } from '../../../base/zone.js';
import { type RunSink, TRADE_WIDTH } from '../../bars/trades/trade.js';
import { LineProblem } from '../containers/lines.js';
import type { ColumnRequest } from '../tables/columns.js';
import { epochTime, epochUnit } from '../times/epoch.js';

/** Where a table has its trades. It is plain data, so that a thread can be given it. */
export interface TradePlan {
  time: ColumnRequest;
  /** Of times that are clock readings. */
  zone: string;
  price: ColumnRequest;
  priceScale: number;
  amount?: ColumnRequest;
  /** What an amount is multiplied by, and whether it is then in the quote currency. */
  contractSize: number;
  inValue: boolean;
  /** A negative amount is a sale. */
  signed: boolean;
  id?: ColumnRequest;
  side?: ColumnRequest;
  /** For each of the side's words: 1 if the buyer was the maker, 0 if not, and NaN if it does not say. */
  makers: number[];
  /** Columns that must hold their one word in every row, such as the symbol. */
  constants: ColumnRequest[];
}

const ROLES = ['time', 'price', 'amount', 'id', 'side'] as const;
/** Rows built at a time: few enough to stay in the processor's cache. */
const BLOCK_ROWS = 1024;

export const requestsOf = (plan: TradePlan) => [
  ...ROLES.flatMap((role) => plan[role] ?? []),
  ...plan.constants,
];

function giveUp(): never {
  throw new LineProblem('it is not an ordinary trade');
}

/** How the stamps of one minute become epoch milliseconds. */
interface MinuteClock {
  minute: number;
  /** Stamps are seconds, or else are divided by `divisor`. */
  inSeconds: boolean;
  divisor: number;
  /** Of the zone. */
  offset: number;
}

/** From a minute's first stamp. A reading that a zone's clocks show twice is not taken: the rows' order decides it. */
function clockAt(stamp: number, { time: { as } }: TradePlan, zone: TimeZone): MinuteClock {
  const unit = as === 'number' ? epochUnit(stamp) : 'µs';
  const wall = as === 'number' ? epochTime(stamp) : stamp / 1000;
  if (unit === 'ns' || !(wall > EARLIEST_TIME + DAY && wall < LATEST_TIME - DAY)) giveUp();
  const instants = instantsAt(zone, startOfMinute(wall));
  if (instants.length !== 1) giveUp();
  return {
    minute: instants[0],
    inSeconds: unit === 's',
    divisor: unit === 'ms' ? 1 : 1000,
    offset: startOfMinute(wall) - instants[0],
  };
}

/** Writes the trades from `first` on while they are ordinary and in the clock's minute, and gives their number. */
function fillRun(
  [stamps, prices, amounts, ids, sides]: Float64Array[],
  first: number,
  { priceScale, contractSize, inValue, signed, makers }: TradePlan,
  { minute, inSeconds, divisor, offset }: MinuteClock,
  rows: Float64Array,
): number {
  const [end, nextMinute] = [Math.min(stamps.length, first + BLOCK_ROWS), minute + MINUTE];
  let row = first;
  for (let at = 0; row < end; row++) {
    // As `epochTime` rounds.
    const time = (inSeconds ? Math.round(stamps[row] * 1e6) : stamps[row]) / divisor - offset;
    const price = prices[row] / priceScale;
    const amount = amounts ? amounts[row] : Number.NaN;
    if (!(time >= minute && time < nextMinute && price > 0 && price < Infinity)) break;
    if (amounts && !((signed || amount >= 0) && Number.isFinite(amount))) break;
    if ((ids && !Number.isSafeInteger(ids[row])) || (sides && Number.isNaN(sides[row]))) break;
    const size = Math.abs(amount) * contractSize;
    // In the order of `TradeRows`.
    rows[at++] = time;
    rows[at++] = price;
    rows[at++] = inValue ? size / price : size;
    rows[at++] = ids ? ids[row] : Number.NaN;
    rows[at++] = sides ? makers[sides[row] | 0] : signed ? Number(amount < 0) : Number.NaN;
    rows[at++] = Number.NaN;
    rows[at++] = 1;
  }
  return row - first;
}

/** Gives a function that hands a batch's trades to `sink`. It throws a `LineProblem` at a row that it does not take. */
export function tradeAssembler(plan: TradePlan, sink: RunSink): (batch: Float64Array[]) => void {
  const requests = requestsOf(plan);
  const zone = parseTimeZone(plan.time.as === 'clock' ? plan.zone : 'UTC');
  const rows = new Float64Array(BLOCK_ROWS * TRADE_WIDTH);
  return (batch) => {
    const columns = ROLES.map((role) => batch[requests.indexOf(plan[role] as ColumnRequest)]);
    for (const constant of batch.slice(requests.length - plan.constants.length))
      if (constant.some(Number.isNaN)) giveUp();
    const [stamps] = columns;
    for (let row = 0; row < stamps.length; ) {
      const clock = clockAt(stamps[row], plan, zone);
      const count = fillRun(columns, row, plan, clock, rows);
      if (count === 0) giveUp();
      sink(clock.minute, rows.subarray(0, count * TRADE_WIDTH));
      row += count;
    }
  };
}
