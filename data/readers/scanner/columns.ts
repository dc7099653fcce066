// Trades from a table's columns, for any layout that has been recognised. It takes only ordinary rows.
import { EARLIEST_TIME, LATEST_TIME, MINUTE, startOfMinute } from '../../../base/time.js';
import { instantsAt, parseTimeZone } from '../../../base/zone.js';
import { forEachRun, type RunSink, TRADE_WIDTH } from '../../bars/trades/trade.js';
import { LineProblem } from '../containers/lines.js';
import type { ColumnRequest } from '../tables/columns.js';
import { epochTime } from '../times/epoch.js';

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

/** Gives epoch milliseconds, or NaN. A reading that a zone's clocks show twice is NaN: the rows' order decides it. */
function timeReader({ time: { as }, zone: name }: TradePlan): (value: number) => number {
  if (as === 'instant') return (microseconds) => microseconds / 1000;
  if (as !== 'clock') return epochTime;
  const zone = parseTimeZone(name);
  let [minute, offset] = [Number.NaN, Number.NaN];
  return (microseconds) => {
    const wall = microseconds / 1000;
    if (!(wall >= minute && wall < minute + MINUTE) && !Number.isNaN(wall)) {
      minute = startOfMinute(wall);
      const instants = instantsAt(zone, minute);
      offset = instants.length === 1 ? minute - instants[0] : Number.NaN;
    }
    return wall - offset;
  };
}

/** Gives a function that hands a batch's trades to `sink`. It throws a `LineProblem` at a row that it does not take. */
export function tradeAssembler(plan: TradePlan, sink: RunSink): (batch: Float64Array[]) => void {
  const { priceScale, contractSize, inValue, signed } = plan;
  const makers = Float64Array.from(plan.makers);
  const requests = requestsOf(plan);
  const timeOf = timeReader(plan);
  const rows = new Float64Array(BLOCK_ROWS * TRADE_WIDTH);
  return (batch) => {
    const [times, prices, amounts, ids, sides] = ROLES.map(
      (role) => batch[requests.indexOf(plan[role] as ColumnRequest)],
    );
    for (const constant of batch.slice(requests.length - plan.constants.length))
      if (constant.includes(Number.NaN)) giveUp();
    for (let row = 0; row < times.length; ) {
      const end = Math.min(times.length, row + BLOCK_ROWS);
      let at = 0;
      for (; row < end; row++) {
        const time = timeOf(times[row]);
        const price = prices[row] / priceScale;
        const amount = amounts ? amounts[row] : Number.NaN;
        if (!(time > EARLIEST_TIME && time < LATEST_TIME && price > 0 && price < Infinity)) giveUp();
        if (amounts && !((signed || amount >= 0) && Number.isFinite(amount))) giveUp();
        if ((ids && !Number.isSafeInteger(ids[row])) || (sides && Number.isNaN(sides[row]))) giveUp();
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
      forEachRun(rows.subarray(0, at), sink);
    }
  };
}
