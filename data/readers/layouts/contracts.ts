// Volumes that count contracts, as coins and their value.
import { firstFilled, textOf } from '../tables/table.js';
import type { TableLayout } from './recognition/layout.js';
import { marketOf } from './recognition/origin.js';
import { inverseContract, inverseSymbols } from './vendors.js';

export interface Contract {
  /** Dollars for an inverse contract, and coins for a linear one. */
  size: number;
  inverse: boolean;
}

const exchangeOf = ({ table, columns, vendor, settings }: TableLayout) =>
  textOf(firstFilled(table, columns.exchange)) || (vendor?.name ?? settings.fileName);

/** What one unit of a symbol's volume stands for, where that is not one coin. */
export function contractOf(layout: TableLayout, own: string): Contract | undefined {
  const { table, columns, settings, contractSize, vendor } = layout;
  const symbol = own || settings.symbol || '';
  if (contractSize) return { size: settings.contractSize ?? contractSize, inverse: true };
  if (columns.volume === undefined || columns.quote_volume !== undefined) return undefined;
  if (settings.contractSize) {
    const market = settings.market ?? marketOf(table, columns, symbol, settings.fileName);
    return { size: settings.contractSize, inverse: market !== 'usd-m' };
  }
  // Bars of these symbols come from many libraries, and some have converted their volumes already.
  if ((layout.kind === 'bars' && !vendor) || (settings.market && settings.market !== 'coin-m'))
    return undefined;
  const size = inverseContract(exchangeOf(layout), symbol);
  return size ? { size, inverse: true } : undefined;
}

/** The patterns of the symbols whose contract may differ from that of `symbol`. */
export const otherContracts = (layout: TableLayout, symbol: string): RegExp[] =>
  contractOf(layout, symbol) ? [/./] : inverseSymbols(exchangeOf(layout));

export const describeContract = ({ size, inverse }: Contract) =>
  inverse ? `$${size} contracts converted to coins` : `contracts of ${size} converted to coins`;

/** Gives the coins and the value of a row's two amounts; `undefined` where they need no converting. */
export function contractAmounts(layout: TableLayout, symbol: string) {
  const contract = contractOf(layout, symbol);
  if (!contract) return undefined;
  const { size, inverse } = contract;
  return (price: number, volume: number, value: number): [coins: number, value: number] => {
    if (!inverse) return [volume * size, value];
    if (!layout.contractSize) return [(volume * size) / price, volume * size];
    // The table has the contracts as its value, and may have the coins too.
    return [layout.columns.volume === undefined ? (value * size) / price : volume, value * size];
  };
}
