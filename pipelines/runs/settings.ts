import { checkChoice, checkWhole, refuseOption, refuseUsage } from '../../base/checks.js';
import { BarcastError } from '../../base/errors.js';
import { MINUTE } from '../../base/time.js';
import { sharedSchedule } from '../../data/bars/hours/schedule.js';
import { formatInterval, parseInterval } from '../../data/bars/interval.js';
import { LEARNER_NAMES, type LearnerName, resolveHyperparameters } from '../../models/hyperparameters.js';
import type { Target } from '../dataset/features/targets.js';
import { type OwnSettings, ownSettingsAsFlags, resolveOwnSettings } from '../dataset/own/settings.js';
import type { HyperparameterValues, RecipeName } from '../dataset/recipes/recipe.js';
import { RECIPES } from '../dataset/recipes/recipes.js';
import { barsIn, type SeriesSize, suitedLengths, usualOutage } from './lengths.js';

/** Everything that decides a run's models, given the bars. */
export interface TrainSettings extends OwnSettings {
  recipe: RecipeName;
  target: Target;
  /** The length of the bars, such as "1d". */
  interval: string;
  /** When the market trades: "auto", "always", or such as "09:30-16:00". */
  hours: string;
  /** The zone of the market's clock; by default, the one that the bars were read in. */
  timezone?: string;
  /** Bars ahead. */
  horizons: number[];
  models: LearnerName[];
  /** The share of the rows, newest, that is held back and scored once. */
  test: number;
  seed: number;
  /** Bars of history that the features read. */
  lookback: number;
  /** More missing bars in a row than this are an outage, which no label spans. */
  outage: number;
  /** Values fixed by the user; walk-forward folds choose the rest. */
  hyperparameters: Partial<Record<LearnerName, HyperparameterValues>>;
  /** Random settings to try for each model and horizon, on top of the usual few. */
  tune: number;
  /** Scale each model's forecast towards the last price, as far as the folds say it overshoots. */
  shrink: boolean;
  /** Rescale the ranges by recent errors, which takes a longer history of bars for each forecast. */
  adapt: boolean;
  /** After scoring, fit the models again on all the bars, the test period included. */
  refit: boolean;
}

/** Settings as users give them. A length is a count of bars, or text such as "4h". */
export interface GivenSettings extends Partial<Omit<TrainSettings, 'horizons' | 'lookback' | 'outage'>> {
  horizons?: (number | string)[];
  lookback?: number | string;
  outage?: number | string;
}

export const RECIPE_NAMES = Object.keys(RECIPES) as RecipeName[];
export const TARGETS: Target[] = ['close', 'avg'];

const FORECAST_DEFAULTS: Omit<TrainSettings, 'recipe' | 'seed'> = {
  target: 'close',
  interval: '1m',
  hours: 'auto',
  horizons: [1, 5, 15],
  models: ['linear', 'forest', 'boosted'],
  test: 0.2,
  lookback: 240,
  outage: 60,
  hyperparameters: {},
  tune: 0,
  shrink: true,
  adapt: false,
  refit: false,
};

export const DEFAULT_SETTINGS = Object.fromEntries(
  RECIPE_NAMES.map((recipe) => [
    recipe,
    { ...FORECAST_DEFAULTS, ...RECIPES[recipe].fixed, recipe, seed: RECIPES[recipe].seed },
  ]),
) as Record<RecipeName, TrainSettings>;

const LONGEST_HORIZON = 1440;

function checkHorizon(horizon: number): void {
  if (Number.isInteger(horizon) && horizon > LONGEST_HORIZON) {
    refuseOption(
      'horizons',
      horizon,
      'The limit is 1,440 bars. To look further, train on longer bars, such as with --interval 1h.',
    );
  }
  checkWhole('horizons', horizon, 1, LONGEST_HORIZON);
}

function checkRecipeSettings(settings: TrainSettings): void {
  const { fixed } = RECIPES[settings.recipe];
  if (!fixed) {
    checkChoice('target', settings.target, TARGETS);
    for (const horizon of settings.horizons) checkHorizon(horizon);
    checkWhole('lookback', settings.lookback, settings.interval === '1m' ? 30 : 10, 1440);
    checkWhole('tune', settings.tune, 0, 200);
    return;
  }
  if (settings.interval !== '1m')
    refuseOption('interval', settings.interval, `The ${settings.recipe} recipe needs 1m bars.`);
  if (settings.adapt) refuseOption('adapt', true, `The ${settings.recipe} recipe has ranges of one width.`);
  for (const [field, required] of Object.entries(fixed)) {
    const value = settings[field as keyof TrainSettings];
    if (String(value) !== String(required))
      refuseOption(field, value, `The ${settings.recipe} recipe fixes it; leave it out.`);
  }
}

