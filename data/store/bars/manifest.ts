// A series' manifest names the files that hold its bars. Replacing it is what commits a write.

import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { BarcastError } from '../../../base/errors.js';
import { sha256, unlessMissing, writeFileAtomically } from '../../../base/files/atomic.js';
import { namesIn } from '../../../base/files/folders.js';
import { MINUTE } from '../../../base/time.js';
import type { Interval } from '../../bars/interval.js';
import { MARKET_NAMES, type Market } from '../../bars/market.js';
import { parseSymbol } from '../../bars/symbol.js';
import { damagedFile } from '../damage.js';
import type { Home } from '../home.js';
import type { BarSummary } from './summary.js';

export const MANIFEST = 'manifest.json';
/** Bars appended since the last commit, an append a line. */
export const JOURNAL = 'journal.jsonl';
/** What commits write, and so may delete. A user's own files in the folder are left alone. */
const OWN_FILE = /^(?:edges\/)?(\d{4}-\d\d(?:-\d\dT\d{6}Z)?)\.(\d+)\.(?:parquet|gz)$/;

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

export const barsFolder = (home: Home) => join(home.path, 'bars');

export const symbolFolder = (home: Home, symbol: string) => join(barsFolder(home), parseSymbol(symbol));

/** The venue of a symbol once bars of `told` have joined it. Throws if they are of another. */
export function joinVenues(symbol: string, held: Venue, told: Venue): Venue {
  const { market = told.market, exchange = told.exchange, listing = told.listing } = held;
  const refuse = (problem: string, other: string) => {
    const cure = `Keep them under a symbol of their own, such as ${symbol}.${other.toUpperCase()} (with --symbol).`;
    throw new BarcastError('conflict', `${symbol} holds ${problem}.`, { cure });
  };
  if (market && told.market && market !== told.market) {
    refuse(`${MARKET_NAMES[market]} bars, and these are ${MARKET_NAMES[told.market]} bars`, told.market);
  }
  if (told.exchange && exchange !== told.exchange) {
    refuse(`bars from ${exchange}, and these are from ${told.exchange}`, told.exchange);
  }
  return { market, exchange, listing };
}

/** The bar and edge files in a folder that `manifest` does not list, oldest commit first. */
export async function unlistedFiles(folder: string, manifest?: Manifest) {
  const listed = Object.values<StoredFile>({ ...manifest?.months, ...manifest?.edges }).map(
    ({ file }) => file,
  );
  const edges = (await namesIn(join(folder, 'edges'))).map((name) => `edges/${name}`);
  return [...(await namesIn(folder)), ...edges]
    .flatMap((file) => {
      const [, period, generation] = OWN_FILE.exec(file) ?? [];
      return period && !listed.includes(file) ? [{ file, period, generation: Number(generation) }] : [];
    })
    .sort((a, b) => a.generation - b.generation);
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
    const names = await namesIn(folder);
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
