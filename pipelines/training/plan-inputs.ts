import { BarcastError } from '../../base/errors.js';
import { DAY } from '../../base/time.js';
import { listed } from '../../base/wording.js';
import { BAR_COLUMNS, BAR_FIELDS, type BarField, type BarSeries } from '../../data/bars/bar.js';
import { buildGrid, isPlainMinutes, type WindowRules } from '../dataset/features/grid.js';
import { averagePrice } from '../dataset/features/targets.js';
import { RHYTHMS } from '../dataset/features/volatility-features.js';
import type { Feature } from '../dataset/features/window.js';
import { RECIPES } from '../dataset/recipes/recipes.js';
import type { InputPlan } from '../forecasting/fitted.js';
import { addOwnFeatures } from './own-inputs.js';
import type { TrainingSeries } from './series.js';

/** A column that only some bars have is used if that keeps this share of the windows. */
const WINDOWS_TO_KEEP = 0.9;
/** The training share of four days. */
const DAYS_FOR_RHYTHM = 3.2;

type ColumnState = 'usable' | 'absent' | 'zero' | 'patchy';

function columnState(bars: BarSeries, column: BarField, rules: Omit<WindowRules, 'columns'>): ColumnState {
  const values = bars[column];
  if (values.every(Number.isNaN)) return 'absent';
  if (!values.some((value) => value > 0)) return 'zero';
  if (!values.some(Number.isNaN)) return 'usable';
  // A source that has stopped giving the column will not give it to forecasts either.
  if (values.subarray(-rules.lookback).every(Number.isNaN)) return 'patchy';
  const [without, using] = [[], [column]].map(
    (columns) => buildGrid(bars, { ...rules, columns }).ready.length,
  );
  return using >= WINDOWS_TO_KEEP * without ? 'usable' : 'patchy';
}

function columnsOf(features: Feature[]): BarField[] {
  return BAR_FIELDS.filter((field) => features.some(({ needs }) => needs?.includes(field)));
}

const columnNames = (columns: BarField[]) => listed(columns.map((column) => BAR_COLUMNS[column]));

export function requireAverages(bars: BarSeries): void {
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

/** The rules of the grid, before any columns are chosen. Plain minutes leave out what is the default. */
export function windowRules({ schedule, settings: { lookback, outage } }: TrainingSeries): WindowRules {
  const { interval, hours } = schedule;
  return { lookback, outage, ...(!isPlainMinutes(schedule) && { interval, hours }), columns: [] };
}

/** Chooses the features that the training bars can support, by their columns and their number. */
export function planInputs(series: TrainingSeries): { plan: InputPlan; notes: string[] } {
  const { bars, schedule, settings } = series;
  const { recipe, target, lookback } = settings;
  const rules = windowRules(series);
  const catalogues = [RECIPES[recipe].priceFeatures(lookback), RECIPES[recipe].volatilityFeatures(lookback)];
  const states = new Map(
    columnsOf(catalogues.flat()).map((column) => [column, columnState(bars, column, rules)]),
  );
  const hasRhythm = bars.time[bars.length - 1] - bars.time[0] >= DAYS_FOR_RHYTHM * DAY;
  const isUsable = (feature: Feature) =>
    (feature.needs ?? []).every((column) => states.get(column) === 'usable') &&
    (feature.suits?.(schedule) ?? true) &&
    (hasRhythm || !RHYTHMS.includes(feature));

  const [usable, volatility] = catalogues.map((catalogue) => catalogue.filter(isUsable));
  const price = settings.builtIn === false ? [] : (RECIPES[recipe].pickFeatures?.(usable) ?? usable);
  if (target === 'avg') requireAverages(bars);

  const noteOn = (state: ColumnState, reason: string) => {
    const columns = [...states.keys()].filter((column) => states.get(column) === state);
    return columns.length > 0 ? [`Features from ${columnNames(columns)} are left out: ${reason}.`] : [];
  };
  const builtIn = {
    plan: {
      recipe,
      target,
      ...rules,
      columns: columnsOf([...price, ...volatility]),
      features: price.map(({ name }) => name),
      volatilityFeatures: volatility.map(({ name }) => name),
    },
    notes: [
      ...noteOn('zero', 'every value is zero'),
      ...noteOn('patchy', 'only some of the bars have values'),
    ],
  };
  return addOwnFeatures(builtIn, series);
}
