import { MARKET_NAMES } from '../../bars/market.js';
import { finishBars } from '../../bars/trades/finish.js';
import { Resampler } from '../../bars/trades/resampler.js';
import { forEachRun, toTradeRows } from '../../bars/trades/trade.js';
import { LineProblem, readHead } from '../containers/lines.js';
import type { ReadContext, Reading, TableBars } from '../containers/reading.js';
import type { Source } from '../containers/source.js';
import { detectLayout, type Layout, type LayoutHints } from './layout.js';
import type { Part, Plan } from './plan.js';
import { addTrades, scanLines, type TradeSink } from './scan.js';
import type { ScanPool } from './threads/pool.js';
import { readTradeLine } from './trade-line.js';

const LONGEST_LINE = 1000;

const COLUMNS = {
  trades: { time: 5, price: 2, volume: 3, buyer_is_maker: 6, id: 1 },
  aggTrades: { time: 6, price: 2, volume: 3, buyer_is_maker: 7, aggregate_id: 1, first_id: 4, last_id: 5 },
};

function describe({ kind, market, header, microseconds, contractSize }: Layout): string {
  const name = ['Binance', market && MARKET_NAMES[market], kind].filter(Boolean).join(' ');
  const details = ['CSV', ...(header ? [] : ['no header']), `epoch ${microseconds ? 'µs' : 'ms'}`];
  if (contractSize) details.push(`$${contractSize} contracts converted to coins`);
  return `${name} (${details.join(', ')})`;
}

/** The bars of a file of trades or aggTrades, with what its layout says of them. */
export function binanceReading(label: string, layout: Layout, scanned: TableBars): Reading {
  const { market, contractSize } = layout;
  const source = layout.kind === 'aggTrades' ? 'aggTrades' : 'trades';
  const columns = { ...COLUMNS[source], ...(contractSize > 0 && source === 'trades' && { volume: 4 }) };
  const used: number[] = Object.values(columns);
  const unused = Array.from({ length: layout.columns }, (_, at) => at + 1).filter(
    (column) => !used.includes(column),
  );
  return { ...scanned, label, layout: describe(layout), source, market, columns, unused, notes: [] };
}

function planOf({ kind, contractSize }: Layout): Plan {
  const aggregated = kind === 'aggTrades';
  const number = (column: number) => ({ as: 'number', column, mark: 'point' }) as const;
  const [time, ...numbers] = aggregated ? [5, 1, 2, 3, 4, 0] : [4, 1, contractSize ? 3 : 2, 0];
  const inContracts = aggregated && contractSize > 0;
  return {
    fields: [{ ...number(time), as: 'epoch' }, { as: 'flag', column: time + 1 }, ...numbers.map(number)],
    checks: [],
    trades: {
      maker: 1,
      price: 2,
      amount: 3,
      id: 4,
      ...(aggregated && { lastId: 5, aggregateId: 6 }),
      priceScale: 1,
      contractSize: inContracts ? contractSize : 1,
      inValue: inContracts,
      signed: false,
      mayLackAmount: false,
    },
  };
}

/** Gives the number of voided trades. Throws a `LineProblem` at a line that only the general reader can judge. */
async function readTrades(parts: AsyncIterable<Part>, layout: Layout, sink: TradeSink): Promise<number> {
  let voided = 0;
  for await (const part of parts) {
    if ('symbols' in part) addTrades(part.symbols[0], sink);
    for (const line of 'oddText' in part
      ? Buffer.from(part.oddText)
          .toString()
          .split(/[\r\n]/)
      : []) {
      if (line.length > LONGEST_LINE) throw new LineProblem('it is too long');
      const trade = readTradeLine(line, layout);
      if (trade === 'voided') voided++;
      else if (trade) forEachRun(toTradeRows([trade]), sink.add);
    }
  }
  return voided;
}

/**
 * Binance's trades or aggTrades as the archive has them, which are known without the general reader being loaded.
 * `undefined` for any other source, and for one with a line that the archive does not write.
 */
export async function scanBinanceTrades(
  source: Source,
  hints: LayoutHints,
  context: ReadContext,
  pool: ScanPool,
): Promise<Reading | undefined> {
  const layout = detectLayout((await readHead(source)).toString(), hints);
  if (!layout || layout.kind === 'klines') return undefined;
  const lines = { source, separator: ',', width: layout.columns, skip: 0 };
  const plan = planOf(layout);
  const resampler = new Resampler();
  try {
    const voided = await readTrades(scanLines(lines, plan, pool, context), layout, resampler);
    const stretch = resampler.finish();
    if (stretch.rows === 0) return undefined;
    const { bars, edges, repeats, reusedIds } = await finishBars(stretch, async (add) => {
      const parts = scanLines(lines, { ...plan, replaying: true }, pool, { ...context, onBytes() {} });
      await readTrades(parts, layout, { add });
    });
    const repairs = { repeatedRows: repeats, voidedTrades: voided, reusedIds, stepsBack: stretch.stepsBack };
    return binanceReading(source.label, layout, { bars, edges, rows: stretch.rows + voided, repairs });
  } catch (error) {
    if (error instanceof LineProblem) return undefined;
    throw error;
  }
}
