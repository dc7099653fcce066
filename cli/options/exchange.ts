// The options that choose an exchange, for `fetch`, `up`, `serve`, `relay` and `doctor`.
import { Option } from 'commander';
import { EXCHANGES, type Market } from '../../data/bars/market.js';

export const exchangeOption = (usual = "the stored bars', else binance") =>
  new Option('--exchange <name>', `exchange to use (default: ${usual})`).choices(EXCHANGES);

export const marketOption = (
  choices: readonly Market[] = ['spot', 'usd-m'],
  usual = "the stored bars', else spot",
) => new Option('--market <market>', `market of the exchange (default: ${usual})`).choices(choices);

export const feedUrlOption = () =>
  new Option('--feed-url <url>', "trade stream (default: the exchange's own)").env('BARCAST_FEED_URL');

export const restUrlOption = (
  description = "REST API (default: the exchange's own, unless --feed-url is set)",
) => new Option('--rest-url <url>', description).env('BARCAST_REST_URL');

export const archiveUrlOption = () =>
  new Option('--archive-url <url>', 'a mirror of https://data.binance.vision').env('BARCAST_ARCHIVE_URL');

export const proxyOption = () =>
  new Option('--proxy <url>', 'HTTP proxy (default: from HTTPS_PROXY and NO_PROXY)');
