import { dirname } from 'node:path';
import { BarcastError } from '../../base/errors.js';
import { didYouMean } from '../../base/suggest.js';
import { formatMinute, MINUTE } from '../../base/time.js';
import { counted, listed } from '../../base/wording.js';
import { barAt, barProblem } from '../bars/bar.js';
import { inferHours } from '../bars/hours/infer.js';
import { formatInterval, type Interval } from '../bars/interval.js';
import { longerBars } from '../bars/longer-bars.js';
import type { ReadContext, Reading } from '../readers/containers/reading.js';
import type { InputFile, Source } from '../readers/containers/source.js';
import { sourcesIn, unwrap } from '../readers/containers/unpack.js';
import { readNames, symbolNamed } from '../readers/layouts/file-name.js';
import { vendorSymbol } from '../readers/layouts/vendors.js';
import { scanBinanceTrades } from '../readers/scanner/read.js';
import type { ScanPool } from '../readers/scanner/threads/pool.js';
import { UnsuitableTable } from '../readers/tables/table.js';
import { lostTradeWarnings } from './lost-trades.js';
import type { FileSettings } from './settings.js';
import { withSplits } from './splits.js';
import type { SymbolReading } from './store-readings.js';
import { readingWarnings, simulationWarnings } from './warnings.js';

export interface FileContext extends ReadContext, FileSettings {
  /** Without one, every file goes to the general reader. */
  pool?: ScanPool;
  /** Gives a temporary folder, for what must be unpacked before it is read. */
  scratchFolder: () => string;
}

/** With the symbol that its content, sheet, name or folder tells, if any does. */
interface NamedReading extends Reading {
  warnings: string[];
}

const SAME_NAME = 'An earlier entry has the same name. Both were read, and no minute counts twice.';

function checkSums({ label, bars }: Reading): void {
  // Sound rows can still sum to more than a number holds.
  const { volume, quoteVolume, avgPrice, trades } = bars;
  const index = bars.time.findIndex(
    (_, at) =>
      volume[at] === Infinity ||
      quoteVolume[at] === Infinity ||
      avgPrice[at] === Infinity ||
      trades[at] >= 2 ** 31,
  );
  if (index < 0) return;
  const bar = barAt(bars, index);
  throw new BarcastError('bad-data', `${label}, minute ${formatMinute(bar.time)}: ${barProblem(bar)}.`);
}

/** `--symbol` renames a file's one symbol, or picks one of its several. */
function chooseSymbol(label: string, readings: NamedReading[], given: string): NamedReading[] {
  const symbols = [...new Set(readings.flatMap(({ symbol }) => symbol ?? []))];
  if (symbols.length < 2) return readings;
  if (symbols.includes(given)) return readings.filter(({ symbol }) => symbol === given);
  const { symbol: column } = readings[0].columns;
  const where = column === undefined ? '' : ` (in column ${JSON.stringify(column)})`;
  const some = listed(
    symbols.length > 5 ? [...symbols.slice(0, 4), counted(symbols.length - 4, 'other')] : symbols,
  );
  throw new BarcastError('usage', `${label} holds ${some}${where}, which would all be stored as ${given}.`, {
    cure: `${didYouMean(given, symbols)} Leave out --symbol to store each under its own, or store only one of them, as with --symbol ${symbols[0]}.`.trim(),
    field: 'symbol',
  });
}

export function noSymbol({ label }: { label: string }): never {
  throw new BarcastError('usage', `Nothing in ${label} or its name tells the symbol.`, {
    cure: 'Give it with --symbol, such as --symbol BTCUSDT.',
    field: 'symbol',
  });
}

/** The nearest folder that is named for a symbol, no more than three up, or the symbol's place in a vendor's folders. */
export function folderSymbol({ label }: { label: string }): string | undefined {
  return vendorSymbol(label) ?? dirname(label).split(/[\\/]/).slice(-3).map(symbolNamed).findLast(Boolean);
}

