import { lstat, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { checkChoice } from '../../base/checks.js';
import { makeFolderDurably, unlessMissing, writeFileAtomically } from '../../base/files/atomic.js';
import { formatTime } from '../../base/time.js';
import { BAR_COLUMNS, BAR_FIELDS, type BarSeries, barAt } from '../bars/bar.js';
import { BAR_SCHEMA, barTable } from './bars/files.js';
import { encodeParquet } from './parquet.js';

const FORMATS = ['csv', 'json', 'parquet'] as const;

export type ExportFormat = (typeof FORMATS)[number];

export type ExportChunks = Iterable<string | Uint8Array> | AsyncIterable<string | Uint8Array>;

const CHUNK_BARS = 2000;

function* inChunks(bars: BarSeries, formatBar: (index: number) => string): Generator<string> {
  for (let start = 0; start < bars.length; start += CHUNK_BARS) {
    let chunk = '';
    for (let index = start; index < Math.min(bars.length, start + CHUNK_BARS); index++)
      chunk += formatBar(index);
    yield chunk;
  }
}

function* asCsv(bars: BarSeries): Generator<string> {
  const columns = BAR_FIELDS.filter((field) => field !== 'time').map((field) => bars[field]);
  yield `${Object.values(BAR_COLUMNS).join()}\n`;
  yield* inChunks(bars, (index) => {
    let line = formatTime(bars.time[index]);
    for (const column of columns) line += Number.isNaN(column[index]) ? ',' : `,${column[index]}`;
    return `${line}\n`;
  });
}

/** An array of bars as `POST /v1/predict` takes them, one to a line. */
function* asJson(bars: BarSeries): Generator<string> {
  yield '[';
  yield* inChunks(bars, (index) => {
    const bar = { ...barAt(bars, index), time: formatTime(bars.time[index]) };
    return `${index > 0 ? ',' : ''}\n${JSON.stringify(bar)}`;
  });
  yield '\n]\n';
}

/** The pieces of a file that holds `bars`. Every number reads back exactly. */
export async function encodeBars(
  bars: BarSeries,
  format: ExportFormat,
): Promise<Iterable<string | Uint8Array>> {
  checkChoice('format', format, FORMATS);
  if (format === 'parquet') return [await encodeParquet(BAR_SCHEMA, barTable(bars))];
  return format === 'csv' ? asCsv(bars) : asJson(bars);
}

/** Writes a file that appears only once it is whole. A link, pipe or device is written through instead. */
export async function writeExport(path: string, chunks: ExportChunks): Promise<void> {
  const existing = await unlessMissing(lstat(path));
  if (existing && !existing.isFile()) return writeFile(path, chunks);
  await makeFolderDurably(dirname(path));
  await writeFileAtomically(path, chunks);
}
