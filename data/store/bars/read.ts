import { readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { BarcastError } from '../../../base/errors.js';
import { unlessMissing } from '../../../base/files/atomic.js';
import { didYouMean } from '../../../base/suggest.js';
import { parseTimeRange, startOfNextMonth, type TimeRangeInput } from '../../../base/time.js';
import { formatCount, listed } from '../../../base/wording.js';
import { type BarSeries, indexAtOrAfter } from '../../bars/bar.js';
import type { Market } from '../../bars/market.js';
import { normalizeSymbol, parseSymbol } from '../../bars/symbol.js';
import type { Home } from '../home.js';
import { JOURNAL } from './journal.js';
import { barsFolder, MANIFEST, symbolFolder } from './manifest.js';
import { loadMonth, monthsOf, type Snapshot, withSnapshot } from './snapshot.js';
import { concatStored, type StoredBars, sliceStored } from './stored.js';
import { type BarSummary, findGaps, type Gap, joinSummaries, summarize } from './summary.js';

const MOST_SYMBOLS_NAMED = 20;

export interface ReadOptions extends TimeRangeInput {
  /** Only the newest so many bars of the range. */
  last?: number;
}

export interface SymbolSummary extends BarSummary {
  symbol: string;
  /** Absent until a source has told it. */
  market?: Market;
}

/** The symbols that have a folder, in order. One whose first write was interrupted has no bars. */
async function symbolNames(home: Home): Promise<string[]> {
  const entries = (await unlessMissing(readdir(barsFolder(home), { withFileTypes: true }))) ?? [];
  return entries
    .filter((entry) => !entry.isFile() && normalizeSymbol(entry.name) === entry.name)
    .map(({ name }) => name)
    .sort();
}

async function unknownSymbol(home: Home, symbol: string): Promise<BarcastError> {
  const others = (await symbolNames(home)).filter((name) => name !== symbol);
  const named = others.slice(0, MOST_SYMBOLS_NAMED);
  if (others.length > named.length) named.push(`${formatCount(others.length - named.length)} more`);
  const hint = others.length > 0 ? didYouMean(symbol, others) || `It holds ${listed(named)}.` : '';
  return new BarcastError('not-found', `There are no bars for ${symbol} in ${home.path}.`, {
    cure: `${hint} Add bars with "barcast ingest" or "barcast fetch".`.trimStart(),
    field: 'symbol',
  });
}

/** Unlike a command's range, this one may be empty or infinite. */
function boundOf(options: ReadOptions, field: 'from' | 'to'): number | undefined {
  const given = options[field];
  return typeof given === 'number' ? given : parseTimeRange({ [field]: given })[field];
}

async function readRange(snapshot: Snapshot, options: ReadOptions): Promise<StoredBars> {
  const from = boundOf(options, 'from') ?? -Infinity;
  const to = boundOf(options, 'to') ?? Infinity;
  const { last = Infinity } = options;
  const parts: StoredBars[] = [];
  let wanted = last;
  for (const month of monthsOf(snapshot).reverse()) {
    const monthStart = Date.parse(month);
    if (wanted <= 0 || startOfNextMonth(monthStart) <= from) break;
    if (monthStart >= to) continue;
    const stored = await loadMonth(snapshot, month);
    const end = indexAtOrAfter(stored.bars.time, to);
    const part = sliceStored(stored, Math.max(indexAtOrAfter(stored.bars.time, from), end - wanted), end);
    parts.unshift(part);
    wanted -= part.bars.length;
  }
  return concatStored(parts);
}

/** As `readBars`, with the source and coverage of each bar. */
export async function readStoredBars(
  home: Home,
  symbol: string,
  options: ReadOptions = {},
): Promise<StoredBars> {
  const stored = await withSnapshot(symbolFolder(home, symbol), (snapshot) => readRange(snapshot, options));
  if (!stored) throw await unknownSymbol(home, parseSymbol(symbol));
  return stored;
}

/** A symbol's bars, oldest first, reading only the months that are needed. */
export async function readBars(home: Home, symbol: string, options: ReadOptions = {}): Promise<BarSeries> {
  return (await readStoredBars(home, symbol, options)).bars;
}

/** Every stretch without bars between a symbol's first bar and its last, oldest first. */
export async function readGaps(home: Home, symbol: string): Promise<Gap[]> {
  return findGaps((await readBars(home, symbol)).time);
}

async function summarizeMonth(snapshot: Snapshot, month: string): Promise<BarSummary> {
  const filed = snapshot.manifest.months[month]?.summary;
  const appended = snapshot.appended.get(month);
  if (!appended) return filed;
  if (filed && appended.bars.time[0] >= filed.to) return joinSummaries(filed, summarize(appended));
  return summarize(await loadMonth(snapshot, month));
}

function summarizeSymbol(home: Home, symbol: string): Promise<SymbolSummary | undefined> {
  return withSnapshot(symbolFolder(home, symbol), async (snapshot) => {
    const months = await Promise.all(monthsOf(snapshot).map((month) => summarizeMonth(snapshot, month)));
    return { symbol, market: snapshot.manifest.market, ...months.reduce(joinSummaries) };
  });
}

/** What is held of one symbol, from its manifest and journal. */
export async function describeSymbol(home: Home, symbol: string): Promise<SymbolSummary> {
  const summary = await summarizeSymbol(home, parseSymbol(symbol));
  if (!summary) throw await unknownSymbol(home, parseSymbol(symbol));
  return summary;
}

/** What is held of every symbol. With `onDamaged`, a damaged symbol is reported and left out, not thrown. */
export async function listSymbols(
  home: Home,
  { onDamaged }: { onDamaged?: (error: BarcastError) => void } = {},
): Promise<SymbolSummary[]> {
  const summaries = [];
  for (const symbol of await symbolNames(home)) {
    try {
      const summary = await summarizeSymbol(home, symbol);
      if (summary) summaries.push(summary);
    } catch (error) {
      if (!onDamaged || !(error instanceof BarcastError)) throw error;
      onDamaged(error);
    }
  }
  return summaries;
}

/**
 * A token that changes whenever any process changes the symbol's bars; it costs two `stat` calls. Take it
 * before reading the bars that it is to vouch for.
 */
export async function barsVersion(home: Home, symbol: string): Promise<string> {
  const folder = symbolFolder(home, symbol);
  const files = await Promise.all([JOURNAL, MANIFEST].map((file) => unlessMissing(stat(join(folder, file)))));
  return files.map((file) => (file ? `${file.ino}-${file.size}-${file.mtimeMs}` : 'none')).join('/');
}
