import type { Interval } from '../../bars/interval.js';
import type { LayoutHints } from '../scanner/layout.js';
import type { Spelling } from '../tables/files.js';
import type { TimeSettings } from '../tables/times.js';
import type { GivenColumns } from './roles.js';

export const QUOTE_PRICES = ['bid', 'ask', 'mid'] as const;
export const STAMPS = ['start', 'end'] as const;

export type QuotePrice = (typeof QUOTE_PRICES)[number];
/** Which end of a bar its time marks. */
export type Stamp = (typeof STAMPS)[number];

/** What the user has said of the files. */
export interface GivenSettings extends LayoutHints, TimeSettings, Spelling {
  columns?: GivenColumns;
  skipBadRows?: boolean;
  interval?: Interval;
  price?: QuotePrice;
  stamped?: Stamp;
  /** What the prices have been multiplied by. */
  priceScale?: number;
  contractSize?: number;
}

/** What the user and a file's name say of its tables. */
export interface ReadSettings extends GivenSettings {
  fileName: string;
  /** As the user gave it. */
  path: string;
  /** The length of a bar by the file's name. */
  namedStep?: number;
  /** Of a table with several symbols, the only one that will be stored. */
  wanted?: string;
  /** The file's first characters, which may state its zone and its symbol. */
  head?: string;
}
