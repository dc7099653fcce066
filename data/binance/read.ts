import type { ReadContext, Reading } from '../input/reading.js';
import type { Source } from '../input/source.js';
import { MARKET_NAMES } from '../market.js';
import { readKlines } from './klines.js';
import { detectLayout, type Layout, type LayoutHints } from './layout.js';
import type { ScanPool } from './threads/pool.js';
import { readTrades } from './trades.js';

function describe({ kind, market, header, microseconds, contractSize }: Layout): string {
  const name = ['Binance', market && MARKET_NAMES[market], kind].filter(Boolean).join(' ');
  const details = [microseconds ? 'µs' : 'ms', header ? 'header' : 'no header'];
  if (contractSize) details.push(`$${contractSize} contracts converted to coins`);
  return `${name} (${details.join(', ')})`;
}

/**
 * The reader for a source that begins with `head`, or `undefined` if that is not one of Binance's archive
 * layouts. The reader throws a `BadLineError` at the first line that it cannot take.
 */
export function binanceReader(source: Source, head: Buffer, hints: LayoutHints, pool: ScanPool) {
  const layout = detectLayout(head.toString(), hints);
  if (!layout) return undefined;
  return async (context: ReadContext): Promise<Reading> => ({
    ...(await (layout.kind === 'klines'
      ? readKlines(source, layout, context)
      : readTrades(source, layout, context, pool))),
    layout: describe(layout),
    source: layout.kind,
    market: layout.market,
  });
}
