// The files that can be replayed: Binance's archive layouts, and recorded streams of one message a line.
import { BarcastError } from '../../base/errors.js';
import { type Bar, toBars } from '../../data/bar.js';
import { detectLayout, type Layout } from '../../data/binance/layout.js';
import { readTradeLine } from '../../data/binance/trade-line.js';
import { type IdentifiedTrade, readStreamMessage } from '../../data/exchange/messages.js';
import { type NameFacts, readNames } from '../../data/ingest/file-name.js';
import { findFiles } from '../../data/input/find-files.js';
import { LineProblem, readHead, readLineBlocks } from '../../data/input/lines.js';
import type { Source } from '../../data/input/source.js';
import { sourcesIn } from '../../data/input/unpack.js';
import { readTables } from '../../data/layouts/read.js';
import type { Market } from '../../data/market.js';
import type { Home } from '../../data/store/home.js';
import { parseSymbol } from '../../data/symbol.js';

/** What a line holds; `undefined` for one that is rightly passed over, such as a header. */
export type Line = IdentifiedTrade | 'malformed' | undefined;

export interface Recording {
  symbol: string;
  market?: Market;
  /** The time of its first trade or bar. */
  start: number;
  /** The day or month that its name claims to hold. */
  period: NameFacts['period'];
  content: { bars: Bar[] } | { lines(): AsyncIterable<Line[]> };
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

function refuse({ label }: Source): never {
  throw new BarcastError('bad-data', `${label} has nothing that can be replayed.`, {
    cure: "Give it UTF-8 text: Binance's comma-separated trades, aggTrades or 1m klines, or a stream message a line.",
    field: 'replay',
  });
}

/** A recording for each symbol that the stream's first lines show. */
function streamRecordings(source: Source, head: string[], given?: string): Recording[] {
  const trades = head
    .map((line) => readStreamMessage(line.trim()))
    .filter((message) => message.kind === 'trade');
  const symbols = [...new Set(trades.map(({ symbol }) => symbol))];
  if (symbols.length === 0) refuse(source);
  return symbols.map((symbol) => ({
    symbol: (symbols.length === 1 && given) || parseSymbol(symbol),
    start: trades.filter((message) => message.symbol === symbol)[0].trade.time,
    period: undefined,
    content: { lines: () => readLines(source, streamLineReader(symbol)) },
  }));
}

async function recordingsIn(
  source: Source,
  given: string | undefined,
  signal: AbortSignal,
): Promise<Recording[]> {
  const head = (await readHead(source)).toString();
  const { symbol: named, period } = readNames(source.names);
  const layout = detectLayout(head, { symbol: named ?? given });
  if (!layout) return streamRecordings(source, head.split('\n'), given);
  const symbol = given ?? named;
  if (!symbol) {
    const cure = 'Give it with --symbol, such as --symbol BTCUSDT.';
    throw new BarcastError('usage', `The name of ${source.label} does not tell the symbol.`, {
      cure,
      field: 'symbol',
    });
  }
  const shared = { symbol, market: layout.market, period };
  if (layout.kind === 'klines') {
    const [reading] = await readTables(
      source,
      { symbol, fileName: source.names[0] },
      { onBytes() {}, signal },
    );
    if (reading instanceof Error) throw reading;
    const bars = toBars(reading.bars);
    return [{ ...shared, start: bars.at(0)?.time ?? refuse(source), content: { bars } }];
  }
  const read = archiveLineReader(layout);
  const first =
    head
      .split('\n')
      .map(read)
      .find((line) => typeof line === 'object') ?? refuse(source);
  return [{ ...shared, start: first.time, content: { lines: () => readLines(source, read) } }];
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
  signal: AbortSignal,
): Promise<Recording[]> {
  const recordings = [];
  for (const path of paths) {
    for (const file of await findFiles(path, { exclude: home.path, scratchFolder: refuseUnseekable })) {
      for (const source of await sourcesIn(file)) {
        recordings.push(...(await recordingsIn(source, symbol && parseSymbol(symbol), signal)));
      }
    }
  }
  return recordings.sort((a, b) => a.start - b.start);
}
