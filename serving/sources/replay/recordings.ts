// Binance's trade files and recorded streams are replayed trade by trade; whatever else `ingest` reads, bar by bar.

import { BarcastError } from '../../../base/errors.js';
import { withScratchFolder } from '../../../base/files/scratch.js';
import { MINUTE } from '../../../base/time.js';
import { toBars } from '../../../data/bars/bar.js';
import { checkNotFuture } from '../../../data/bars/future.js';
import type { Interval } from '../../../data/bars/interval.js';
import type { Market } from '../../../data/bars/market.js';
import { parseSymbol } from '../../../data/bars/symbol.js';
import { readStreamMessage } from '../../../data/exchanges/binance/messages.js';
import type { IdentifiedTrade } from '../../../data/feed/source.js';
import { readFile } from '../../../data/ingest/read-file.js';
import { findFiles } from '../../../data/readers/containers/find-files.js';
import { LineProblem, readHead, readLineBlocks } from '../../../data/readers/containers/lines.js';
import type { InputFile, Source } from '../../../data/readers/containers/source.js';
import { sourcesIn } from '../../../data/readers/containers/unpack.js';
import { type NameFacts, readNames } from '../../../data/readers/layouts/file-name.js';
import { detectLayout, type Layout } from '../../../data/readers/scanner/layout.js';
import { readTradeLine } from '../../../data/readers/scanner/trade-line.js';
import type { StoredBar } from '../../../data/store/bars/stored.js';
import type { Home } from '../../../data/store/home.js';

/** What a line holds; `undefined` for one that is rightly passed over, such as a header. */
export type Line = IdentifiedTrade | 'malformed' | undefined;

export interface Recording {
  symbol: string;
  market?: Market;
  /** Of its bars; a minute for trades. */
  interval?: Interval;
  /** The time of its first trade or bar. */
  start: number;
  /** The day or month that its name claims to hold. */
  period?: NameFacts['period'];
  content: { rows: StoredBar[] } | { firstId: number; lines(): AsyncIterable<Line[]> };
}

async function* readLines(source: Source, read: (text: string) => Line): AsyncGenerator<Line[]> {
  for await (const block of readLineBlocks(source))
    yield block
      .toString()
      .split(/(?<=\n)/)
      .map(read);
}

function archiveLineReader(layout: Layout) {
  return (text: string): Line => {
    try {
      const trade = readTradeLine(text, layout);
      return typeof trade === 'object' ? { ...trade, id: trade.id ?? 0 } : undefined;
    } catch (error) {
      if (error instanceof LineProblem) return 'malformed';
      throw error;
    }
  };
}

function streamLineReader(symbol: string) {
  return (text: string): Line => {
    const message = text.trim() === '' ? undefined : readStreamMessage(text.trim());
    if (message?.kind === 'trade') return message.symbol === symbol ? message.trade : undefined;
    return message?.kind === 'malformed' ? 'malformed' : undefined;
  };
}

/** A recording for each symbol that the stream's first lines show. */
function streamRecordings(source: Source, head: string[], given?: string): Recording[] {
  const trades = head
    .map((line) => readStreamMessage(line.trim()))
    .filter((message) => message.kind === 'trade');
  const firstTrades = new Map(trades.reverse().map(({ symbol, trade }) => [symbol, trade]));
  return [...firstTrades].map(([symbol, { time, id }]) => ({
    symbol: (firstTrades.size === 1 && given) || parseSymbol(symbol),
    start: time,
    content: { firstId: id, lines: () => readLines(source, streamLineReader(symbol)) },
  }));
}

/** Empty if the source cannot be played trade by trade. */
async function tradeRecordings(source: Source, given: string | undefined): Promise<Recording[]> {
  const head = (await readHead(source)).toString();
  const { symbol: named, period } = readNames(source.names);
  const symbol = given ?? named;
  const layout = detectLayout(head, { symbol: named ?? given });
  if (!layout) return streamRecordings(source, head.split('\n'), given);
  if (!symbol || layout.kind === 'klines') return [];
  const read = archiveLineReader(layout);
  const first = head
    .split('\n')
    .map(read)
    .find((line) => typeof line === 'object');
  if (!first) return [];
  const content = { firstId: first.id, lines: () => readLines(source, read) };
  return [{ symbol, market: layout.market, period, start: first.time, content }];
}

async function barRecordings(file: InputFile, symbol: string | undefined): Promise<Recording[]> {
  const readings = await withScratchFolder((scratchFolder) =>
    readFile(file, { symbol, signal: new AbortController().signal, scratchFolder, onBytes() {} }),
  );
  for (const { bars, interval, label } of readings)
    checkNotFuture(bars.time[bars.length - 1], interval, `A bar of ${label}`);
  return readings
    .filter(({ bars }) => bars.length > 0)
    .map(({ symbol, market, interval, bars, edges, incomplete }) => ({
      symbol,
      interval,
      market,
      start: bars.time[0],
      content: {
        rows: toBars(bars).map((bar): StoredBar => {
          const partial = edges?.has(bar.time) || incomplete?.has(bar.time);
          return { bar, source: 'live', coverage: partial ? 'incomplete' : 'whole' };
        }),
      },
    }));
}

function refuseUnseekable(): never {
  const cure = 'Save it to a file first.';
  throw new BarcastError('usage', 'A pipe cannot be replayed.', { cure, field: 'replay' });
}

/** The recordings in files, folders and globs, earliest first. `symbol` overrides the files' own. */
export async function findRecordings(
  home: Home,
  paths: readonly string[],
  symbol: string | undefined,
): Promise<(Recording & { file: InputFile })[]> {
  const given = symbol && parseSymbol(symbol);
  const recordings = [];
  for (const path of paths) {
    for (const file of await findFiles(path, { exclude: home.path, scratchFolder: refuseUnseekable })) {
      const trades = [];
      for (const source of await sourcesIn(file)) trades.push(...(await tradeRecordings(source, given)));
      const found = trades.length > 0 ? trades : await barRecordings(file, given);
      recordings.push(...found.map((recording) => ({ ...recording, file })));
    }
  }
  for (const { symbol, interval = MINUTE, file } of recordings) {
    const other = recordings.find((one) => one.symbol === symbol && (one.interval ?? MINUTE) !== interval);
    if (!other) continue;
    throw new BarcastError(
      'usage',
      `${file.label} and ${other.file.label} hold ${symbol} at different intervals.`,
      {
        cure: 'Replay only the finer one: longer bars are built from it.',
        field: 'replay',
      },
    );
  }
  return recordings.sort((a, b) => a.start - b.start);
}
