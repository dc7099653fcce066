import { BarcastError } from '../../base/errors.js';
import { DAY } from '../../base/time.js';
import { listed } from '../../base/wording.js';
import { BAR_COLUMNS, BAR_FIELDS, type BarField, type BarSeries } from '../../data/bars/bar.js';
import { sharedSchedule } from '../../data/bars/hours/schedule.js';
import { buildGrid, isPlainMinutes } from '../dataset/features/grid.js';
import { averagePrice } from '../dataset/features/targets.js';
import { RHYTHMS } from '../dataset/features/volatility-features.js';
import type { Feature } from '../dataset/features/window.js';
import { RECIPES } from '../dataset/recipes/recipes.js';
import type { InputPlan } from '../forecasting/fitted.js';
import type { TrainSettings } from '../runs/settings.js';

/** A column that only some bars have is used if that keeps this share of the windows, the newest too. */
const WINDOWS_TO_KEEP = 0.9;
const DAYS_FOR_RHYTHM = 4;

type ColumnState = 'usable' | 'absent' | 'zero' | 'patchy';

function columnState(bars: BarSeries, column: BarField, settings: TrainSettings): ColumnState {
  const values = bars[column];
  if (values.every(Number.isNaN)) return 'absent';
  if (!values.some((value) => value > 0)) return 'zero';
  if (!values.some(Number.isNaN)) return 'usable';
  const [without, using] = [[], [column]].map((columns) => {
    const { ready, bars: filled } = buildGrid(bars, { ...settings, columns });
    return { windows: ready.length, newest: filled.time[ready[ready.length - 1]] };
  });
  return using.windows >= WINDOWS_TO_KEEP * without.windows && using.newest === without.newest
    ? 'usable'
    : 'patchy';
}

function columnsOf(features: Feature[]): BarField[] {
  return BAR_FIELDS.filter((field) => features.some(({ needs }) => needs?.includes(field)));
}

const columnNames = (columns: BarField[]) => listed(columns.map((column) => BAR_COLUMNS[column]));

function requireAverages(bars: BarSeries): void {
  if (bars.time.some((_, index) => bars.volume[index] > 0 && averagePrice(bars, index) > 0)) return;
  throw new BarcastError(
    'bad-data',
    'These bars have no average price, nor the quote volume to derive one.',
    {
      cure: 'Forecast the close instead, or ingest trades.',
      field: 'target',
    },
  );
}

/**
 * Chooses the features that the bars can support. It looks at which columns exist and how long the data
 * is, never at how prices move, so it may see the test period. `history` is the milliseconds that one
 * training covers.
 */
export function planInputs(
  bars: BarSeries,
  settings: TrainSettings,
  history = bars.time[bars.length - 1] - bars.time[0],
): { plan: InputPlan; notes: string[] } {
  const { recipe, target, lookback, outage } = settings;
  const catalogues = [RECIPES[recipe].priceFeatures(lookback), RECIPES[recipe].volatilityFeatures(lookback)];
  const states = new Map(
    columnsOf(catalogues.flat()).map((column) => [column, columnState(bars, column, settings)]),
  );
  const schedule = sharedSchedule(settings as Partial<InputPlan>);
  const hasRhythm = history >= DAYS_FOR_RHYTHM * DAY;
  const isUsable = (feature: Feature) =>
    (feature.needs ?? []).every((column) => states.get(column) === 'usable') &&
    (feature.suits?.(schedule) ?? true) &&
    (hasRhythm || !RHYTHMS.includes(feature));

  const [usable, volatility] = catalogues.map((catalogue) => catalogue.filter(isUsable));
  const price = RECIPES[recipe].pickFeatures?.(usable) ?? usable;
  if (target === 'avg') requireAverages(bars);

  const noteOn = (state: ColumnState, reason: string) => {
    const columns = [...states.keys()].filter((column) => states.get(column) === state);
    return columns.length > 0 ? [`Features from ${columnNames(columns)} are left out: ${reason}.`] : [];
  };
  return {
    plan: {
      recipe,
      target,
      lookback,
      outage,
      ...(!isPlainMinutes(schedule) && { interval: schedule.interval, hours: schedule.hours }),
      columns: columnsOf([...price, ...volatility]),
      features: price.map(({ name }) => name),
      volatilityFeatures: volatility.map(({ name }) => name),
    },
    notes: [
      ...noteOn('zero', 'every value is zero'),
      ...noteOn('patchy', 'only some of the bars have values'),
    ],
  };
}
