import { BarcastError } from '../base/errors.js';
import { chooseFrom, didYouMean } from '../base/suggest.js';
import { listed, quoted } from '../base/wording.js';

/** A learner's place seeds its random search, so a new one goes last. */
export const LEARNER_NAMES = ['linear', 'forest', 'boosted', 'mlp'] as const;
export type LearnerName = (typeof LEARNER_NAMES)[number];

/** `min` and `max` are both allowed. */
export interface HyperparameterRule {
  readonly default: number;
  readonly min: number;
  readonly max: number;
  readonly integer?: boolean;
  readonly description: string;
}

function real(initial: number, min: number, max: number, description: string): HyperparameterRule {
  return { default: initial, min, max, description };
}

function whole(initial: number, min: number, max: number, description: string): HyperparameterRule {
  return { ...real(initial, min, max, description), integer: true };
}

const depth = (initial: number) => whole(initial, 1, 32, 'most splits between the root and a leaf');
const bins = whole(128, 2, 256, 'most value ranges that a column is cut into');
const minLeaf = (initial: number) => whole(initial, 1, 1e7, 'fewest sampled rows in a leaf');
const columnShare = (initial: number) => real(initial, 0.001, 1, 'share of the columns drawn for each node');
const patience = (initial: number, rounds: string) =>
  whole(initial, 0, 1e5, `${rounds} without a better validation loss before stopping; 0 never stops early`);

export const HYPERPARAMETERS = {
  linear: {
    ridge: real(0, 0, 1e9, 'penalty on squared standardised coefficients; 0 is least squares'),
  },
  forest: {
    trees: whole(100, 1, 1e5, 'number of trees'),
    depth: depth(8),
    bins,
    minLeaf: minLeaf(5),
    rowShare: real(1, 0.001, 1, 'bootstrap draws for each tree, as a share of the rows'),
    columnShare: columnShare(1 / 3),
  },
  boosted: {
    trees: whole(150, 1, 1e5, 'most trees'),
    depth: depth(4),
    bins,
    minLeaf: minLeaf(20),
    rate: real(0.1, 1e-6, 1, 'share of each tree that is added to the model'),
    l1: real(0, 0, 1e12, "amount taken off a leaf's sum of residuals, in the target's units"),
    l2: real(1, 0, 1e12, "amount added to a leaf's row count"),
    rowShare: real(1, 0.001, 1, 'chance that a row is sampled for a tree'),
    columnShare: columnShare(1),
    patience: patience(20, 'trees'),
  },
  mlp: {
    units: whole(32, 1, 1024, 'units in each hidden layer'),
    layers: whole(2, 1, 8, 'number of hidden layers'),
    epochs: whole(20, 1, 1e4, 'most passes over the rows'),
    batch: whole(256, 1, 65_536, 'rows in each gradient step'),
    rate: real(0.003, 1e-6, 1, 'step size of the Adam optimiser'),
    l2: real(1e-4, 0, 1e3, 'penalty on squared weights'),
    patience: patience(4, 'epochs'),
  },
} satisfies Record<LearnerName, Record<string, HyperparameterRule>>;

export type Hyperparameters<Name extends LearnerName> = Name extends LearnerName
  ? Record<keyof (typeof HYPERPARAMETERS)[Name], number>
  : never;

/** The learner's defaults with `overrides` checked and laid over them. */
export function resolveHyperparameters<Name extends LearnerName>(
  name: Name,
  overrides: Record<string, number> = {},
): Hyperparameters<Name> {
  if (!LEARNER_NAMES.includes(name)) {
    throw new BarcastError('usage', `There is no model ${quoted(String(name))}.`, {
      cure: chooseFrom(String(name), LEARNER_NAMES),
    });
  }
  const rules: Record<string, HyperparameterRule> = HYPERPARAMETERS[name];
  const resolved = Object.fromEntries(Object.entries(rules).map(([key, rule]) => [key, rule.default]));
  for (const [key, value] of Object.entries(overrides)) {
    const field = `${name}.${key}`;
    if (!Object.hasOwn(rules, key)) {
      throw new BarcastError('usage', `The ${name} model has no hyper-parameter ${quoted(key)}.`, {
        cure: `${didYouMean(key, Object.keys(rules))} It has ${listed(Object.keys(rules))}.`.trimStart(),
        field,
      });
    }
    const { min, max, integer } = rules[key];
    if (!(integer ? Number.isInteger(value) : Number.isFinite(value)) || value < min || value > max) {
      throw new BarcastError('usage', `${field} cannot be ${value}.`, {
        cure: `Give a ${integer ? 'whole ' : ''}number from ${min} to ${max}.`,
        field,
      });
    }
    resolved[key] = value;
  }
  return resolved as Hyperparameters<Name>;
}
