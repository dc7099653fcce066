// A series' newest forecasts in memory. While InfluxDB keeps up they spare reading a month of bars and a day
// of forecasts every minute, which would cost far more than the scoring.
import { indexAtOrAfter } from '../../../data/bars/bar.js';
import { type StoredBars, sliceStored } from '../../../data/store/bars/stored.js';
import type { BarRules } from '../../../pipelines/forecasting/run-bars.js';
import type { RecordedForecast } from '../../../pipelines/monitoring/forecast-record.js';
import { withOutcomes } from '../../../pipelines/monitoring/past-forecasts.js';
import { type Position, type RecordPage, toPage } from './record-pages.js';

/** How many bars a forecast is kept once its last outcome is due. A longer delay is made up from the record. */
const KEPT_BARS = 10;

export class Tail {
  #entries: RecordedForecast[] = [];

  /** Takes each forecast in order, with none left out. */
  add(entry: RecordedForecast): void {
    const reach = Math.max(...entry.forecasts.map(({ horizon }) => horizon)) + KEPT_BARS;
    this.#entries = [...this.#entries.slice(-reach), entry];
  }

  /** What `readRecordPage` would give, unless that needs more than it and the `recent` bars hold. */
  page(
    rules: BarRules,
    { from, awaitedFrom = -Infinity }: Position,
    recent: StoredBars,
  ): RecordPage | undefined {
    if (!(awaitedFrom >= Math.max(Date.parse(this.#entries[0].time), recent.bars.time[0]))) return undefined;
    const awaited = this.#entries.filter(({ time }) => Date.parse(time) >= awaitedFrom);
    const stored = sliceStored(recent, indexAtOrAfter(recent.bars.time, from));
    if (stored.bars.length === 0) return undefined;
    return toPage(rules, from, stored, withOutcomes(awaited, rules, recent.bars));
  }
}