function checkHyperparameters({ models, hyperparameters }: TrainSettings): void {
  for (const [name, values] of Object.entries(hyperparameters)) {
    checkChoice('hyperparameters', name, LEARNER_NAMES);
    resolveHyperparameters(name as LearnerName, values);
    if (models.includes(name as LearnerName)) continue;
    throw new BarcastError('usage', `A hyper-parameter is set for ${name}, which is not being trained.`, {
      cure: `Add ${name} to the models, or drop the setting.`,
      field: 'hyperparameters',
    });
  }
}

/** Fills in the defaults that suit the series, and refuses a value that makes no sense. Other keys are ignored. */
export function resolveSettings(
  options: GivenSettings,
  series: SeriesSize = { schedule: sharedSchedule({}), bars: Infinity },
): TrainSettings {
  const recipe = options.recipe ?? 'forecast';
  checkChoice('recipe', recipe, RECIPE_NAMES);
  const defaults = { ...DEFAULT_SETTINGS[recipe], timezone: undefined };
  const given = Object.entries(options).filter(([key, value]) => key in defaults && value !== undefined);
  const chosen: TrainSettings = { ...DEFAULT_SETTINGS[recipe], ...Object.fromEntries(given) };
  for (const field of ['horizons', 'models'] as const) {
    const list = chosen[field];
    if (!Array.isArray(list) || list.length === 0) refuseOption(field, list, 'Give a list of at least one.');
  }

  const { schedule } = series;
  const suited = RECIPES[recipe].fixed ? defaults : suitedLengths(series, chosen.test);
  const settings = {
    ...chosen,
    interval: formatInterval(schedule.interval),
    // Adapting reads more bars. Minutes must soon be ready on a live feed, and a given lookback is all that is read.
    adapt: options.adapt ?? (schedule.interval > MINUTE && options.lookback === undefined),
    horizons: (options.horizons ?? suited.horizons).map((length) => barsIn(length, schedule, 'horizons')),
    lookback: barsIn(options.lookback ?? suited.lookback, schedule, 'lookback'),
    outage: barsIn(options.outage ?? suited.outage, schedule, 'outage'),
  };
  for (const model of settings.models) checkChoice('models', model, LEARNER_NAMES);
  if (!(settings.test >= 0.01 && settings.test <= 0.9)) {
    refuseOption('test', settings.test, 'Give a share from 0.01 to 0.9, such as 0.2.');
  }
  checkWhole('seed', settings.seed, 0, 2 ** 32 - 1);
  checkWhole('outage', settings.outage, 0, 10_080);
  checkRecipeSettings(settings);
  checkHyperparameters(settings);
  const own = resolveOwnSettings(options);
  const [ownField] = RECIPES[recipe].fixed ? Object.keys(own) : [];
  if (ownField) refuseUsage(ownField, `The ${recipe} recipe fixes its features.`, 'Use the forecast recipe.');
  return {
    ...settings,
    ...own,
    horizons: [...new Set(settings.horizons)].sort((a, b) => a - b),
    models: LEARNER_NAMES.filter((name) => settings.models.includes(name)),
  };
}

/** The `barcast train` flags that give these settings. Defaults are left out, but for those that follow the data. */
export function settingsAsFlags(settings: TrainSettings): string[] {
  const interval = parseInterval(settings.interval);
  const defaults = {
    ...DEFAULT_SETTINGS[settings.recipe],
    ...(interval > MINUTE && { horizons: undefined, lookback: undefined, outage: usualOutage(interval) }),
    recipe: 'forecast',
  };
  const valued = [
    'recipe',
    'interval',
    'hours',
    'timezone',
    'target',
    'horizons',
    'models',
    'test',
    'seed',
    'lookback',
    'outage',
    'tune',
  ] as const;
  return [
    ...valued
      .filter((key) => `${settings[key]}` !== `${defaults[key]}`)
      .map((key) => `--${key} ${String(settings[key]).replaceAll(' ', key === 'timezone' ? '_' : '')}`),
    ...Object.entries(settings.hyperparameters).flatMap(([model, values]) =>
      Object.entries(values).map(([name, value]) => `--hyperparameter ${model}.${name}=${value}`),
    ),
    ...ownSettingsAsFlags(settings),
    ...(settings.shrink ? [] : ['--no-shrink']),
    ...(settings.adapt ? ['--adapt'] : []),
    ...(settings.refit ? ['--refit'] : []),
  ];
}
