import type { BarSeries } from '../../data/bar.js';
import type { ForecastTable } from '../forecasting/forecast-table.js';
import type { Run } from '../runs/run.js';

/** A run's page, from its test forecasts and all the bars it was given. */
export function renderRunReport(run: Run, _forecasts: ForecastTable, _bars: BarSeries): string {
  return `<!doctype html><title>${run.manifest.run}</title>`;
}
