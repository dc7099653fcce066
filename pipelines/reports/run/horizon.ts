import { parseInterval } from '../../../data/bars/interval.js';
import {
  championOf,
  type ForecastTable,
  type HorizonColumns,
  type ModelColumns,
} from '../../forecasting/forecast-table.js';
import type { HorizonSummary, ModelSummary, Run, RunResult } from '../../runs/run.js';
import { scheduleOf } from '../../runs/units.js';
import { createTimeline, type Timeline } from '../charts/timeline.js';

export interface TimeAxis {
  timeline: Timeline;
  gap: number;
}

/** All that a run holds on one horizon. */
export interface HorizonView {
  run: Run;
  summary: HorizonSummary;
  /** The baseline first. */
  results: RunResult[];
  learners: ModelSummary[];
  /** The place on the timeline of the bar that each forecast is for. */
  time: Float64Array;
  /** A longer step in `time` than `gap` is an outage. */
  axis: TimeAxis;
  columns: HorizonColumns;
  champion: ModelColumns;
  lastPrice: Float64Array;
}

export function timeAxisOf(run: Run, times: Float64Array): TimeAxis {
  const schedule = scheduleOf(run);
  return { timeline: createTimeline(times, schedule), gap: (run.settings.outage + 1) * schedule.interval };
}

export function horizonViews(run: Run, forecasts: ForecastTable, axis: TimeAxis): HorizonView[] {
  const interval = parseInterval(run.interval);
  return forecasts.horizons.map((columns, index) => ({
    run,
    summary: run.horizons[index],
    results: run.results.filter(({ horizon }) => horizon === columns.horizon),
    learners: run.models.filter(({ horizon }) => horizon === columns.horizon),
    time: forecasts.time.map((time) => axis.timeline.place(time) + columns.horizon * interval),
    axis,
    columns,
    champion: championOf(columns),
    lastPrice: columns.models[0].price,
  }));
}
