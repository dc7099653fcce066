// Binance.US: Binance's spot protocol, on another and much thinner market.
import type { Adapter } from '../adapter.js';
import { binanceProtocol, SPOT } from '../binance/adapter.js';

export const binanceUs: Adapter = {
  exchange: 'binance-us',
  market: 'spot',
  title: 'Binance.US',
  urls: { feedUrl: 'wss://stream.binance.us:9443', restUrl: 'https://api.binance.us' },
  hosts: /\.binance\.us$/,
  ...binanceProtocol({ ...SPOT, allowance: 1200 }),
};
