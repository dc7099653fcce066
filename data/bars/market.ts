/** Spot, futures margined in dollars, or futures margined in the coin. One symbol's bars are of one market. */
export const MARKETS = ['spot', 'usd-m', 'coin-m'] as const;

export type Market = (typeof MARKETS)[number];

export const MARKET_NAMES: Record<Market, string> = {
  spot: 'spot',
  'usd-m': 'USD-M futures',
  'coin-m': 'coin-M futures',
};

/** The exchanges that barcast can fetch from and follow. One symbol's bars are from one of them. */
export const EXCHANGES = ['binance', 'binance-us', 'coinbase', 'kraken'] as const;

export type Exchange = (typeof EXCHANGES)[number];
