// A recording of an exchange's trades, one at a time, for replaying.
import type { Market } from '../../../bars/market.js';
import type { Trade } from '../../../bars/trades/trade.js';
import { LineProblem } from '../../containers/lines.js';
import type { Row } from '../../tables/table.js';
import type { TableLayout } from '../recognition/layout.js';
import { sampled } from '../recognition/sample.js';
import { otherRecordTest } from '../rows.js';
import { symbolReader } from '../symbols.js';
import { tradeCells } from './trade-cells.js';

/** What a row holds; `undefined` for one that is rightly passed over, such as another symbol's. */
export type RecordedTrade = (Trade & { id: number }) | 'malformed' | undefined;

export interface TradeStream {
  /** Where the table itself tells it. */
  symbol?: string;
  market?: Market;
  first: Trade & { id: number };
  trades(): AsyncIterable<RecordedTrade[]>;
}

/** Gives a function for one pass over the rows. */
function tradeReader(layout: TableLayout, symbol: string): (row: Row) => RecordedTrade {
  const [symbolOf, timeOf, isOther] = [
    symbolReader(layout),
    layout.clock.times.start(),
    otherRecordTest(layout),
  ];
  const { read } = tradeCells(layout, symbol);
  return (row) => {
    try {
      if (row.problem) return 'malformed';
      const values =
        isOther(row.cells) || symbolOf(row) !== symbol ? undefined : read(row.cells, timeOf(row.cells));
      if (!values) return undefined;
      const [time, price, quantity, id, maker, aggregateId, count] = values;
      return {
        time,
        price,
        id: id || 0,
        quantity: Number.isNaN(quantity) ? undefined : quantity,
        buyerIsMaker: Number.isNaN(maker) ? undefined : maker === 1,
        ...(!Number.isNaN(aggregateId) && { aggregateId, count }),
      };
    } catch (error) {
      if (error instanceof LineProblem) return 'malformed';
      throw error;
    }
  };
}

/**
 * A stream for each symbol in the first rows of Binance's trades or of recorded messages. Other tables give none,
 * since their trades may come in any order.
 */
export function tradeStreams(layout: TableLayout): TradeStream[] {
  const { table, kind, binance, quoted, clock } = layout;
  const isRecording = binance || table.format.includes(table.sample.length === 1 ? 'JSON' : 'JSON Lines');
  if (
    kind !== 'trades' ||
    !isRecording ||
    quoted ||
    clock.times.newestFirst ||
    tradeCells(layout, '').ids !== 'numbers'
  )
    return [];
  const symbolOf = symbolReader(layout);
  const symbols = sampled(table, (cells, group) => symbolOf({ line: 0, cells, group }));
  return [...new Set(symbols)].flatMap((symbol) => {
    const first = table.sample.map(tradeReader(layout, symbol)).find((trade) => typeof trade === 'object');
    async function* trades() {
      const read = tradeReader(layout, symbol);
      for await (const rows of table.batches()) yield rows.map(read);
    }
    return first ? { symbol: symbol || undefined, market: binance?.market, first, trades } : [];
  });
}
