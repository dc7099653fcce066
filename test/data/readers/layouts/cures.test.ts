// Every flag that a refusal or a warning suggests is run, and must give the right bars.
import { Command } from 'commander';
import { expect, test } from 'vitest';
import { DAY, HOUR, MINUTE } from '../../../../base/time.js';
import { addIngest } from '../../../../cli/commands/ingest.js';
import { expectCloseBars, makeZip, START } from '../../support.js';
import { bars, csv, iso, ohlc, pick, plainCsv, read, spell, trades } from './support.js';

/** The options that the command makes of its flags. */
function optionsOf(flags) {
  const program = new Command().exitOverride();
  addIngest(program);
  const [command] = program.commands;
  expect(command.parseOptions(flags.split(' ')).unknown).toEqual([]);
  return command.opts();
}

/** Each run of flags in a sentence, less the "no --symbol" that asks to leave one out. */
const suggestionsIn = (cure = '') =>
  [
    ...cure.matchAll(
      /(?<!no |out (?=--symbol))(?:--(?:skip-bad-rows|replace|[a-z-]+[ =]\S+?(?=[.;,]?(?: |$))) ?)+/g,
    ),
  ].map(([flags]) => flags.trim());

const HEADER = 'time,open,high,low,close';
const doubled = (b) => ohlc(b).map((price) => 2 * price);
const twice = bars.flatMap((b) => [b, b]);
const daily = bars.map((b, at) => ({ ...b, time: START + at * DAY }));
const lean = csv('', bars, (b) => [b.time - START, ...ohlc(b).map((price) => Math.round(price * 1e4)), 5]);
const moved = (by) => bars.map((b) => ({ ...b, time: b.time + by }));

/** `bars` are what the first suggestion must give; the others must only be read. */
const CURED = {
  'a bad row': { content: plainCsv(bars.with(4, { ...bars[4], high: 1 })), bars: bars.toSpliced(4, 1) },
  'a negative price': {
    content: plainCsv(bars.with(4, { ...bars[4], low: -3 })),
    bars: bars.toSpliced(4, 1),
  },
  "another symbol's negative prices": {
    content: csv(`symbol,${HEADER}`, twice, (b, at) =>
      at % 2 ? ['A', b.time, ...ohlc(b)] : ['A-B', b.time, -2, -1, -3, -2],
    ),
  },
  'a column that tells symbols apart': {
    content: csv(`${HEADER},Which one`, twice, (b, at) => [
      b.time,
      ...(at % 2 ? doubled(b) : ohlc(b)),
      at % 2,
    ]),
  },
  'a column that tells the symbols of trades apart': {
    content: csv(
      'time,token,price',
      trades.flatMap((t) => [t, t]),
      (t, at) => [t.time, 700 + (at % 2), t.price * (at % 2 ? 1.9 : 1)],
    ),
  },
  'a year of two digits first': {
    content: plainCsv(daily.slice(0, 1), (time) => spell(time, 'YYYYMMDD').slice(2)),
    bars: daily.slice(0, 1),
  },
  'two blocks under one header': {
    content: csv(`${HEADER},open,high,low,close`, bars, (b) => [b.time, ...ohlc(b), ...doubled(b)]),
  },
  'two blocks without a header': { content: csv('', bars, (b) => [b.time, ...ohlc(b), ...doubled(b)]) },
  'two blocks as pandas heads them': {
    content: csv(`${HEADER},open.1,high.1,low.1,close.1`, bars, (b) => [b.time, ...ohlc(b), ...doubled(b)]),
  },
  'two exchanges': {
    content: csv('exchange,time,price', trades, (t, at) => [at < 9 ? 'a' : 'b', t.time, t.price]),
  },
  'a price with an unknown name': {
    content: csv('ds,y', daily, (b) => [spell(b.time, 'YYYY-MM-DD'), b.close]),
    bars: daily,
  },
  'an order book': {
    content: csv('time,bids[0].price,bids[0].amount,asks[0].price,bids[1].price', trades, (t) => [
      t.time,
      t.price,
      t.quantity,
      t.price + 1,
      t.price - 1,
    ]),
  },
  'only the bid': { content: csv('time,bid', trades, (t) => [t.time, t.price]), options: { price: 'mid' } },
  'days as minutes': {
    content: plainCsv(daily, (time) => spell(time, 'YYYY-MM-DD')),
    options: { interval: '1m' },
    bars: daily,
  },
  'too short for a day': { content: plainCsv(), options: { interval: '1d' } },
  'a zone with two meanings': {
    content: plainCsv(moved(-6 * HOUR), (time) => iso(time).slice(0, -1)).replace('time', 'Time (CST)'),
  },
  'an ambiguous date': { content: plainCsv(bars, (time) => spell(time, 'DD/MM/YYYY hh:mm')) },
  'an ambiguous comma': {
    content: 'time;price\n2024-03-01 00:00:01;1,234\n',
    bars: [{ time: START, close: 1.234 }],
  },
  'Lean outside its folders': {
    name: '20240301_trade.zip',
    content: makeZip([['20240301_abc_minute_trade.csv', lean]]),
    bars: moved(5 * HOUR),
  },
  'no symbol': { name: 'data.csv', content: plainCsv() },
  'several symbols under one': {
    content: csv(`symbol,${HEADER}`, twice, (b, at) => ['AB'[at % 2], b.time, ...ohlc(b)]),
    options: { symbol: 'C' },
  },
  'too many symbols': {
    content: csv('symbol,time,price', Array(5002).fill(0), (_, at) => [`S${at}`, START + 1, 7]),
    bars: [{ time: START, close: 7 }],
  },
};

