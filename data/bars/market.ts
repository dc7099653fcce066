/** Spot, futures margined in dollars, or futures margined in the coin. One symbol's bars are of one market. */
export const MARKETS = ['spot', 'usd-m', 'coin-m'] as const;

export type Market = (typeof MARKETS)[number];

export const MARKET_NAMES: Record<Market, string> = {
  spot: 'spot',
  'usd-m': 'USD-M futures',
  'coin-m': 'coin-M futures',
};
