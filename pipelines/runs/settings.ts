import { checkChoice, checkWhole, refuseOption } from '../../base/checks.js';
import { BarcastError } from '../../base/errors.js';
import { LEARNER_NAMES, type LearnerName, resolveHyperparameters } from '../../models/hyperparameters.js';
import type { Target } from '../dataset/features/targets.js';
import type { HyperparameterValues, RecipeName } from '../dataset/recipes/recipe.js';
import { RECIPES } from '../dataset/recipes/recipes.js';

/** Everything that decides a run's models, given the bars. */
export interface TrainSettings {
  recipe: RecipeName;
  target: Target;
  /** Minutes ahead. */
  horizons: number[];
  models: LearnerName[];
  /** The share of the rows, newest, that is held back and scored once. */
  test: number;
  seed: number;
  /** Minutes of history that a forecast reads. */
  lookback: number;
  /** More empty minutes in a row than this are an outage, which no window or label spans. */
  outage: number;
  /** Values fixed by the user; walk-forward folds choose the rest. */
  hyperparameters: Partial<Record<LearnerName, HyperparameterValues>>;
  /** Random settings to try for each model and horizon, on top of the usual few. */
  tune: number;
  /** Scale each model's forecast towards the last price, as far as the folds say it overshoots. */
  shrink: boolean;
  /** After scoring, fit the models again on all the bars, the test period included. */
  refit: boolean;
}

export const RECIPE_NAMES = Object.keys(RECIPES) as RecipeName[];
export const TARGETS: Target[] = ['close', 'avg'];

const FORECAST_DEFAULTS: Omit<TrainSettings, 'recipe' | 'seed'> = {
  target: 'close',
  horizons: [1, 5, 15],
  models: ['linear', 'forest', 'boosted'],
  test: 0.2,
  lookback: 240,
  outage: 60,
  hyperparameters: {},
  tune: 0,
  shrink: true,
  refit: false,
};

export const DEFAULT_SETTINGS = Object.fromEntries(
  RECIPE_NAMES.map((recipe) => [
    recipe,
    { ...FORECAST_DEFAULTS, ...RECIPES[recipe].fixed, recipe, seed: RECIPES[recipe].seed },
  ]),
) as Record<RecipeName, TrainSettings>;

function checkRecipeSettings(settings: TrainSettings): void {
  const { fixed } = RECIPES[settings.recipe];
  if (!fixed) {
    checkChoice('target', settings.target, TARGETS);
    for (const horizon of settings.horizons) checkWhole('horizons', horizon, 1, 1440);
    checkWhole('lookback', settings.lookback, 30, 1440);
    checkWhole('tune', settings.tune, 0, 200);
    return;
  }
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

/** Fills in the defaults, and refuses a value that makes no sense. Other keys are ignored. */
export function resolveSettings(options: Partial<TrainSettings>): TrainSettings {
  const recipe = options.recipe ?? 'forecast';
  checkChoice('recipe', recipe, RECIPE_NAMES);
  const defaults = DEFAULT_SETTINGS[recipe];
  const given = Object.entries(options).filter(([key, value]) => key in defaults && value !== undefined);
  const settings: TrainSettings = { ...defaults, ...Object.fromEntries(given) };

  for (const field of ['horizons', 'models'] as const) {
    const list = settings[field];
    if (!Array.isArray(list) || list.length === 0) refuseOption(field, list, 'Give a list of at least one.');
  }
  for (const model of settings.models) checkChoice('models', model, LEARNER_NAMES);
  if (!(settings.test >= 0.01 && settings.test <= 0.9)) {
    refuseOption('test', settings.test, 'Give a share from 0.01 to 0.9, such as 0.2.');
  }
  checkWhole('seed', settings.seed, 0, 2 ** 32 - 1);
  checkWhole('outage', settings.outage, 0, 10_080);
  checkRecipeSettings(settings);
  checkHyperparameters(settings);
  return {
    ...settings,
    horizons: [...new Set(settings.horizons)].sort((a, b) => a - b),
    models: LEARNER_NAMES.filter((name) => settings.models.includes(name)),
  };
}

/** The `barcast train` flags for the settings that differ from the recipe's defaults. */
export function settingsAsFlags(settings: TrainSettings): string[] {
  const defaults = { ...DEFAULT_SETTINGS[settings.recipe], recipe: 'forecast' };
  const valued = [
    'recipe',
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
      .map((key) => `--${key} ${settings[key]}`),
    ...Object.entries(settings.hyperparameters).flatMap(([model, values]) =>
      Object.entries(values).map(([name, value]) => `--hyperparameter ${model}.${name}=${value}`),
    ),
    ...(settings.shrink ? [] : ['--no-shrink']),
    ...(settings.refit ? ['--refit'] : []),
  ];
}