test.each(Object.keys(CURED))('%s', async (fault) => {
  const { name = 'ABCUSD.csv', content, options = {}, bars: expected = bars } = CURED[fault];
  const { cure } = await read(name, content, options).catch((error) => error);
  const readings = [];
  for (const flags of suggestionsIn(cure))
    readings.push(await read(name, content, { ...options, ...optionsOf(flags) }));
  expect(readings.length, cure).toBeGreaterThan(0);
  expectCloseBars(pick(readings[0].bars, ['time', 'close']), pick(expected, ['time', 'close']));
});

const dated = (b) => spell(b.time, 'YYYY-MM-DD');
const withVolumes = (volume) => bars.map((b, at) => ({ ...b, volume: volume(b, at) }));
const totals = withVolumes((_, at) => 1000 + at ** 2);
const following = withVolumes((b) => b.close + 0.01);
const session = [0, 1, 2].flatMap((day) =>
  bars.map((b, at) => ({ ...b, time: START + (day + 3) * DAY + 9.5 * HOUR + at * MINUTE })),
);
const weeks = bars.map((b, at) => ({ ...b, time: START + (7 * at - 4) * DAY }));
const bounces = trades.map((_, at) => ({
  time: START + 100 * at + 1,
  price: at % 2 ? 100 : 100.5,
  buy: at % 2,
}));

/** By words of the warning. Its suggestion must give these `fields` of the `bars`, and end the warning. */
const WARNED = {
  'is a running total': { content: plainCsv(totals), bars: totals, fields: ['volume'] },
  'follows the price': { content: plainCsv(following), bars: following, fields: ['volume'] },
  'is a total over the last day': {
    content: plainCsv().replace('volume', '24h Volume'),
    fields: ['volume'],
  },
  "a coin's volume in dollars": {
    content: csv(`${HEADER},volume,market cap`, daily, (b) => [dated(b), ...ohlc(b), b.quoteVolume, '']),
    bars: daily,
    fields: ['quoteVolume'],
  },
  'is named as the open': { content: plainCsv().replace('open', 'Anfang'), fields: ['open'] },
  'may be the end of its bar': {
    content: plainCsv(session.map((b) => ({ ...b, time: b.time + MINUTE }))),
    bars: session,
  },
  'Sundays end their weeks': {
    content: plainCsv(weeks, (time) => dated({ time: time + 6 * DAY })),
    bars: weeks,
  },
  'One bar does not show': { content: plainCsv(daily.slice(0, 1)), bars: daily.slice(0, 1) },
  "HistData's are usually not": {
    name: 'DAT_ASCII_ABCUSD_M1_2024.csv',
    content: csv('', bars, (b) => [spell(b.time, 'YYYYMMDD hhmmss'), ...ohlc(b), 0], ';'),
    bars: moved(5 * HOUR),
  },
  "may be the maker's": {
    content: csv('time,price,size,side', bounces, (t) => [
      t.time,
      t.price,
      t.buy ? 1 : 3,
      t.buy ? 'buy' : 'sell',
    ]),
    bars: [{ takerBuyVolume: 450 }],
    fields: ['takerBuyVolume'],
  },
  'doubles or halves': {
    content: csv('time,price,which', trades.slice(0, 6), (_, at) => [
      START + at + 1,
      at % 2 ? 300 : 100,
      at % 2 ? 'b' : 'a',
    ]),
    bars: [{ high: 100 }],
    fields: ['high'],
  },
};

