// A symbol's newest forecasts in memory. While InfluxDB keeps up they spare reading a month of bars and a day
// of forecasts every minute, which would cost far more than the scoring.

import { MINUTE } from '../../../base/time.js';
import { indexAtOrAfter } from '../../../data/bars/bar.js';
import { type StoredBars, sliceStored } from '../../../data/store/bars/stored.js';
import { buildGrid } from '../../../pipelines/dataset/features/grid.js';
import type { RecordedForecast } from '../../../pipelines/monitoring/forecast-record.js';
import { withOutcomes } from '../../../pipelines/monitoring/past-forecasts.js';
import { DEFAULT_SETTINGS } from '../../../pipelines/runs/settings.js';
import { type Position, type RecordPage, toPage } from './record-pages.js';

/** How long a forecast is kept once its last outcome is due. A longer delay is made up from the record. */
const KEPT_MINUTES = 10;

export class Tail {
  #entries: RecordedForecast[] = [];
  /** It has every forecast made from this time on. */
  #from = Infinity;

  /** Takes each forecast in order, with none left out. */
  add(entry: RecordedForecast): void {
    const time = Date.parse(entry.time);
    const reach = Math.max(...entry.forecasts.map(({ horizon }) => horizon)) + KEPT_MINUTES;
    this.#from = Math.max(Math.min(this.#from, time), time - reach * MINUTE);
    this.#entries = [...this.#entries, entry].filter((kept) => Date.parse(kept.time) >= this.#from);
  }

  /** What `readRecordPage` would give, unless that needs more than it and the `recent` bars hold. */
  page(
    symbol: string,
    { from, awaitedFrom = -Infinity }: Position,
    recent: StoredBars,
  ): RecordPage | undefined {
    if (awaitedFrom < Math.max(this.#from, recent.bars.time[0] ?? Infinity)) return undefined;
    const { outage, lookback } = DEFAULT_SETTINGS.forecast;
    const grid = buildGrid(recent.bars, { outage, lookback, columns: [] });
    const past = this.#entries
      .filter(({ time }) => Date.parse(time) >= awaitedFrom)
      .map((entry) => withOutcomes(entry, grid));
    const stored = sliceStored(recent, indexAtOrAfter(recent.bars.time, from));
    return stored.bars.length > 0 ? toPage(symbol, from, stored, past) : undefined;
  }
}
