import { MARKET_NAMES } from '../../bars/market.js';
import { readHead } from '../containers/lines.js';
import type { ReadContext, Reading, TableBars } from '../containers/reading.js';
import type { Source } from '../containers/source.js';
import { detectLayout, type Layout, type LayoutHints } from './layout.js';
import type { ScanPool } from './threads/pool.js';
import { readTrades } from './trades.js';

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

/**
 * The fast path: Binance's trades or aggTrades as the archive has them. `undefined` for any other source,
 * and for one with a line that is out of the ordinary.
 */
export async function scanBinanceTrades(
  source: Source,
  hints: LayoutHints,
  context: ReadContext,
  pool: ScanPool,
): Promise<Reading | undefined> {
  const layout = detectLayout((await readHead(source)).toString(), hints);
  if (!layout || layout.kind === 'klines') return undefined;
  const scanned = await readTrades(source, layout, context, pool);
  return scanned?.bars.length ? binanceReading(source.label, layout, scanned) : undefined;
}
