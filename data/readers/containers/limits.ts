import { BarcastError } from '../../../base/errors.js';

/** Far beyond any real market data, and low enough to refuse a hostile file quickly. docs/data.md lists them. */
export const LIMITS = {
  lineCharacters: 1_000_000,
  columns: 1000,
  /** Of JSON or XML. */
  depth: 32,
  /** Of what must be held whole: a JSON value that is not a top-level array, or a workbook's shared texts. */
  heldCharacters: 128_000_000,
  /** Unpacked bytes for each packed byte, checked once `expansionFromBytes` have come out. */
  expansion: 200,
  expansionFromBytes: 16_000_000,
  zipEntries: 50_000,
  symbols: 5000,
  skippedRows: 100_000,
};

export function overLimit(label: string, what: string, cure = 'Check that it is the file you meant.') {
  return new BarcastError('bad-data', `${label} is beyond barcast's limits: ${what}.`, { cure });
}

export function checkExpansion(label: string, packed: number, unpacked: number): void {
  if (unpacked <= Math.max(LIMITS.expansionFromBytes, packed * LIMITS.expansion)) return;
  const what = `it unpacks to more than ${LIMITS.expansion} times its size`;
  throw overLimit(label, what, 'If you trust it, unpack it yourself and ingest what is inside.');
}
