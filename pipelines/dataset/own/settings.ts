import { refuseOption, refuseUsage } from '../../../base/checks.js';
import { counted, quoted } from '../../../base/wording.js';
import { parseDelay } from '../../../data/bars/outside-series.js';
import { parseSymbol } from '../../../data/bars/symbol.js';
import { type Expression, parseExpression } from '../expressions/parse.js';

/** The user's own features and inputs. A run without any has none of these settings. */
export interface OwnSettings {
  /** Expressions for the price models, by name: `{ rsi: 'rsi(close, 14)' }`. */
  features?: Record<string, string>;
  /** Expressions for the volatility model, by name. */
  volatilityFeatures?: Record<string, string>;
  /** Other symbols, or outside series, to take ready-made features from. */
  with?: string[];
  /** With false, the price models read only the user's own features. */
  builtIn?: boolean;
  /** How much later than stored an input's values become known, such as "5m", by its name. "*" is every input. */
  delay?: Record<string, string>;
  /** How old an input's newest value may be, in the same form. */
  maxAge?: Record<string, string>;
}

export const EVERY_INPUT = '*';
export const MOST_OWN_FEATURES = 100;
const FEATURE_NAME = /^\p{L}[\p{L}\p{N}_]{0,59}$/u;

function textsOf(field: string, given: unknown, example: string): [string, string][] {
  const entries =
    typeof given === 'object' && !Array.isArray(given) ? Object.entries(given ?? {}) : undefined;
  if (given === undefined) return [];
  if (entries?.every(([, text]) => typeof text === 'string')) return entries;
  return refuseUsage(field, `"${field}" must be an object of texts.`, `Write it like ${example}.`);
}

/** The expressions of both kinds, parsed. A name that is in both has one expression. */
function expressionsOf({ features, volatilityFeatures }: OwnSettings): Expression[] {
  const texts = Object.entries({ ...features, ...volatilityFeatures });
  return texts.map(([name, text]) => parseExpression({ name, text }));
}

/** The names of the symbols and series that the settings read, as written. */
export function inputNamesOf(settings: OwnSettings): string[] {
  const read = expressionsOf(settings).flatMap(({ reads }) => reads.flatMap(({ input }) => input ?? []));
  return [...new Set([...(settings.with ?? []), ...read])];
}

/** Checks all that can be checked without data, and leaves out what is empty or the default. */
export function resolveOwnSettings(given: OwnSettings): OwnSettings {
  const own: OwnSettings = {};
  for (const field of ['features', 'volatilityFeatures'] as const) {
    const texts = textsOf(field, given[field], '{ "rsi": "rsi(close, 14)" }');
    for (const [name, text] of texts) {
      if (!FEATURE_NAME.test(name)) {
        const cure = 'Start with a letter, and use up to 60 letters, digits and underscores.';
        refuseUsage(field, `${quoted(name)} cannot name a feature.`, cure);
      }
      if (own.features && Object.hasOwn(own.features, name) && own.features[name] !== text) {
        refuseUsage(field, `Two different features are named ${quoted(name)}.`, 'Rename one of them.');
      }
    }
    if (texts.length > 0) own[field] = Object.fromEntries(texts);
  }
  if (expressionsOf(own).length > MOST_OWN_FEATURES) {
    refuseUsage(
      'features',
      `A run may have ${counted(MOST_OWN_FEATURES, 'own feature')} at most.`,
      'Drop some.',
    );
  }
  const others = given.with ?? [];
  if (!Array.isArray(others) || others.some((name) => typeof name !== 'string')) {
    refuseOption('with', others, 'Give a list of symbols, such as ["BTCUSDT"].');
  }
  others.forEach(parseSymbol);
  if (others.length > 0) own.with = [...new Set(others)];
  if (![undefined, true, false].includes(given.builtIn))
    refuseOption('builtIn', given.builtIn, 'Give true or false.');
  if (given.builtIn === false) {
    own.builtIn = false;
    if (!own.features && !own.with) {
      const cure = 'Add one with --feature NAME=EXPRESSION, or keep the built-in ones.';
      refuseUsage('builtIn', 'Without the built-in features, the models have none to read.', cure);
    }
  }
  for (const field of ['delay', 'maxAge'] as const) {
    const texts = textsOf(field, given[field], '{ "BTCUSDT": "5m" }');
    for (const [, text] of texts) parseDelay(text, field);
    if (texts.length === 0) continue;
    own[field] = Object.fromEntries(texts);
    if (inputNamesOf(own).length > 0) continue;
    const cure = 'Add --with SYMBOL or a feature that reads NAME.column, or leave it out.';
    refuseUsage(field, `"${field}" is for other symbols and series, and no feature reads one.`, cure);
  }
  return own;
}

/** One word for a POSIX shell. */
const shellWord = (text: string) => (/^[\w.,=-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`);

/** The `barcast train` flags that give these settings. */
export function ownSettingsAsFlags(own: OwnSettings): string[] {
  const pairs = (flag: string, texts: Record<string, string> = {}) =>
    Object.entries(texts).map(
      ([name, text]) => `${flag} ${shellWord(name === EVERY_INPUT ? text : `${name}=${text}`)}`,
    );
  return [
    ...pairs('--feature', own.features),
    ...pairs('--volatility-feature', own.volatilityFeatures),
    ...(own.with ? [`--with ${shellWord(own.with.join(','))}`] : []),
    ...(own.builtIn === false ? ['--no-built-in'] : []),
    ...pairs('--delay', own.delay),
    ...pairs('--max-age', own.maxAge),
  ];
}
