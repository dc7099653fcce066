// An outside input is another symbol, or an outside series, that a run's own features read.
import { BAR_COLUMNS, BAR_FIELDS, type BarField, type BarSeries } from '../../../data/bars/bar.js';
import type { MarketHours } from '../../../data/bars/hours/hours.js';
import { matchColumn, normalizeSeriesName, type OutsideSeries } from '../../../data/bars/outside-series.js';
import { normalizeSymbol } from '../../../data/bars/symbol.js';

export interface OutsideColumn {
  /** A bar's field, or a series' column. */
  column: string;
  /** How many of the run's bars must have a value, the current one included. */
  history: number;
  /** How old a value may be: for a series since it became known, and for a symbol since its next bar was due. */
  maxAgeMs: number;
}

interface InputBase {
  name: string;
  columns: OutsideColumn[];
  /** Added to the time at which each value became known. */
  delayMs: number;
  /** A daily or weekly value is known when the run's own bar of that date ends. */
  sameClose?: boolean;
}

export interface SymbolInput extends InputBase {
  kind: 'symbol';
  /** Of the bars that are read: the run's interval, unless the symbol has none so fine. */
  interval: string;
  hours: MarketHours;
}

export interface SeriesInput extends InputBase {
  kind: 'series';
  dated: boolean;
  zone?: string;
}

/** How a run reads an input. Training fixes it, so that every forecast joins in the same way. */
export type OutsideInput = SymbolInput | SeriesInput;

/** The values of an input. */
export type OutsideData =
  | (Pick<SymbolInput, 'kind' | 'name' | 'interval'> & {
      bars: BarSeries;
      hours?: MarketHours;
      zone?: string;
    })
  | (OutsideSeries & { kind: 'series' });

/** The input that an expression means by `written`. If a symbol and a series share it, capitals mean the symbol. */
export function findInput<Input extends Pick<OutsideInput, 'kind' | 'name'>>(
  inputs: readonly Input[],
  written: string,
): Input | undefined {
  const [symbol, series] = [
    inputs.find(({ kind, name }) => kind === 'symbol' && name === normalizeSymbol(written)),
    inputs.find(({ kind, name }) => kind === 'series' && name === normalizeSeriesName(written)),
  ];
  return written === written.toUpperCase() ? (symbol ?? series) : (series ?? symbol);
}

const VALUE_FIELDS = BAR_FIELDS.filter((field) => field !== 'time');

/** The columns of bars that an expression may name. */
export const VALUE_COLUMNS: string[] = VALUE_FIELDS.map((field) => BAR_COLUMNS[field]);

export const barFieldOf = (column: string) => matchColumn(column, VALUE_FIELDS) as BarField | undefined;
