// Training settings as a JSON file: its schema, its reader, and the file that a run would have been trained from.
import { readFile } from 'node:fs/promises';
import { z } from 'zod';
import { refuseUsage } from '../../base/checks.js';
import { errorMessage } from '../../base/errors.js';
import { didYouMean } from '../../base/suggest.js';
import { quoted } from '../../base/wording.js';
import { HYPERPARAMETERS, type HyperparameterRule, LEARNER_NAMES } from '../../models/hyperparameters.js';
import type { Run } from '../runs/run.js';
import { RECIPE_NAMES, TARGETS } from '../runs/settings.js';
import type { TrainOptions } from './train.js';

function hyperparametersOf(rules: Record<string, HyperparameterRule>) {
  const values = Object.entries(rules).map(([name, { min, max, integer, description }]) => [
    name,
    (integer ? z.int() : z.number()).min(min).max(max).describe(description),
  ]);
  return z.strictObject(Object.fromEntries(values)).partial();
}

type Setting = Exclude<keyof TrainOptions, 'onProgress' | 'signal'>;

const texts = z.record(z.string(), z.string());
const length = z.union([z.int(), z.string()]);

/** Only the shapes are checked here. Training checks the values, as it does for flags. */
const SETTINGS = {
  from: z.string().describe('Start of the bars, inclusive (ISO, UTC)'),
  to: z.string().describe('End of the bars, exclusive (ISO, UTC)'),
  recipe: z.enum(RECIPE_NAMES).describe('What the models see'),
  target: z.enum(TARGETS).describe('The price to forecast'),
  interval: z.string().describe('The bars to learn from, such as 1h or 1d'),
  hours: z.string().describe('When the market trades: auto, always or such as 09:30-16:00'),
  timezone: z.string().describe("The market's time zone"),
  horizons: z.array(length).describe('How far ahead to forecast, in bars or as a length such as 4h'),
  models: z.array(z.enum(LEARNER_NAMES)).describe('The learners to fit'),
  test: z.number().describe('The newest share of the bars, which is held back and scored'),
  seed: z.int().describe('The same seed gives the same models'),
  lookback: length.describe('Bars of history that the built-in features read'),
  outage: length.describe('More missing bars in a row than this are an outage'),
  hyperparameters: z
    .strictObject(
      Object.fromEntries(LEARNER_NAMES.map((name) => [name, hyperparametersOf(HYPERPARAMETERS[name])])),
    )
    .partial()
    .describe('Values to fix, by learner. The walk-forward folds choose the rest'),
  tune: z.int().describe('Random settings to try for each model, on top of the usual few'),
  shrink: z.boolean().describe('Scale forecasts towards the last price'),
  adapt: z.boolean().describe('Rescale the ranges by recent errors'),
  refit: z.boolean().describe('After scoring, fit the models again on all the bars'),
  features: texts.describe('Your own features for the price models: an expression for each name'),
  volatilityFeatures: texts.describe('Your own features for the volatility model'),
  with: z.array(z.string()).describe('Other symbols or series to take ready-made features from'),
  builtIn: z.boolean().describe('With false, the price models read only your own features'),
  delay: texts.describe('How much later each input is known, by its name or "*", such as 5m'),
  maxAge: texts.describe('How old the newest value of each input may be, by its name or "*"'),
  promote: z.boolean().describe('Serve the new run'),
  threads: z.int().describe('Threads to use'),
} satisfies Record<Setting, z.ZodType>;

const CONFIG = z
  .strictObject({
    $schema: z.string().describe('Where an editor finds this schema'),
    symbols: z.array(z.string()).describe('The symbols to train, unless the command names some'),
    ...SETTINGS,
  })
  .partial()
  .meta({ title: 'barcast training settings' });

export type TrainConfig = Pick<TrainOptions, Setting> & { symbols?: string[] };

export const configSchema = () => z.toJSONSchema(CONFIG, { target: 'draft-7' });

/** The names that the object at `path` may hold. */
function namesAt([, learner]: PropertyKey[], path: string): string[] {
  if (path === '') return Object.keys(CONFIG.shape);
  return learner ? Object.keys(HYPERPARAMETERS[learner as keyof typeof HYPERPARAMETERS]) : [...LEARNER_NAMES];
}

export async function readConfig(file: string): Promise<TrainConfig> {
  const text = await readFile(file, 'utf8');
  let json: unknown;
  try {
    json = JSON.parse(text.replace(/^\ufeff/, ''));
  } catch (error) {
    refuseUsage(
      'config',
      `${file} is not JSON: ${errorMessage(error)}.`,
      'JSON has no comments or trailing commas.',
    );
  }
  const { data, error } = CONFIG.safeParse(json);
  if (data) {
    const { $schema: _, ...config } = data;
    return config as TrainConfig;
  }
  const [issue] = error.issues;
  const path = issue.path.join('.');
  const schema = '"barcast train --config-schema" lists the settings.';
  if (issue.code !== 'unrecognized_keys') {
    refuseUsage('config', `${file}: ${path ? quoted(path) : 'the file'} is wrong. ${issue.message}.`, schema);
  }
  const [name] = issue.keys;
  const cure = didYouMean(name, namesAt(issue.path, path)) || schema;
  return refuseUsage(
    'config',
    `${file} has an unknown setting, ${quoted(path ? `${path}.${name}` : name)}.`,
    cure,
  );
}

/** The settings that train the same models again from the same bars. */
export function configOf({ symbol, data, settings }: Run): TrainConfig {
  return { symbols: [symbol], from: data.from, to: data.to, ...settings };
}
