// The symbol and horizon on show, which the address keeps.
import type { SymbolAnswer } from '../../../answers/schemas.js';

export interface Selection {
  symbol?: string;
  horizon?: number;
}

export function readSelection(search: string): Selection {
  const query = new URLSearchParams(search);
  const horizon = query.get('horizon') ?? '';
  return {
    symbol: query.get('symbol')?.trim().toUpperCase() || undefined,
    horizon: /^\d+$/.test(horizon) ? Number(horizon) : undefined,
  };
}

export function writeSelection({ symbol, horizon }: Selection): string {
  const query = new URLSearchParams();
  if (symbol !== undefined) query.set('symbol', symbol);
  if (horizon !== undefined) query.set('horizon', String(horizon));
  return query.size > 0 ? `?${query}` : '';
}

/** Fills in what was left open, or what the run lacks. A symbol that is not held stays: it may yet come. */
export function resolveSelection(wanted: Selection, symbols: readonly SymbolAnswer[]): Selection {
  const liveliest = symbols.find(({ feed }) => feed) ?? symbols.find(({ run }) => run) ?? symbols.at(0);
  const symbol = wanted.symbol ?? liveliest?.symbol;
  const horizons = symbols.find((summary) => summary.symbol === symbol)?.horizons ?? [];
  const horizon = horizons.find((one) => one === wanted.horizon) ?? horizons.at(0) ?? wanted.horizon;
  return { symbol, horizon };
}
