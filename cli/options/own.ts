import { type Command, InvalidArgumentError } from 'commander';
import type { OwnSettings } from '../../pipelines/dataset/own/settings.js';
import { listOf } from './common.js';

type Texts = Record<string, string>;

export interface OwnFlags extends OwnSettings {
  feature?: Texts;
  volatilityFeature?: Texts;
}

/** Adds "rsi=rsi(close, 14)" to what earlier flags gave. */
function addFeature(text: string, earlier: Texts = {}): Texts {
  const [, name, expression] = /^\s*([^\s=<>!()]+)\s*=(?!=)\s*(.*)$/s.exec(text) ?? [];
  if (!name) throw new InvalidArgumentError('Write it as NAME=EXPRESSION, such as "rsi=rsi(close, 14)".');
  if (Object.hasOwn(earlier, name))
    throw new InvalidArgumentError(`There is already a feature named ${name}.`);
  return { ...earlier, [name]: expression };
}

/** Adds "BTCUSDT=5m", or "5m" for every input. */
function addLength(text: string, earlier: Texts = {}): Texts {
  const [length, name = '*'] = text.split('=', 2).reverse();
  return { ...earlier, [name]: length };
}

/** The options for the user's own features. The library checks their values. */
export function addOwnOptions(command: Command): Command {
  return command
    .option(
      '--feature <name=expression>',
      'add a feature, such as "rsi=rsi(close, 14)"; may be repeated',
      addFeature,
    )
    .option('--volatility-feature <name=expression>', 'the same, for the volatility model', addFeature)
    .option(
      '--with <symbols>',
      'add ready-made features from other symbols or series',
      (text, earlier: string[] = []) => [...earlier, ...listOf(String)(text)],
    )
    .option('--no-built-in', 'let the price models read only your own features')
    .option(
      '--delay <[name=]length>',
      "take another symbol's or a series' values to be known this much later",
      addLength,
    )
    .option('--max-age <[name=]length>', 'how old the newest value of such an input may be', addLength);
}

/** The flags as the library's options. Features from flags join those of a config file. */
export function ownOptions(flags: OwnFlags): OwnSettings {
  return {
    features: { ...flags.features, ...flags.feature },
    volatilityFeatures: { ...flags.volatilityFeatures, ...flags.volatilityFeature },
  };
}
