// Binance's futures that are margined in dollars.
import type { Adapter } from '../adapter.js';
import { binance, binanceProtocol } from '../binance/adapter.js';

export const binanceUsdM: Adapter = {
  exchange: 'binance',
  market: 'usd-m',
  title: 'Binance USD-M',
  urls: { ...binance.urls, feedUrl: 'wss://fstream.binance.com', restUrl: 'https://fapi.binance.com' },
  hosts: /^f(stream|api)\.binance\.com$/,
  ...binanceProtocol({
    api: 'fapi/v1',
    // Without /market, the server accepts the connection and sends no trades.
    streamPath: '/market/stream',
    // The stream of single trades is undocumented, and carries the insurance fund's.
    channel: 'aggTrade',
    weights: { exchangeInfo: 1, aggTrades: 20, klines: 5 },
    allowance: 2400,
  }),
};
