import { stat } from 'node:fs/promises';
import { formatDuration } from '../../../base/duration.js';
import { BarcastError } from '../../../base/errors.js';
import { unlessMissing } from '../../../base/files/atomic.js';
import { namesIn } from '../../../base/files/folders.js';
import { didYouMean } from '../../../base/suggest.js';
import { formatTime } from '../../../base/time.js';
import { normalizeSeriesName, type OutsideSeries, parseSeriesName } from '../../bars/outside-series.js';
import type { Home } from '../home.js';
import { loadSeries, outsideFolder, seriesPaths } from './files.js';

export interface OutsideSeriesSummary {
  series: string;
  rows: number;
  /** The times of the first and last row, as ISO text. */
  first: string;
  last: string;
  columns: string[];
  /** Whether the rows have only dates. */
  dated: boolean;
  /** Such as "1h"; null for none. */
  delay: string | null;
  /** The symbol whose bars the rows came with. */
  symbol?: string;
}

/** The series that have a folder, sound or not, in order. */
export async function outsideSeriesNames(home: Home): Promise<string[]> {
  return (await namesIn(outsideFolder(home))).filter((name) => normalizeSeriesName(name) === name);
}

export async function unknownSeries(home: Home, name: string): Promise<BarcastError> {
  const hint = didYouMean(name, await outsideSeriesNames(home));
  return new BarcastError('not-found', `There is no series ${name} in ${home.path}.`, {
    cure: `${hint} Add it with "barcast ingest FILE --series ${name}".`.trimStart(),
    field: 'series',
  });
}

export async function readOutsideSeries(home: Home, name: string): Promise<OutsideSeries> {
  const series = await loadSeries(home, name);
  if (!series) throw await unknownSeries(home, parseSeriesName(name));
  return series;
}

export function summarizeOutsideSeries(series: OutsideSeries): OutsideSeriesSummary {
  const { name, time, columns, dated, delayMs, symbol } = series;
  return {
    series: name,
    rows: time.length,
    first: formatTime(time[0]),
    last: formatTime(time[time.length - 1]),
    columns: [...columns.keys()],
    dated,
    delay: delayMs > 0 ? formatDuration(delayMs) : null,
    symbol,
  };
}

/** Every series. With `onDamaged`, a damaged one is reported and left out, not thrown. */
export async function readEveryOutsideSeries(
  home: Home,
  onDamaged?: (error: BarcastError) => void,
): Promise<OutsideSeries[]> {
  const all = [];
  for (const name of await outsideSeriesNames(home)) {
    const series = await loadSeries(home, name).catch((error) => {
      if (!onDamaged || !(error instanceof BarcastError)) throw error;
      onDamaged(error);
    });
    if (series) all.push(series);
  }
  return all;
}

/** A token that changes whenever any process changes the series. It reads no file. */
export async function outsideSeriesVersion(home: Home, name: string): Promise<string> {
  const { journal, rows } = seriesPaths(home, name);
  const files = await Promise.all([journal, rows].map((path) => unlessMissing(stat(path))));
  return files.map((file) => (file ? `${file.ino}-${file.size}-${file.mtimeMs}` : 'none')).join('/');
}
