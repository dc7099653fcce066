import { BarcastError } from '../../base/errors.js';
import { quoted } from '../../base/wording.js';
import { LEARNER_NAMES } from '../../models/hyperparameters.js';
import { parseModel } from '../../models/model.js';
import type { Feature } from '../dataset/features/window.js';
import { RECIPE_NAMES, TARGETS } from '../runs/settings.js';
import { FEATURE_VERSION, type Fitted, featureSetOf } from './fitted.js';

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
  const namesOf = (features: Feature[]) => [
    ...features.map(({ name }) => name),
    ...Object.keys(inputs.ownRanges ?? {}),
  ];
  return (
    unknown('feature', inputs.features, namesOf(price)) ??
    unknown('feature', inputs.volatilityFeatures, namesOf(volatility))
  );
}

/** Checks, in place, models that were read from JSON. */
export function parseFitted(run: string, fitted: Fitted): Fitted {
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
