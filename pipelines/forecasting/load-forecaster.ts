import { BarcastError } from '../../base/errors.js';
import { quoted } from '../../base/wording.js';
import type { Home } from '../../data/store/home.js';
import { LEARNER_NAMES } from '../../models/hyperparameters.js';
import { parseModel } from '../../models/model.js';
import {
  findRunOf,
  type IntervalOption,
  intervalOf,
  openRun,
  readRun,
  requirePromotedRun,
} from '../runs/registry.js';
import { RECIPE_NAMES, TARGETS } from '../runs/settings.js';
import { FEATURE_VERSION, type Fitted, featureSetOf } from './fitted.js';
import { createForecaster, type RunForecaster } from './forecaster.js';

/** The first thing that the models need and this version lacks, as a phrase. */
function unknownPart({ inputs, horizons }: Fitted): string | undefined {
  const unknown = (what: string, names: string[], known: readonly string[]) =>
    names.filter((name) => !known.includes(name)).map((name) => `the ${what} ${quoted(name)}`)[0];
  if (inputs.featureVersion !== FEATURE_VERSION) return `version ${inputs.featureVersion} of the features`;
  const kinds = horizons
    .flatMap(({ volatility, models }) => [volatility, ...models])
    .flatMap(({ model }) => model?.kind ?? []);
  const setting =
    unknown('recipe', [inputs.recipe], RECIPE_NAMES) ??
    unknown('target', [inputs.target], TARGETS) ??
    unknown('model', kinds, LEARNER_NAMES);
  if (setting) return setting;
  const { price, volatility } = featureSetOf(inputs);
  return (
    unknown(
      'feature',
      inputs.features,
      price.map(({ name }) => name),
    ) ??
    unknown(
      'feature',
      inputs.volatilityFeatures,
      volatility.map(({ name }) => name),
    )
  );
}

function parseFitted(run: string, text: string): Fitted {
  const fitted: Fitted = JSON.parse(text);
  const lacking = unknownPart(fitted);
  if (lacking) {
    throw new BarcastError('conflict', `Run ${run} uses ${lacking}, which this barcast lacks.`, {
      cure: 'Upgrade barcast, or train again.',
    });
  }
  for (const { volatility, models } of fitted.horizons) {
    for (const holder of [volatility, ...models]) holder.model &&= parseModel(holder.model);
  }
  return fitted;
}

export interface RunChoice extends IntervalOption {
  /** The promoted run by default. */
  run?: string;
}

/** Loads the symbol's promoted run, or another of its runs. A damaged run is refused by name. */
export async function loadForecaster(
  home: Home,
  symbol: string,
  choice: RunChoice | string = {},
): Promise<RunForecaster> {
  const { run, interval }: RunChoice = typeof choice === 'string' ? { run: choice } : choice;
  const id = await (run === undefined
    ? requirePromotedRun(home, symbol, intervalOf({ interval }))
    : findRunOf(home, symbol, run, { interval }));
  const folder = await openRun(home, id);
  const fitted = parseFitted(id, (await folder.read('models.json')).toString());
  return createForecaster(await readRun(folder), fitted);
}
