import { BarcastError } from '../../base/errors.js';
import { quoted } from '../../base/wording.js';
import { barAt, barProblem } from '../bar.js';
import { binanceReader } from '../binance/read.js';
import type { ScanPool } from '../binance/threads/pool.js';
import { readHead } from '../input/lines.js';
import type { ReadContext, Reading } from '../input/reading.js';
import type { InputFile, Source } from '../input/source.js';
import { sourcesIn } from '../input/unpack.js';
import type { Market } from '../market.js';
import { formatMinute } from '../time.js';
import { readNames } from './file-name.js';
import { readingWarnings } from './warnings.js';

export interface FileContext extends ReadContext {
  /** Overrides the symbol in the file's name. */
  symbol?: string;
  market?: Market;
  pool: ScanPool;
}

/** A table that is ready to be stored. */
export interface SymbolReading extends Reading {
  label: string;
  symbol: string;
  warnings: string[];
}

function unknownLayout({ label }: Source, head: Buffer): BarcastError {
  const firstLine = head
    .toString()
    .trim()
    .split(/[\r\n]/)[0];
  if (firstLine === '') return new BarcastError('bad-data', `${label} is empty.`);
  const start = head.includes(0) ? 'it is not UTF-8 text' : `it starts with ${quoted(firstLine, 100)}`;
  return new BarcastError('bad-data', `${label} is not in a layout that barcast reads: ${start}.`, {
    cure: "Give it Binance's trades, aggTrades or 1m klines, as comma-separated text.",
  });
}

function checkBars(label: string, { bars }: Reading): void {
  if (bars.length === 0) throw new BarcastError('bad-data', `${label} has no trades or bars in it.`);
  // Sound trades can still sum to more than a number holds.
  const { volume, quoteVolume, avgPrice, trades } = bars;
  const index = bars.time.findIndex(
    (_, at) => [volume, quoteVolume, avgPrice].some((sums) => sums[at] === Infinity) || trades[at] >= 2 ** 31,
  );
  if (index < 0) return;
  const bar = barAt(bars, index);
  throw new BarcastError('bad-data', `${label}, minute ${formatMinute(bar.time)}: ${barProblem(bar)}.`);
}

/** Chooses a reader by the source's first bytes. A reader for another layout joins in here. */
async function readSource(source: Source, context: FileContext): Promise<SymbolReading> {
  const { label } = source;
  const named = readNames(source.names);
  const head = await readHead(source);
  const hints = { symbol: named.symbol ?? context.symbol, market: context.market };
  const read = binanceReader(source, head, hints, context.pool);
  if (!read) throw unknownLayout(source, head);

  const symbol = context.symbol ?? named.symbol;
  if (!symbol) {
    throw new BarcastError('usage', `Nothing in ${label} or its name tells the symbol.`, {
      cure: 'Give it with --symbol, such as --symbol BTCUSDT.',
      field: 'symbol',
    });
  }
  const reading = await read(context);
  checkBars(label, reading);
  return { ...reading, label, symbol, warnings: readingWarnings(reading, named) };
}

/** Every table in a file; if any cannot be read, none. */
export async function readFile(file: InputFile, context: FileContext): Promise<SymbolReading[]> {
  const readings = [];
  const seen = new Set<string>();
  for (const source of await sourcesIn(file)) {
    const reading = await readSource(source, context);
    if (seen.has(source.names[0])) {
      reading.warnings.unshift(
        'An earlier entry has the same name. Both were read, and no minute counts twice.',
      );
    }
    seen.add(source.names[0]);
    readings.push(reading);
  }
  return readings;
}
