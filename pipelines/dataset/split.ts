import { BarcastError } from '../../base/errors.js';
import { counted, formatCount } from '../../base/wording.js';
import type { BarSeries } from '../../data/bars/bar.js';
import type { Grid, WindowRules } from './features/grid.js';
import { outcome, type Target } from './features/targets.js';

/** The settings that decide which bars give rows. Horizons ascend. */
interface SplitRules extends Pick<WindowRules, 'lookback' | 'outage'> {
  interval: string;
  horizons: number[];
  target: Target;
  test: number;
}

/** Grid positions with a whole lookback behind them and every horizon's outcome ahead. */
export function labelledPositions(grid: Grid, { horizons, target }: SplitRules): Int32Array {
  return grid.ready.filter((position) =>
    horizons.every((horizon) => !Number.isNaN(outcome(grid, position, horizon, target))),
  );
}

export function longestHorizon({ horizons }: SplitRules): number {
  return horizons[horizons.length - 1];
}

/** Overlapping labels repeat each other, so longer horizons need more rows. Longer bars are scarcer than minutes. */
export function leastTrainingRows(settings: SplitRules): number {
  return Math.max(settings.interval === '1m' ? 300 : 100, 20 * longestHorizon(settings));
}

export function leastTestRows(settings: SplitRules): number {
  return Math.max(settings.interval === '1m' ? 60 : 25, 4 * longestHorizon(settings));
}

/** The labelled rows that a training needs, for its two periods and the gap between them. */
export function leastRows(settings: SplitRules): number {
  const { test } = settings;
  return Math.ceil(
    Math.max(
      (leastTrainingRows(settings) + longestHorizon(settings)) / (1 - test),
      leastTestRows(settings) / test,
    ),
  );
}

/** Bars that give no row: each unbroken stretch loses a lookback at its start and a horizon at its end. */
export function barsLostPerStretch(settings: SplitRules): number {
  return settings.lookback - 1 + longestHorizon(settings);
}

export function countStretches({ before }: Grid): number {
  return before.filter((bars) => bars === 0).length;
}

function tooLittleData(bars: BarSeries, grid: Grid, rows: number, needed: number, settings: SplitRules) {
  const lost = barsLostPerStretch(settings);
  const stretches = countStretches(grid);
  const unit = settings.interval === '1m' ? 'minute' : 'bar';
  const broken = stretches > 1;
  const problem =
    `Training needs ${counted(needed, 'usable row')}, which takes ${formatCount(needed + lost)} bars without a break. ` +
    `The ${counted(bars.length, 'bar')} here give ${formatCount(rows)}` +
    (broken
      ? `: outages of over ${counted(settings.outage, unit)} cut them into ${formatCount(stretches)} stretches, and each loses up to ${lost} ${unit}s to the lookback and the horizon.`
      : '.');
  const cure = broken
    ? `Ingest more data, raise --outage to treat longer gaps as quiet ${unit}s, or shorten --lookback.`
    : 'Ingest more data, widen --from and --to, or shorten --lookback or --horizons.';
  return new BarcastError('too-little-data', problem, { cure });
}

/**
 * The positions to test on: the newest share of the labelled rows. Training is given only the bars before
 * the first of them, so no label can reach across.
 */
export function testPositions(bars: BarSeries, grid: Grid, settings: SplitRules): Int32Array {
  const labelled = labelledPositions(grid, settings);
  const { test } = settings;
  const needed = leastRows(settings);
  if (labelled.length < needed) throw tooLittleData(bars, grid, labelled.length, needed, settings);
  return labelled.subarray(labelled.length - Math.round(labelled.length * test));
}
