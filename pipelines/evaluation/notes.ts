import { counted, formatCount, formatShare } from '../../base/wording.js';
import { mean } from '../../models/metrics/accuracy.js';
import { RECIPES } from '../dataset/recipes/recipes.js';
import type { ForecastTable } from '../forecasting/forecast-table.js';
import type { DataSummary, Result } from '../runs/run.js';
import type { TrainSettings } from '../runs/settings.js';

/** Above this share of unchanged closes, a tick is large beside a minute's move. */
const COARSE_TICK_SHARE = 0.2;
/** A correlation that liquid markets do not leave lying around. */
const SUSPECT_CORRELATION = 0.1;
const FEW_TEST_ROWS = 1000;

/** What a reader should know about the bars before trusting scores on them. */
export function dataNotes(
  { outages, droppedRows, bars, average }: DataSummary,
  settings: TrainSettings,
): string[] {
  const notes = [];
  if (outages > 0) {
    notes.push(
      `${formatCount(droppedRows)} of ${counted(bars, 'window')} were dropped, because they or their labels would ` +
        `cross an outage or an end of the data. The bars have ${counted(outages, 'outage')} of over ${counted(settings.outage, 'minute')}.`,
    );
  }
  if (average === 'vwap') notes.push('The bars came from klines, so the average price is the VWAP.');
  if (average === 'mixed') {
    notes.push(
      'The average price is the mean of the trades where bars came from trades, and the VWAP elsewhere.',
    );
  }
  return notes;
}

function skillNote(table: ForecastTable, results: Result[]): string[] {
  const correlation = Math.max(
    ...results.map((result) => (result.beatsBaseline && result.returnCorrelation) || 0),
  );
  if (correlation <= SUSPECT_CORRELATION) return [];
  const closes = table.horizons[0].models[0].price;
  const unchanged = mean(closes.subarray(1).map((close, row) => Number(close === closes[row])));
  const likely =
    unchanged > COARSE_TICK_SHARE
      ? `The close is unchanged in ${formatShare(unchanged, 0)} of minutes, so the tick is coarse and this is`
      : 'That is more than a liquid market offers: suspect the data, or';
  return [
    `Forecast and actual returns correlate at up to ${correlation.toFixed(2)}. ${likely} the close bouncing ` +
      'between bid and ask, which cannot be traded without paying the spread.',
  ];
}

/** What a reader should know about the scores themselves. */
export function scoreNotes(table: ForecastTable, results: Result[], settings: TrainSettings): string[] {
  const rows = table.time.length;
  const { shuffledNote } = RECIPES[settings.recipe];
  return [
    ...(shuffledNote ? [shuffledNote] : skillNote(table, results)),
    ...(rows < FEW_TEST_ROWS
      ? [`The test period has only ${counted(rows, 'bar')}, so its scores are rough.`]
      : []),
    ...(settings.refit
      ? [
          'The stored models were refitted on all the bars; the scores are of the models fitted before the test period.',
        ]
      : []),
  ];
}
