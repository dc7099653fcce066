// A series' manifest names the files that hold its bars. Replacing it is what commits a write.
import { readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { BarcastError } from '../../../base/errors.js';
import { sha256, unlessMissing, writeFileAtomically } from '../../../base/files/atomic.js';
import { MINUTE } from '../../../base/time.js';
import type { Interval } from '../../bars/interval.js';
import { MARKET_NAMES, type Market } from '../../bars/market.js';
import { parseSymbol } from '../../bars/symbol.js';
import { damagedFile } from '../damage.js';
import type { Home } from '../home.js';
import type { BarSummary } from './summary.js';

export const MANIFEST = 'manifest.json';

export interface StoredFile {
  /** Relative to the series' folder. */
  file: string;
  sha256: string;
}

/** Where a symbol trades. Each member is absent until a source has told it. */
export interface Venue {
  market?: Market;
  /** Such as "coinbase". */
  exchange?: string;
  /** What the exchange calls it, if it was fetched under another symbol. */
  listing?: string;
}

export interface Manifest extends Venue {
  /** Rises with each commit. It is part of the name of each file written, so none is ever overwritten. */
  generation: number;
  /** Absent for minutes. */
  interval?: Interval;
  /** The time zone that the bars were read in, if one was given or stated. */
  zone?: string;
  /** By the first month of each file's period, such as "2025-04". */
  months: Record<string, StoredFile & { summary: BarSummary }>;
  /** The trades of each edge minute, by the minute's time. */
  edges: Record<number, StoredFile>;
}

export function emptyManifest(interval: Interval, generation = 0): Manifest {
  return { generation, ...(interval !== MINUTE && { interval }), months: {}, edges: {} };
}

export function barsFolder(home: Home): string {
  return join(home.path, 'bars');
}

export function symbolFolder(home: Home, symbol: string): string {
  return join(barsFolder(home), parseSymbol(symbol));
}

/** Throws unless bars of `market` may join those that the manifest lists. */
export function checkMarket(symbol: string, { market: held }: Venue, market: Market | undefined): void {
  if (!held || !market || held === market) return;
  throw new BarcastError(
    'conflict',
    `${symbol} holds ${MARKET_NAMES[held]} bars, and these are ${MARKET_NAMES[market]} bars.`,
    {
      cure: `Keep them under a symbol of their own, such as ${symbol}.${market.toUpperCase()} (with --symbol).`,
    },
  );
}

/** The venue of a symbol once bars of `told` have joined it. Throws if they are of another. */
export function joinVenues(symbol: string, held: Venue, told: Venue): Venue {
  checkMarket(symbol, held, told.market);
  if (held.exchange && told.exchange && held.exchange !== told.exchange) {
    throw new BarcastError(
      'conflict',
      `${symbol} holds bars from ${held.exchange}, and these are from ${told.exchange}.`,
      { cure: `Keep them under a symbol of their own, such as ${symbol}.${told.exchange.toUpperCase()}.` },
    );
  }
  const [market, exchange] = [held.market ?? told.market, held.exchange ?? told.exchange];
  return { market, exchange, listing: held.listing ?? told.listing };
}

function parseManifest(folder: string, text: string): Manifest {
  try {
    const { checksum, ...manifest } = JSON.parse(text);
    if (checksum === sha256(JSON.stringify(manifest))) return manifest;
  } catch {
    // Reported below.
  }
  throw damagedFile(join(folder, MANIFEST), 'it does not match its checksum');
}

/** `undefined` for a series that has never been written. */
export async function readManifest(folder: string): Promise<Manifest | undefined> {
  const read = () => unlessMissing(readFile(join(folder, MANIFEST), 'utf8'));
  let text = await read();
  if (text === undefined) {
    // A manifest is written before any other file, so bars without one have lost it.
    const names = (await unlessMissing(readdir(folder))) ?? [];
    if (!names.some((name) => /\.(parquet|jsonl)$/.test(name))) return undefined;
    text = await read();
    if (text === undefined) throw damagedFile(join(folder, MANIFEST), 'it is missing');
  }
  return parseManifest(folder, text);
}

export function writeManifest(folder: string, { months, edges, ...labels }: Manifest): Promise<void> {
  // The labels first, since no other file has them and a repair reads them from what is left.
  const manifest = { ...labels, months, edges };
  const checksum = sha256(JSON.stringify(manifest));
  return writeFileAtomically(join(folder, MANIFEST), `${JSON.stringify({ checksum, ...manifest })}\n`);
}
