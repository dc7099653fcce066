import { BarcastError } from '../../../base/errors.js';
import { CALENDAR_FEATURES } from '../features/calendar.js';
import { type Feature, ratioOr } from '../features/window.js';
import type { Recipe } from './recipe.js';

const MEAN_SIZE_FEATURES: Feature[] = [
  {
    name: 'mean_quantity',
    needs: ['volume', 'trades'],
    value: (window) => ratioOr(0, window.bar('volume'), window.bar('trades')),
  },
  {
    name: 'mean_quote_quantity',
    needs: ['quoteVolume', 'trades'],
    value: (window) => ratioOr(0, window.bar('quoteVolume'), window.bar('trades')),
  },
];

/** The buyer-maker share by trade count and, for klines, which lack that, by volume. */
const MAKER_SHARE_FEATURES: Feature[] = [
  { name: 'maker_share', needs: ['makerShare'], value: (window) => window.bar('makerShare') },
  {
    name: 'maker_share_of_volume',
    needs: ['volume', 'takerBuyVolume'],
    value: (window) => 1 - ratioOr(0.5, window.bar('takerBuyVolume'), window.bar('volume')),
  },
];

/** The recipe takes all six of its inputs or none. */
function pickFeatures(usable: Feature[]): Feature[] {
  const makerShare = MAKER_SHARE_FEATURES.find((feature) => usable.includes(feature));
  if (makerShare && MEAN_SIZE_FEATURES.every((feature) => usable.includes(feature))) {
    return [...usable.filter((feature) => !MAKER_SHARE_FEATURES.includes(feature)), makerShare];
  }
  const needed = 'volume, quote_volume, trades and taker_buy_volume';
  throw new BarcastError('bad-data', `The same-minute recipe needs ${needed}, and these bars lack some.`, {
    cure: 'Ingest trades with their sides, or Binance klines.',
  });
}

const TREES = { trees: 150, depth: 7, bins: 128, minLeaf: 1, rowShare: 1 };

/**
 * The recipe of many tutorials, kept as they have it: a minute's average price from that minute's own
 * averages. It is here to be measured honestly, not to be used.
 */
export const SAME_MINUTE: Recipe = {
  seed: 20,
  // It reads the minute itself, and the one before for the baseline.
  fixed: { target: 'avg', horizons: [0], lookback: 2, tune: 0 },
  shuffledNote:
    'The shuffled score flatters: each test minute has its neighbours in the training set, and mean quote ' +
    'quantity over mean quantity is the price itself. Forward in time the price leaves the range that the ' +
    'models learned, and the forward score is what live use would give.',
  pickFeatures,
  priceFeatures: () => [...CALENDAR_FEATURES, ...MEAN_SIZE_FEATURES, ...MAKER_SHARE_FEATURES],
  volatilityFeatures: () => [],
  toLabel: (price) => price,
  // A linear fit to price levels can go below zero, or anywhere at all.
  toPrice: (label, lastPrice) =>
    Number.isNaN(label) ? lastPrice : Math.max(lastPrice * 1e-6, Math.min(lastPrice * 1e6, label)),
  regularises: false,

  // Spark ML's defaults for the rest. Its step of 0.1 on twice the residual is a rate of 0.2.
  candidates(learner) {
    switch (learner) {
      case 'linear':
        return [{ ridge: 0 }];
      case 'forest':
        return [{ ...TREES, columnShare: 0.33 }];
      case 'boosted':
        return [{ ...TREES, rate: 0.2, l1: 0, l2: 0, columnShare: 1 }];
      default:
        return [{}];
    }
  },
};