/** Binance's trades go to the fast scanner; anything else, and anything that it balks at, to the general reader. */
async function readSource(
  file: InputFile,
  source: Source,
  context: FileContext,
): Promise<(NamedReading | UnsuitableTable)[]> {
  const named = readNames(source.names);
  const outside = named.symbol ?? vendorSymbol(source.names[0]) ?? folderSymbol(file);
  const settings = {
    ...context,
    symbol: outside ?? context.symbol,
    wanted: context.symbol,
    fileName: source.names[0],
    path: file.label,
    namedStep: named.step,
  };
  const { pool, columns, priceScale, contractSize } = context;
  const isPlain = !columns && !priceScale && !contractSize;
  const scanned =
    pool && isPlain && !source.parts && (await scanBinanceTrades(source, settings, context, pool));
  const results = scanned
    ? [scanned]
    : await (await import('../readers/layouts/read.js')).readTables(source, settings, context);

  return results.map((result) => {
    if (result instanceof UnsuitableTable) return result;
    const symbol = result.symbol ?? symbolNamed(result.sheet ?? '') ?? outside;
    return {
      ...result,
      symbol,
      warnings: [...readingWarnings(result, named, context.zone), ...lostTradeWarnings(result)],
    };
  });
}

/** Builds bars of the interval asked for from finer ones. */
function lengthen(reading: NamedReading, interval: Interval): NamedReading {
  const { label, bars: finer, interval: own = MINUTE } = reading;
  if (interval <= own) return reading;
  const bars = longerBars(finer, own, interval, { hours: inferHours(finer, own, reading.zone) });
  const name = formatInterval(interval);
  if (bars.length === 0) {
    throw new BarcastError('too-little-data', `${label} ends before its first ${name} bar does.`, {
      cure: `Store it as it is, with --interval ${formatInterval(own)}.`,
    });
  }
  // The file may start within its first bar.
  const incomplete = new Set(bars.time[0] < finer.time[0] ? [bars.time[0]] : []);
  return {
    ...reading,
    layout: `${reading.layout} built into ${name} bars`,
    bars,
    interval,
    incomplete,
    edges: undefined,
  };
}

/** A reading as it is stored: under its symbol, with the splits and the interval that the user gave. */
export function toStore(
  read: NamedReading,
  { symbol: given, splits = [], interval = MINUTE }: FileSettings,
): SymbolReading {
  checkSums(read);
  const bars = splits.length > 0 ? withSplits(read.bars, splits, read.interval) : read.bars;
  const reading = lengthen({ ...read, bars }, interval);
  const symbol = given ?? reading.symbol ?? noSymbol(reading);
  return {
    ...reading,
    symbol,
    warnings: [...reading.warnings, ...simulationWarnings(symbol, reading.symbol)],
  };
}

/**
 * Every table in a file; if one is damaged, none. Tables of no use, such as notes or monthly bars, are passed
 * over with a warning as long as there is another.
 */
export async function readFile(file: InputFile, context: FileContext): Promise<SymbolReading[]> {
  // A file may be read more than once, but counts once towards the progress.
  let unreported = file.bytes;
  const onBytes = (bytes: number) => {
    context.onBytes(Math.min(bytes, unreported));
    unreported = Math.max(0, unreported - bytes);
  };
  const readings: NamedReading[] = [];
  const unsuitable: UnsuitableTable[] = [];
  const seen = new Set<string>();
  for (const packed of await sourcesIn(file)) {
    for (const source of await unwrap(packed, context.scratchFolder, context.signal)) {
      for (const result of await readSource(file, source, { ...context, onBytes })) {
        if (result instanceof UnsuitableTable) unsuitable.push(result);
        else readings.push(result);
      }
      if (seen.has(source.names[0])) readings.at(-1)?.warnings.unshift(SAME_NAME);
      seen.add(source.names[0]);
    }
  }
  if (readings.length === 0) throw unsuitable[0] ?? new UnsuitableTable(`${file.label} is empty.`);
  const chosen = context.symbol ? chooseSymbol(file.label, readings, context.symbol) : readings;
  if (unsuitable.length > 0) {
    chosen[0].warnings.push(
      `Passed over ${counted(unsuitable.length, 'other table')}. ${unsuitable[0].problem}`,
    );
  }
  return chosen.map((reading) => toStore(reading, context));
}
