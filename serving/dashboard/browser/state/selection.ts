// The view, symbol, interval and horizon on show, which the address keeps.
import type { SymbolAnswer } from '../../../answers/schemas.js';

export const VIEWS = { market: 'Market', overview: 'Overview', runs: 'Runs' };

export interface Selection {
  /** One symbol's market by default. */
  view?: Exclude<keyof typeof VIEWS, 'market'>;
  symbol?: string;
  /** The service's choice by default. */
  interval?: string;
  horizon?: number;
}

export function readSelection(search: string): Selection {
  const query = new URLSearchParams(search);
  const [view, horizon] = [query.get('view'), query.get('horizon') ?? ''];
  return {
    view: view === 'overview' || view === 'runs' ? view : undefined,
    symbol: query.get('symbol')?.trim().toUpperCase() || undefined,
    interval: query.get('interval') || undefined,
    horizon: /^\d+$/.test(horizon) ? Number(horizon) : undefined,
  };
}

export function writeSelection({ view, symbol, interval, horizon }: Selection): string {
  const query = new URLSearchParams();
  for (const [name, value] of Object.entries(view ? { view } : { symbol, interval, horizon })) {
    if (value !== undefined) query.set(name, String(value));
  }
  return query.size > 0 ? `?${query}` : '';
}

/** The symbol to show when none is chosen. */
export function liveliest(symbols: readonly SymbolAnswer[]): string | undefined {
  return (symbols.find(({ feed }) => feed) ?? symbols.find(({ run }) => run) ?? symbols.at(0))?.symbol;
}

/** Fills in what was left open, or what the run lacks. A symbol that is not held stays: it may yet come. */
export function resolveSelection(wanted: Selection, symbols: readonly SymbolAnswer[]): Selection {
  const symbol = wanted.symbol ?? liveliest(symbols);
  const horizons = symbols.find((summary) => summary.symbol === symbol)?.horizons ?? [];
  const horizon = horizons.find((one) => one === wanted.horizon) ?? horizons.at(0) ?? wanted.horizon;
  return { ...wanted, symbol, horizon };
}
