// The step in which a market quotes its prices, told from the prices.

/** Prices that have no tick, such as adjusted ones, are given this many digits. Cents are kept however large they are. */
const MOST_DIGITS = 7;
const MOST_DECIMALS = 18;
/** Some shares trade between their ticks. */
const OFF_TICK_SHARE = 0.4;
/** A price may have been stored in single precision. */
const ROUNDING = 6e-8;

/** The decimals that show `digits` significant digits of the value. */
export function decimalsForDigits(value: number, digits: number): number {
  const magnitude = value === 0 ? 0 : Math.floor(Math.log10(Math.abs(value)));
  return Math.max(0, Math.min(MOST_DECIMALS, digits - 1 - magnitude));
}

function areMultiples(prices: readonly number[], step: number, offShare: number): boolean {
  const off = prices.filter((price) => Math.abs((Math.round(price / step) * step) / price - 1) > ROUNDING);
  return off.length <= offShare * prices.length;
}

export function quotedDecimals(prices: readonly number[]): number {
  const most = Math.max(2, decimalsForDigits(prices.at(-1) ?? 0, MOST_DIGITS));
  let decimals = 0;
  while (decimals < most && !areMultiples(prices, 10 ** -decimals, OFF_TICK_SHARE)) decimals++;
  return decimals;
}

/** A few prices may all be multiples of a larger step by chance. */
const LEAST_DISTINCT_PRICES = 8;

/** Such as 0.01, or 0.25 where every price is a multiple of that. */
export function tickOf(prices: readonly number[]): number {
  const decimals = quotedDecimals(prices);
  const steps = new Set(prices).size < LEAST_DISTINCT_PRICES ? [] : [25, 5, 2];
  const units = steps.find((step) => areMultiples(prices, step * 10 ** -decimals, 0)) ?? 1;
  return Number(`${units}e-${decimals}`);
}
