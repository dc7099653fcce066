// The scanner must give what the general reader does, and leave it only the odd lines.
import { createHash } from 'node:crypto';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { makeTrades, makeZip, naiveBars } from '../../support.js';
import { csv, iso, spell } from '../layouts/support.js';
import { everyWay } from './support.js';

const sideOf = ({ buyerIsMaker }) => (buyerIsMaker ? 'sell' : 'buy');
const TIMES = [
  (time) => time,
  (time) => time / 1000,
  (time) => `${time}000`,
  (time) => `${time}000456`,
  iso,
  (time) => iso(time).replace('T', ' ').replace('Z', '0004567'),
  (time) => iso(time + 19_800_000).replace(/(\.000)?Z/, '+05:30'),
  (time) => spell(time, 'YYYY.MM.DD hh:mm:ss'),
];
const SAVINGS = [
  String,
  gzipSync,
  (text) => makeZip([['ABCUSD.csv', text]]),
  (text) => `\ufeffPrices\n\n${text.replaceAll('\n', '\r\n')}\r\n`,
];

/** For each kind of table: the columns that it must have, those that it may have, and its items. */
const KINDS = {
  trades: [
    ['price', 'amount'],
    ['side', 'trade_id', 'symbol', 'exchange', 'note'],
    (seed) => makeTrades(150, { seed }),
  ],
  'trades with ids of text': [
    ['price', 'amount', 'trdMatchID'],
    ['side', 'symbol'],
    (seed) => makeTrades(150, { seed }),
  ],
  aggregates: [
    ['price', 'amount', 'first_trade_id', 'last_trade_id'],
    ['agg_trade_id', 'is_buyer_maker'],
    (seed) => makeTrades(150, { seed }),
  ],
  quotes: [['bid', 'ask'], ['symbol', 'note'], (seed) => makeTrades(150, { seed })],
  bars: [
    ['open', 'high', 'low', 'close'],
    ['volume', 'count', 'symbol', 'note'],
    (seed) => naiveBars(makeTrades(500, { seed })),
  ],
};

function cellsOf(item, at, symbols) {
  const { price = 0, quantity = 0, id = 0 } = item;
  return {
    ...item,
    amount: id % 2 ? quantity / 3e3 : (quantity / 1e4).toExponential(id % 5).replace('e-', 'e-0'),
    side: id % 40 ? sideOf(item) : '',
    is_buyer_maker: item.buyerIsMaker,
    trade_id: id,
    agg_trade_id: id,
    first_trade_id: 3 * id,
    last_trade_id: 3 * id + (id % 3),
    trdMatchID: `x${createHash('md5').update(String(id)).digest('hex')}`,
    bid: price,
    ask: price + 0.01,
    count: item.trades,
    symbol: symbols[at % symbols.length],
    exchange: 'kraken',
    note: 'é x',
  };
}

function tables(kind) {
  const [needed, optional, itemsOf] = KINDS[kind];
  const shape = fc.record({
    seed: fc.nat(),
    names: fc.shuffledSubarray(optional).chain((some) => {
      const all = ['timestamp', ...needed, ...some];
      return fc.shuffledSubarray(all, { minLength: all.length });
    }),
    symbols: fc.constantFrom(['ABC-USD'], ['ABC-USD', 'XYZ-USD', 'abc-usd']),
    spellTime: fc.constantFrom(...TIMES),
    separator: fc.constantFrom(...',;\t|'),
    quote: fc.constantFrom('', '', '"'),
    newestFirst: fc.boolean(),
    options: fc.record(
      { timezone: fc.constant('America/New_York'), price: fc.constant('mid'), priceScale: fc.constant(100) },
      { requiredKeys: [] },
    ),
  });
  return shape.map(({ seed, names, symbols, spellTime, separator, quote, newestFirst, options }) => {
    const items = itemsOf(seed);
    const text = csv(
      names.join(separator),
      newestFirst ? items.toReversed() : items,
      (item, at) =>
        names.map(
          (name) =>
            quote + (name === 'timestamp' ? spellTime(item.time) : cellsOf(item, at, symbols)[name]) + quote,
        ),
      separator,
    );
    return { text, options };
  });
}

test.each(Object.keys(KINDS))('%s in any layout are scanned, to the same bits', async (kind) => {
  const property = fc.asyncProperty(
    tables(kind),
    fc.constantFrom(...SAVINGS),
    async ({ text, options }, save) => {
      const { odd, refusal } = await everyWay(save(text), options);
      expect(refusal).toBeUndefined();
      // Titles, the header, an empty last line, and the first row of each symbol.
      expect(odd).toBeLessThanOrEqual(6);
    },
  );
  await fc.assert(property, { seed: 7, numRuns: 12, endOnFailure: true });
});

