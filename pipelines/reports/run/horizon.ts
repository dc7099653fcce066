import { MINUTE } from '../../../base/time.js';
import {
  championOf,
  type ForecastTable,
  type HorizonColumns,
  type ModelColumns,
} from '../../forecasting/forecast-table.js';
import type { HorizonSummary, ModelSummary, Run, RunManifest, RunResult } from '../../runs/run.js';

/** All that a run holds on one horizon. */
export interface HorizonView {
  run: Run;
  summary: HorizonSummary;
  /** The baseline first. */
  results: RunResult[];
  learners: ModelSummary[];
  /** The minute that each forecast is for. */
  time: Float64Array;
  /** A longer step in `time` is an outage. */
  gap: number;
  columns: HorizonColumns;
  champion: ModelColumns;
  lastPrice: Float64Array;
}

/** The longest step between bars, in milliseconds, that is not an outage. */
export function longestStep({ settings }: RunManifest): number {
  return (settings.outage + 1) * MINUTE;
}

export function horizonViews(run: Run, forecasts: ForecastTable): HorizonView[] {
  return forecasts.horizons.map((columns, index) => ({
    run,
    summary: run.horizons[index],
    results: run.results.filter(({ horizon }) => horizon === columns.horizon),
    learners: run.models.filter(({ horizon }) => horizon === columns.horizon),
    time: forecasts.time.map((time) => time + columns.horizon * MINUTE),
    gap: longestStep(run),
    columns,
    champion: championOf(columns),
    lastPrice: columns.models[0].price,
  }));
}
