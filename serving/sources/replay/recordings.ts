// Binance's trade files and recorded streams are replayed trade by trade; whatever else `ingest` reads, bar by bar.

import { BarcastError } from '../../../base/errors.js';
import { withScratchFolder } from '../../../base/files/scratch.js';
import { MINUTE } from '../../../base/time.js';
import { toBars } from '../../../data/bars/bar.js';
import { checkNotFuture } from '../../../data/bars/future.js';
import type { Interval } from '../../../data/bars/interval.js';
import type { Market } from '../../../data/bars/market.js';
import { parseSymbol } from '../../../data/bars/symbol.js';
import { readFile } from '../../../data/ingest/read-file.js';
import { findFiles } from '../../../data/readers/containers/find-files.js';
import type { InputFile, Source } from '../../../data/readers/containers/source.js';
import { sourcesIn } from '../../../data/readers/containers/unpack.js';
import { type NameFacts, readNames } from '../../../data/readers/layouts/file-name.js';
import { readTradeStreams } from '../../../data/readers/layouts/read.js';
import type { RecordedTrade } from '../../../data/readers/layouts/trades/stream.js';
import type { StoredBar } from '../../../data/store/bars/stored.js';
import type { Home } from '../../../data/store/home.js';

export interface Recording {
  symbol: string;
  market?: Market;
  /** Of its bars; a minute for trades. */
  interval?: Interval;
  /** The time of its first trade or bar. */
  start: number;
  /** The day or month that its name claims to hold. */
  period?: NameFacts['period'];
  content: { rows: StoredBar[] } | { firstId: number; lines(): AsyncIterable<RecordedTrade[]> };
}

/** Empty if the source cannot be played trade by trade. */
async function tradeRecordings(source: Source, given: string | undefined): Promise<Recording[]> {
  const { symbol: named, period } = readNames(source.names);
  const streams = await readTradeStreams(source, {
    symbol: named ?? given,
    fileName: source.names[0],
    path: source.label,
  });
  return streams.flatMap(({ symbol: own, market, first, trades }) => {
    const symbol = (streams.length === 1 && given) || own || named;
    const content = { firstId: first.id, lines: trades };
    // A recorder, whose messages tell their symbol, may have started at any time of the day in its file's name.
    return symbol ? { symbol, market, period: own ? undefined : period, start: first.time, content } : [];
  });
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