test.each(Object.keys(KINDS))('damaged %s give the same bars or the same refusal', async (kind) => {
  const added = fc.constantFrom(...'019.,;-e: "\n\r\0é', '', '\n\n', '\nTotal\n', '\n# x\n', '","', 'nan');
  const edits = fc.array(fc.tuple(fc.noBias(fc.nat()), fc.constantFrom(0, 1, 1, 4, 30), added), {
    minLength: 1,
    maxLength: 6,
  });
  const property = fc.asyncProperty(
    tables(kind),
    edits,
    fc.constantFrom(true, true, false),
    async ({ text, options }, changes, skipBadRows) => {
      const damaged = changes.reduce(
        (all, [at, removed, more]) =>
          all.slice(0, at % all.length) + more + all.slice((at % all.length) + removed),
        text,
      );
      await everyWay(damaged, { ...options, skipBadRows });
    },
  );
  await fc.assert(property, { seed: 8, numRuns: 20, endOnFailure: true });
});

const trades = makeTrades(120);
const lineOf = (trade) =>
  `${trade.time},ABCUSD,kraken,${sideOf(trade)},${trade.price},${trade.quantity.toFixed(5)},x\n`;
const header = 'timestamp,symbol,exchange,side,price,amount,note\n';
const { time } = trades[60];

test.each([
  ['a price of 0', `${time},ABCUSD,kraken,buy,0,1,x\n`, 1, /line 62: the price is 0/],
  ['an unknown side', `${time},ABCUSD,kraken,hold,100,1,x\n`, 1, /line 62: side "hold"/],
  ['a digit too few', '170925121011,ABCUSD,kraken,buy,100,1,x\n', 1, /line 62: time/],
  ['a column too many', `${time},ABCUSD,kraken,buy,100,1,x,1\n`, 1, /line 62: it has 8 columns/],
  [
    'one column too many and then one too few',
    `${time},ABCUSD,kraken,buy,100,1,x,1\n${time},ABCUSD,kraken,buy,100\n`,
    2,
    /line 62/,
  ],
  ['another exchange', `${time},ABCUSD,bitstamp,buy,100,1,x\n`, 1, /line 62: one symbol has rows from both/],
  ['another symbol', `${time},XYZUSD,kraken,buy,100,1,x\n`, 1, undefined],
  ['a voided trade', `${time},ABCUSD,kraken,buy,0,0,x\n`, 1, undefined],
  ['a price with a currency', `${time},ABCUSD,kraken,buy,"$1,000.5",1,x\n`, 0, undefined],
  ['an abbreviated amount', `${time},ABCUSD,kraken,buy,100,1.5K,x\n`, 1, undefined],
  ['a cell of two lines', `${time},ABCUSD,kraken,buy,100,1,"x\ny"\n`, 2, undefined],
  ['a line longer than a block', `${time},ABCUSD,kraken,buy,100,1,${'x'.repeat(300_000)}\n`, 5, undefined],
  ['the header again', header, 1, undefined],
  ['a total', 'Total,,,,,5,\n', 1, undefined],
])('of a file with %s, only that is left to the general reader', async (_, line, odd, refusal) => {
  const found = await everyWay(header + trades.map(lineOf).toSpliced(60, 0, line).join(''));
  // Beside the header and the symbol's first row.
  expect(found).toMatchObject({ odd: odd + 2, refusal: refusal && expect.stringMatching(refusal) });
});

test('the hour that autumn repeats is settled by the scanned rows before it', async () => {
  const night = makeTrades(400, { perMinute: 1, start: Date.UTC(2024, 10, 3, 3) });
  const local = (instant) =>
    iso(instant - (instant < Date.UTC(2024, 10, 3, 6) ? 4 : 5) * 3_600_000).slice(0, -1);
  const text = csv('time,price,amount', night, (trade) => [local(trade.time), trade.price, trade.quantity]);
  const { readings, odd } = await everyWay(text, { timezone: 'America/New_York' });
  expect(readings[0].bars.map((bar) => bar.time)).toEqual(naiveBars(night).map((bar) => bar.time));
  expect(odd).toBeLessThan(150);
});

test('one symbol is picked out of several, and each symbol has its own contract', async () => {
  const symbols = ['XBTUSD', 'ETHUSDT', 'XBTUSD', 'SOLUSDT'];
  for (const from of [0, 5100]) {
    const text = csv('exchange,symbol,timestamp,price,amount', makeTrades(from + 100), (trade, at) => [
      'bitmex',
      symbols[at < from ? 0 : at % 4],
      trade.time,
      trade.price,
      trade.id % 90,
    ]);
    const { readings } = await everyWay(text, from ? {} : { symbol: 'ETHUSDT' });
    expect(readings.map(({ layout }) => layout.includes('contracts'))).toEqual(
      from ? [true, false, false] : [false],
    );
  }
});
