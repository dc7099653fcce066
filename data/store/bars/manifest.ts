// A symbol's manifest names the files that hold its bars. Replacing it is what commits a write.
import { readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { BarcastError } from '../../../base/errors.js';
import { sha256, unlessMissing, writeFileAtomically } from '../../../base/files/atomic.js';
import { MARKET_NAMES, type Market } from '../../bars/market.js';
import { parseSymbol } from '../../bars/symbol.js';
import { damagedFile } from '../damage.js';
import type { Home } from '../home.js';
import type { BarSummary } from './summary.js';

export const MANIFEST = 'manifest.json';

export interface StoredFile {
  /** Relative to the symbol's folder. */
  file: string;
  sha256: string;
}

export interface Manifest {
  /** Rises with each commit. It is part of the name of each file written, so none is ever overwritten. */
  generation: number;
  market?: Market;
  /** By month, such as "2025-04". */
  months: Record<string, StoredFile & { summary: BarSummary }>;
  /** The trades of each edge minute, by the minute's time. */
  edges: Record<number, StoredFile>;
}

export function barsFolder(home: Home): string {
  return join(home.path, 'bars');
}

export function symbolFolder(home: Home, symbol: string): string {
  return join(barsFolder(home), parseSymbol(symbol));
}

/** Throws unless bars of `market` may join those that the manifest lists. */
export function checkMarket(symbol: string, { market: held }: Manifest, market: Market | undefined): void {
  if (!held || !market || held === market) return;
  throw new BarcastError(
    'conflict',
    `${symbol} holds ${MARKET_NAMES[held]} bars, and these are ${MARKET_NAMES[market]} bars.`,
    {
      cure: `Keep them under a symbol of their own, such as ${symbol}.${market.toUpperCase()} (with --symbol).`,
    },
  );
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

/** `undefined` for a symbol that has never been written. */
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

export function writeManifest(folder: string, manifest: Manifest): Promise<void> {
  const checksum = sha256(JSON.stringify(manifest));
  return writeFileAtomically(join(folder, MANIFEST), `${JSON.stringify({ checksum, ...manifest })}\n`);
}
