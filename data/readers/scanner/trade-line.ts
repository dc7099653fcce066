import type { Trade } from '../../bars/trades/trade.js';
import { LineProblem } from '../containers/lines.js';
import { readAmount, readEpoch, readFlag, readWhole, rowFields } from './fields.js';
import { hasBestMatch, type Layout } from './layout.js';

/**
 * One line of trades or aggTrades, that the scanner, or a Spark cluster, has not read itself.
 * `undefined` for a line that is not a row. Throws a `LineProblem`.
 */
export function readTradeLine(line: string, layout: Layout): Trade | 'voided' | undefined {
  const fields = rowFields(line, layout);
  if (!fields) return undefined;
  const aggregated = layout.kind === 'aggTrades';
  const [timeText, makerText, bestMatchText] = fields.slice(aggregated ? 5 : 4);

  const rowId = readWhole('id', fields[0]);
  const price = readAmount('price', fields[1]);
  const quantity = readAmount('quantity', fields[2]);
  const time = readEpoch('time', timeText);
  const buyerIsMaker = readFlag('is_buyer_maker', makerText);
  if (hasBestMatch(layout)) readFlag('is_best_match', bestMatchText);
  if (price === 0) {
    if (quantity === 0 || (aggregated && fields[3] === '-1')) return 'voided';
    throw new LineProblem(`the price is 0 for a quantity of ${fields[2]}`);
  }

  const { contractSize } = layout;
  if (!aggregated) {
    const amount = readAmount(contractSize ? 'base_qty' : 'quote_qty', fields[3]);
    return { time, price, quantity: contractSize ? amount : quantity, id: rowId, buyerIsMaker };
  }
  const id = readWhole('first_trade_id', fields[3]);
  const count = readWhole('last_trade_id', fields[4]) - id + 1;
  if (count < 1) throw new LineProblem(`last_trade_id ${fields[4]} is before first_trade_id ${fields[3]}`);
  const coins = contractSize ? (quantity * contractSize) / price : quantity;
  return { time, price, quantity: coins, id, buyerIsMaker, aggregateId: rowId, count };
}
