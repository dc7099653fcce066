import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { toBars } from '../../data/bars/bar.js';
import { parseSymbol } from '../../data/bars/symbol.js';
import { readCoinbaseCandle, readCoinbaseMessage } from '../../data/exchanges/coinbase/messages.js';
import { readKrakenCandle, readKrakenMessage } from '../../data/exchanges/kraken/messages.js';
import { ingest } from '../../data/ingest/ingest.js';
import { readBars } from '../../data/store/bars/read.js';
import { OHLCV, pick } from '../data/readers/layouts/support.js';
import { expectCloseBars, naiveBars, scratchHome } from '../data/support.js';
import { marketData } from '../support/market-data.js';

test.each([
  ['coinbase/ws-matches.jsonl', readCoinbaseMessage],
  ['kraken/ws-v2-trade.jsonl', readKrakenMessage],
])('ingesting %s gives the bars of the trades that the live feed finds in it', async (file, readMessage) => {
  const path = marketData(`venues/${file}`);
  const lines = readFileSync(path, 'utf8').trim().split('\n');
  const events = lines
    .flatMap((line) => readMessage(JSON.parse(line)))
    .filter((event) => event.kind === 'trade');
  const home = scratchHome();
  const { files } = await ingest(home, path);
  expect(files).toHaveLength(2);
  for (const { symbol } of files) {
    const trades = events.filter(({ name }) => parseSymbol(name) === symbol).map(({ trade }) => trade);
    expectCloseBars(toBars(await readBars(home, symbol)), naiveBars(trades.sort((a, b) => a.id - b.id)));
  }
});

const readKline = ([time, ...values]) =>
  Object.fromEntries([time, ...values.map(Number)].slice(0, 6).map((value, at) => [OHLCV[at], value]));

test.each([
  ['coinbase/rest-candles-1m.json', '1m', (reply) => reply.map(readCoinbaseCandle).reverse()],
  ['kraken/rest-ohlc-1m.json', '1m', (reply) => reply.result.XBTUSDT.map(readKrakenCandle)],
  ['binance-spot/rest-klines-1m.json', '1m', (reply) => reply.map(readKline)],
  ['binance-usdm/rest-klines-5m.json', '5m', (reply) => reply.map(readKline)],
])('the saved reply %s gives its %s candles', async (file, interval, candlesOf) => {
  const [home, path] = [scratchHome(), marketData(`venues/${file}`)];
  expect((await ingest(home, path, { symbol: 'X' })).files).toMatchObject([{ interval }]);
  const expected = candlesOf(JSON.parse(readFileSync(path, 'utf8')));
  expectCloseBars(pick(toBars(await readBars(home, 'X')), OHLCV), pick(expected, OHLCV));
});
