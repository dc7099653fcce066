// A forecast's whole distribution. It is symmetric about the price, and passes through the ends of the 80% and
// 95% ranges; the model's curve of held-out errors gives its shape between and beyond them.
import { CURVE_SHARES, type SizeCurve, shareUpTo, sizeAt } from '../../models/metrics/sizes.js';
import type { HorizonForecast, ModelForecast } from './forecast-table.js';

type Spread = Pick<ModelForecast, 'price' | 'low80' | 'high80' | 'low95' | 'high95'>;

const [AT_80, AT_95] = [0.8, 0.95].map((share) => CURVE_SHARES.indexOf(share));

/** The quantiles that a forecast states itself. */
export const STATED_QUANTILES = new Map<number, keyof Spread>([
  [0.025, 'low95'],
  [0.1, 'low80'],
  [0.5, 'price'],
  [0.9, 'high80'],
  [0.975, 'high95'],
]);

export interface Distribution {
  /** The price that the outcome stays below with the chance `level`. */
  quantile(level: number): number;
  /** The chance that the outcome is above `price`. */
  above(price: number): number;
  /** The chance that it is below. With `above`, it leaves out the chance of exactly that price. */
  below(price: number): number;
}

export function distributionOf(forecast: Spread, errors: SizeCurve): Distribution {
  const { price } = forecast;
  // The upper ends, because the lower ones stop at zero.
  const [reach80, reach95] = [forecast.high80 - price, forecast.high95 - price];
  const [size80, size95] = [errors[AT_80], errors[AT_95]];
  const distances = errors.map((size, index) => {
    if (index <= AT_80) return reach80 * (size / size80);
    if (index >= AT_95) return reach95 * (size / size95);
    return reach80 + (reach95 - reach80) * ((size - size80) / (size95 - size80) || 0);
  });
  const beyond = (level: number) => (1 - shareUpTo(distances, Math.abs(level - price))) / 2;
  return {
    quantile(level) {
      const stated = STATED_QUANTILES.get(level);
      if (stated) return forecast[stated];
      return Math.max(0, price + Math.sign(level - 0.5) * sizeAt(distances, Math.abs(2 * level - 1)));
    },
    above: (level) => (level >= price ? beyond(level) : 1 - beyond(level)),
    below: (level) => (level <= price ? beyond(level) : 1 - beyond(level)),
  };
}

/**
 * The chance that the price reaches `level` before the horizon ends. `reaches` is the curve of how far it went
 * above or below the champion's price, in forecast standard deviations.
 */
export function touchChance(
  level: number,
  champion: Pick<HorizonForecast, 'price' | 'lastPrice' | 'volatility'>,
  reaches: SizeCurve,
  ending: Distribution,
): number {
  const side = Math.sign(level - champion.lastPrice);
  if (side === 0) return 1;
  const distance = Math.max(0, side * Math.log(level / champion.price)) / champion.volatility;
  // A price that ends beyond a level has passed it.
  return Math.max(1 - shareUpTo(reaches, distance), side > 0 ? ending.above(level) : ending.below(level));
}
