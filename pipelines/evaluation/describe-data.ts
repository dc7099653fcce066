import { createHash } from 'node:crypto';
import { formatTime } from '../../base/time.js';
import { adjustmentsOf, BAR_FIELDS, type BarSeries, columnOf } from '../../data/bars/bar.js';
import { findOutages } from '../../data/bars/hours/gaps.js';
import type { Interval } from '../../data/bars/interval.js';
import { type Grid, isPlainMinutes } from '../dataset/features/grid.js';
import { countStretches, labelledPositions } from '../dataset/split.js';
import type { DataSummary, Period } from '../runs/run.js';
import type { TrainSettings } from '../runs/settings.js';

/** The stretch of time that bars starting at these ascending times cover. */
export function periodOf(time: Float64Array, interval: Interval): Period {
  return { from: formatTime(time[0]), to: formatTime(time[time.length - 1] + interval), rows: time.length };
}

function hashBars(bars: BarSeries): string {
  const hash = createHash('sha256');
  // NaN has many bit patterns, so an absent value is hashed as -1, which no bar holds.
  for (const field of [...BAR_FIELDS, ...adjustmentsOf(bars)])
    hash.update(columnOf(bars, field).map((value) => (Number.isNaN(value) ? -1 : value)));
  return hash.digest('hex');
}

function averageSource({ avgPrice }: BarSeries): DataSummary['average'] {
  if (!avgPrice.some(Number.isNaN)) return 'trades';
  return avgPrice.every(Number.isNaN) ? 'vwap' : 'mixed';
}

export function describeData(bars: BarSeries, grid: Grid, settings: TrainSettings): DataSummary {
  const { schedule } = grid;
  const { from, to } = periodOf(bars.time, schedule.interval);
  return {
    from,
    to,
    bars: bars.length,
    hash: hashBars(bars),
    outages: isPlainMinutes(schedule)
      ? countStretches(grid) - 1
      : findOutages(bars.time, schedule).filter((outage) => outage.bars > settings.outage).length,
    droppedRows: bars.length - labelledPositions(grid, settings).length,
    ...(settings.target === 'avg' && { average: averageSource(bars) }),
  };
}
