import { basename } from 'node:path/posix';
import { BarcastError } from '../../base/errors.js';
import { folderSymbol, noSymbol } from '../ingest/read-file.js';
import type { FileSettings } from '../ingest/settings.js';
import { readNames } from '../readers/layouts/file-name.js';
import { detectLayout, type Layout } from '../readers/scanner/layout.js';

/** A file of Binance's trades or aggTrades, which the cluster can resample. */
export interface TradesFile {
  path: string;
  /** Its first lines. */
  head: string[];
  layout: Layout;
  symbol: string;
}

function refuse(path: string, problem: string, cure: string): never {
  throw new BarcastError('bad-data', `${path} ${problem}.`, { cure });
}

/** Bytes that are not UTF-8 arrive as U+FFFD. */
function checkIsText(path: string, start: string): void {
  if (start.startsWith('PK\x03\x04')) {
    refuse(
      path,
      'is a zip, which Spark cannot read',
      'Unpack it to .csv or .csv.gz on the cluster, or ingest a local copy without --spark.',
    );
  }
  if (start.startsWith('\x1f\ufffd'))
    refuse(path, 'is gzipped, which Spark knows only by the name', 'Rename it to end in .gz.');
  if (/[\0\ufffd]/.test(start)) refuse(path, 'is not UTF-8 text', 'Ingest a local copy without --spark.');
}

/** Judges a file by its name and first lines. `undefined` for text in any other layout. */
export function inspectFile(path: string, head: string[], settings: FileSettings): TradesFile | undefined {
  const text = head.join('\n');
  checkIsText(path, text.slice(0, 100));
  const named = readNames([basename(path)]).symbol ?? folderSymbol({ label: path });
  const layout = detectLayout(text, { symbol: named ?? settings.symbol, market: settings.market });
  if (!layout || layout.kind === 'klines' || settings.columns || settings.priceScale || settings.contractSize)
    return undefined;
  return { path, head, layout, symbol: settings.symbol ?? named ?? noSymbol({ label: path }) };
}
