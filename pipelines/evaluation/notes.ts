import { formatDay } from '../../base/time.js';
import { counted, formatCount, formatShare, listed } from '../../base/wording.js';
import { BAR_COLUMNS, type BarSeries } from '../../data/bars/bar.js';
import type { Schedule } from '../../data/bars/hours/schedule.js';
import { isDated } from '../../data/bars/interval.js';
import { isSimulated } from '../../data/bars/simulated.js';
import { findSuspectedSplits } from '../../data/bars/splits.js';
import { mean } from '../../models/metrics/accuracy.js';
import type { WindowRules } from '../dataset/features/grid.js';
import { RECIPES } from '../dataset/recipes/recipes.js';
import type { ForecastTable } from '../forecasting/forecast-table.js';
import type { DataSummary, Result } from '../runs/run.js';
import type { TrainSettings } from '../runs/settings.js';
import { formatBars, type SeriesKind } from '../runs/units.js';
import { horizonPhrase } from './verdict.js';

/** Above this share of unchanged closes, a tick is large beside a bar's move. */
const COARSE_TICK_SHARE = 0.2;
/** A correlation that liquid markets do not leave lying around. */
const SUSPECT_CORRELATION = 0.1;
/** With fewer outcomes that do not overlap, coverage is uncertain by over a point; and with very few, by over five. */
const FEW_OUTCOMES = 300;
const VERY_FEW_OUTCOMES = 60;
const MOST_SPLITS_NAMED = 5;

/** What a reader should know about the bars before trusting scores on them. */
export function dataNotes(
  { outages, droppedRows, bars, average }: DataSummary,
  settings: TrainSettings,
  kind: SeriesKind,
): string[] {
  const notes = [];
  if (outages > 0) {
    notes.push(
      `${formatCount(droppedRows)} of ${counted(bars, 'window')} were dropped, because they or their labels would ` +
        `cross an outage or an end of the data. The bars have ${counted(outages, 'outage')}${settings.outage > 0 ? ` of over ${formatBars(settings.outage, kind)}` : ''}.`,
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

/** The features are chosen from the training bars, so the newest bars may lack one of their columns. */
export function newestNotes(bars: BarSeries, { columns, lookback }: WindowRules): string[] {
  const lacking = columns.filter((column) => bars[column].subarray(-lookback).some(Number.isNaN));
  if (lacking.length === 0) return [];
  return [
    `Some of the newest bars lack ${listed(lacking.map((column) => BAR_COLUMNS[column]))}, which the features read, ` +
      `so there is no forecast until ${formatCount(lookback)} bars in a row have them.`,
  ];
}

/** Jumps that look like a split which the bars do not state. */
export function splitNotes(bars: BarSeries, schedule: Schedule): string[] {
  if (schedule.alwaysOpen && !isDated(schedule.interval)) return [];
  const jumps = findSuspectedSplits(bars, schedule.interval).map(
    ({ time, change }) =>
      `${formatDay(schedule.dateOf(time))} (${change > 0 ? '+' : ''}${formatShare(change, 0)})`,
  );
  if (jumps.length === 0) return [];
  const named = jumps.slice(0, MOST_SPLITS_NAMED);
  if (jumps.length > named.length) named.push(`${jumps.length - named.length} more dates`);
  return [
    `The price jumps like a split on ${listed(named)}. Such a jump is kept out of the features, labels and scores. ` +
      'To state a real split, ingest again with --split DATE=RATIO.',
  ];
}

/** Forecasts made within one horizon of each other share most of their outcome, so they count as one. */
export function sizeNotes(rows: number, horizons: number[], kind: SeriesKind): string[] {
  const scarce = horizons
    .map((horizon) => ({ horizon, outcomes: Math.round(rows / Math.max(1, horizon)) }))
    .filter(({ outcomes }) => outcomes < FEW_OUTCOMES);
  if (scarce.length === 0) return [];
  const counts = scarce.map(
    ({ horizon, outcomes }, index) =>
      `${index === 0 ? counted(outcomes, 'independent outcome') : outcomes} ${horizonPhrase(horizon, kind)}`,
  );
  const worst = scarce.find(({ outcomes }) => outcomes < VERY_FEW_OUTCOMES);
  const advice = worst
    ? `That is too few to tell skill from luck, or to check the ranges, ${horizonPhrase(worst.horizon, kind)}${worst === scarce.at(-1) ? '' : ' or more'}. Treat those forecasts with caution.`
    : 'Those scores are rough.';
  return [`The test period holds only ${listed(counts)}. ${advice}`];
}

export function skillNote(table: ForecastTable, results: Result[], symbol = ''): string[] {
  const correlation = Math.max(
    ...results.map((result) => (result.beatsBaseline && result.returnCorrelation) || 0),
  );
  if (correlation <= SUSPECT_CORRELATION) return [];
  const finding = `Forecast and actual returns correlate at up to ${correlation.toFixed(2)}.`;
  if (isSimulated(symbol))
    return [
      `${finding} These bars are simulated, and the simulator plants such skill in them. A real market offers far less.`,
    ];
  const closes = table.horizons[0].models[0].price;
  const unchanged = mean(closes.subarray(1).map((close, row) => Number(close === closes[row])));
  const likely =
    unchanged > COARSE_TICK_SHARE
      ? `The close is unchanged in ${formatShare(unchanged, 0)} of bars, so the tick is coarse and this is`
      : 'That is more than a liquid market offers: suspect the data, or';
  return [
    `${finding} ${likely} the close bouncing ` +
      'between bid and ask, which cannot be traded without paying the spread.',
  ];
}

/** What a reader should know about the scores themselves. */
export function scoreNotes(
  table: ForecastTable,
  results: Result[],
  settings: TrainSettings,
  kind: SeriesKind,
  symbol?: string,
): string[] {
  const { shuffledNote } = RECIPES[settings.recipe];
  return [
    ...(shuffledNote ? [shuffledNote] : skillNote(table, results, symbol)),
    ...sizeNotes(table.time.length, settings.horizons, kind),
    ...(settings.refit
      ? [
          'The stored models were refitted on all the bars; the scores are of the models fitted before the test period.',
        ]
      : []),
  ];
}
