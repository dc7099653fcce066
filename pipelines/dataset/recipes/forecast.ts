import { priceFeatures } from '../features/price-features.js';
import { volatilityFeatures } from '../features/volatility-features.js';
import type { Recipe } from './recipe.js';

/** Labels are cut off at this many standard deviations, so that one crash does not steer a model. */
const LABEL_LIMIT = 5;

/** No forecast log return is larger, so that a price stays finite on inputs unlike any that a model saw. */
const LARGEST_RETURN = 5;

/** Rows that one tree draws at most: past this, more rows cost time and add nothing against the noise. */
const ROWS_A_TREE = 40_000;
const PLENTY_OF_ROWS = 5000;

/** Forecasts the return, in units of recent volatility, from past bars. */
export const FORECAST: Recipe = {
  seed: 1,
  priceFeatures,
  volatilityFeatures,
  toLabel: (price, lastPrice, spread) =>
    Math.max(-LABEL_LIMIT, Math.min(LABEL_LIMIT, Math.log(price / lastPrice) / spread)),
  toPrice: (label, lastPrice, spread) =>
    lastPrice * Math.exp(Math.max(-LARGEST_RETURN, Math.min(LARGEST_RETURN, label * spread || 0))),
  regularises: true,

  // Returns are nearly all noise, so every candidate is far more restrained than a learner's own default.
  candidates(learner, rows, width = 1) {
    // A tree's time grows with its rows times its columns, so where rows are plentiful a wider tree draws fewer.
    const drawn = Math.min(rows / 2, ROWS_A_TREE);
    const affordable = Math.min(drawn, Math.max(drawn / Math.min(2, width), PLENTY_OF_ROWS));
    const rowShare = Number((affordable / rows).toPrecision(2));
    const leaf = (share: number) => Math.max(10, Math.round(rows * rowShare * share));
    switch (learner) {
      case 'linear':
        return [0.001, 0.1, 1].map((ridge) => ({ ridge }));
      case 'forest': {
        const shared = { trees: 60, bins: 64, rowShare, columnShare: 0.33 };
        return [
          { ...shared, depth: 5, minLeaf: leaf(0.02) },
          { ...shared, depth: 9, minLeaf: leaf(0.004) },
        ];
      }
      case 'boosted': {
        const shared = { trees: 150, bins: 64, rate: 0.05, rowShare, columnShare: 0.6 };
        return [
          { ...shared, depth: 2, minLeaf: leaf(0.02) },
          { ...shared, depth: 5, minLeaf: leaf(0.008) },
        ];
      }
      case 'mlp':
        return [{ units: 16, layers: 1, epochs: 8, batch: rows > 5000 ? 512 : 64, rate: 0.005, l2: 0.001 }];
    }
  },
};