test.each(Object.keys(WARNED))('a warning: %s', async (words) => {
  const { name = 'ABCUSD.csv', content, bars: expected = bars, fields = ['time', 'close'] } = WARNED[words];
  const warningIn = ({ warnings }) => warnings.find((warning) => warning.includes(words));
  const flags = suggestionsIn(warningIn(await read(name, content))).at(-1);
  const reading = await read(name, content, optionsOf(flags));
  expectCloseBars(pick(reading.bars, fields), pick(expected, fields));
  expect(warningIn(reading)).toBeUndefined();
});

test.each(
  Object.entries({
    'codes in column "Type" show': csv('Time,Type,OrderID,Size,Price', trades, (t, at) => [
      t.time,
      1 + (at % 4),
      at,
      5,
      t.price,
    ]),
    'codes in column 2 show': csv('', trades, (_, at) => [
      34200.5 + at,
      1 + (at % 4),
      900 + at,
      5,
      1e6,
      at % 3 ? 1 : -1,
    ]),
    'only bars from before 1970': 'Date,Close\n1/13/62,5\n1/14/62,6\n',
    'high 100.68 is below': csv(HEADER, bars, (b) => [b.time, b.open, b.low, b.high, b.close]),
    'only prices above zero': csv(HEADER, bars, (b) => [b.time, -2, -1, -3, -2]),
    'it differs from line': csv(HEADER, twice, (b, at) => [b.time, ...(at % 2 ? doubled(b) : ohlc(b))]),
    'dollar bars': plainCsv(bars.map((b, at) => ({ ...b, time: START + at ** 2 * 37_123 }))),
    'sizes of 0 suggest an order book': csv('time,side,price,size', trades, (t, at) => [
      t.time,
      at % 2 ? 'bid' : 'ask',
      t.price,
      at % 4,
    ]),
    'is also the bar of': plainCsv([...bars, ...bars.slice(0, 3).map((b) => ({ ...b, open: b.low }))]),
    'a month or more': 'Date,Close\n2024-01,5\n2024-02,6\n',
    'order events': csv('id,timestamp,price,volume,action', trades, (t, at) => [
      t.id,
      t.time,
      t.price,
      1,
      at % 2 ? 'created' : 'deleted',
    ]),
    'an order book': csv('time,bid_price_bid_size,ask_price_ask_size', trades, (t) => [
      t.time,
      `${t.price}_6`,
      `${t.price}_3`,
    ]),
    'fixed-point bytes': csv(HEADER, bars, (b) => [b.time, ...Array(4).fill('\\x80\\xAD\\x00')]),
    'no column holds times': csv('open,high,low,close', bars, ohlc),
    'no column holds prices': csv('time,note', bars, (b) => [b.time, 'quiet']),
  }),
)('no flag is suggested where none would help: %s', async (reason, content) => {
  const { problem, cure } = await read('ABCUSD.csv', content).catch((error) => error);
  expect([problem, suggestionsIn(cure)]).toEqual([expect.stringContaining(reason), []]);
});
