import { BarcastError } from '../../base/errors.js';
import type { TaskOptions } from '../../base/progress.js';
import { parseTimeRange, type TimeRangeInput } from '../../base/time.js';
import { indexAtOrAfter } from '../../data/bars/bar.js';
import { parseSeriesName } from '../../data/bars/outside-series.js';
import { checkFormat, type Home } from '../../data/store/home.js';
import { loadSeries, seriesPaths } from '../../data/store/outside/files.js';
import { outsideSeriesNames, unknownSeries } from '../../data/store/outside/read.js';
import { removeOutsideSeries } from '../../data/store/outside/write.js';
import type { OutsideInput } from '../dataset/outside/inputs.js';
import { listRuns } from '../runs/registry.js';
import { bytesIn, pathInHome } from './survey.js';

export interface RemoveSeriesOptions extends TaskOptions, TimeRangeInput {
  /** Say what would be removed, and remove nothing. */
  dryRun?: boolean;
}

/** What was removed, or in a dry run would be. */
export interface RemoveSeriesResult {
  series: string;
  /** null if they are too damaged to count. */
  rows: number | null;
  /** The series' folder, relative to the home, and its size, if all of it goes. */
  paths: string[];
  bytes: number;
  warnings: string[];
}

/** A warning for each promoted run of another symbol that reads the input. */
export async function warningsOnReaders(home: Home, { kind, name }: Pick<OutsideInput, 'kind' | 'name'>) {
  const runs = await listRuns(home, { onDamaged: () => {} });
  return runs
    .filter(
      ({ promoted, inputs }) =>
        promoted && inputs?.some((input) => input.kind === kind && input.name === name),
    )
    .filter(({ symbol }) => kind === 'series' || symbol !== name)
    .map(
      ({ symbol, run }) => `${symbol}'s promoted run, ${run}, reads ${name} and cannot forecast without it.`,
    );
}

/** Deletes an outside series, sound or damaged, or only its rows in a range. */
export async function removeSeries(
  home: Home,
  given: string,
  options: RemoveSeriesOptions = {},
): Promise<RemoveSeriesResult> {
  await checkFormat(home);
  const series = parseSeriesName(given);
  const { from = -Infinity, to = Infinity } = parseTimeRange(options);
  if (!(await outsideSeriesNames(home)).includes(series)) throw await unknownSeries(home, series);
  const isRange = Number.isFinite(from) || Number.isFinite(to);
  const held = await loadSeries(home, series).catch((error) => {
    if (isRange || !(error instanceof BarcastError)) throw error;
  });
  const rows = held ? indexAtOrAfter(held.time, to) - indexAtOrAfter(held.time, from) : null;
  const paths = !held || rows === held.time.length ? [seriesPaths(home, series).folder] : [];
  const result = {
    series,
    rows,
    paths: paths.map((path) => pathInHome(home, path)),
    bytes: await bytesIn(paths),
    warnings: paths.length > 0 ? await warningsOnReaders(home, { kind: 'series', name: series }) : [],
  };
  if (!options.dryRun) await removeOutsideSeries(home, series, isRange ? { from, to } : undefined, options);
  return result;
}
