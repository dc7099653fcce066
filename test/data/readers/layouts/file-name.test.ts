import { expect, test } from 'vitest';
import { readNames, symbolNamed } from '../../../../data/readers/layouts/file-name.js';

test.each(
  Object.entries({
    'BTCUSDT-trades-2024-03-01.csv.gz': 'BTCUSDT',
    '1000pepeusdt-aggtrades-2024-03 (1).zip': '1000PEPEUSDT',
    'BTCUSD_PERP-1m-2024-03.csv': 'BTCUSD_PERP',
    'ETHUSD_240329-aggTrades-2024-03.csv': 'ETHUSD_240329',
    'ETHUSDT_1m_20230301.csv': 'ETHUSDT',
    'BTCUSDT2024-03-01.csv.gz': 'BTCUSDT',
    'XRP_ETH-trades.json.gz': 'XRP_ETH',
    'BTC_USDT_USDT-1m-futures.json': 'BTC_USDT_USDT',
    'BTC-USDT-SWAP-trades-2024-03-01.zip': 'BTC-USDT-SWAP',
    'KRAKEN_BTC_USD.csv': 'BTC_USD',
    'binance-futures_trades_2024-03-01_BTCUSDT.csv.gz': 'BTCUSDT',
    'DAT_ASCII_EURUSD_M1_201703.csv': 'EURUSD',
    'USDJPY1.csv': 'USDJPY',
    'dotusd.csv': 'DOTUSD',
    'ethbtc.csv': 'ETHBTC',
    'btc_usd_minutes.csv': 'BTC_USD',
    'XBTEUR_1.csv': 'XBTEUR',
    'BTCFDUSD.csv': 'BTCFDUSD',
    'ETHBUSD.csv': 'ETHBUSD',
    'AAPL_1min_2024.csv': 'AAPL',
    'intraday_1min_ABCD.csv': 'ABCD',
    '^GSPC.csv': 'GSPC',
    'RELIANCE.NS.csv': 'RELIANCE.NS',
    'SH#600000.txt': 'SH600000',
    'aapl.us.txt': 'AAPL.US',
  }),
)('the symbol of %s is %s', (name, symbol) => {
  expect(readNames([name]).symbol).toBe(symbol);
});

test.each([
  'futures-trades-with-header.csv',
  'futures-trades-2024-03.csv',
  'DATA.csv',
  'OHLCV_1m.csv',
  'industry.csv',

  'teeth.csv',
  'prices_usd.csv',
  'my_btc.csv',
  'data_JAN.csv',
  '202401.csv',
  'bitstampUSD_1-min_data.csv',
  '2024_USD.csv',
  'BTCUSDT_vs_ETHUSDT.csv',
  'stdin',
])('%s tells no symbol', (name) => {
  expect(readNames([name]).symbol).toBeUndefined();
});

test('a folder tells a symbol only with its whole name', () => {
  expect(['btcusdt', 'symbol=AAPL', 'BTCUSDT and others', 'data', ''].map(symbolNamed)).toEqual([
    'BTCUSDT',
    'AAPL',
    undefined,
    undefined,
    undefined,
  ]);
});
