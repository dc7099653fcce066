// Simulated files for comparing the cluster with the local reader, by name.
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { makeTrades, makeZip, minute, spotCsv, spotLine } from '../support.js';

export const TRADES = makeTrades(12_000, { perMinute: 150 });

const few = TRADES.slice(0, 900);
const lines = (trades, line) => trades.map((trade, index) => `${line(trade, index)}\n`).join('');
const spliced = (trades, inserts) =>
  trades.map((trade, index) => (inserts[index] ?? '') + spotLine(trade)).join('');
const inContracts = few.map((trade) => ({ ...trade, quantity: Math.ceil(trade.quantity * 7) }));

const FUTURES_HEADER = 'id,price,qty,quote_qty,time,is_buyer_maker\n';
const futuresLine = ({ id, price, quantity, time, buyerIsMaker }) =>
  `${id * 3},${price},${quantity},${price * quantity},${time},${buyerIsMaker}`;
const aggregateLine = ({ id, price, quantity, time, buyerIsMaker }) =>
  `${id},${price},${quantity},${id * 5},${id * 5 + (id % 4)},${time},${buyerIsMaker}`;

/** The cluster must resample each of these itself. */
export const ORDINARY = {
  'PLAINUSDT-trades-2024-03.csv': spotCsv(TRADES),
  'deeper/GZIPUSDT-trades-2024-03-01.csv.gz': gzipSync(spotCsv(few)),
  'MICROUSDT-trades-2024-03-01.csv': spotCsv(
    few.map((trade) => ({ ...trade, time: trade.time * 1000 + 999 - (trade.id % 7) })),
  ),
  'WINDOWSUSDT-trades-2024-03-01.csv': `\ufeff${spotCsv(few)}\n`.replaceAll('\n', '\r\n'),
  'DOUBLEDUSDT-trades-2024-03-01.csv': spotCsv([...few, ...few.slice(200, 600).reverse()]),
  // Trades that open a minute together under one id, so that only the price orders them.
  'REUSEDUSDT-trades-2024-03-01.csv': spotCsv([
    ...few,
    ...[103, 101, 102].map((price) => ({ ...few[0], id: 7, time: minute(2), price })),
  ]),
  'VOIDUSDT-trades-2024-03-01.csv': spotCsv(
    few.map((trade) => (trade.id % 50 ? trade : { ...trade, price: 0, quantity: 0 })),
  ),
  'SPLITUSDT-trades-2024-03-01-a.csv': spotCsv(few.slice(0, 400)),
  'SPLITUSDT-trades-2024-03-01-b.csv': spotCsv(few.slice(400, 700)),
  'SPLITUSDT-trades-2024-03-01-c.csv': spotCsv(few.slice(500)),
  "ODDUSDT it's `a` [1]*{x} ${y} 100%41 é+#?;--.csv": spotCsv(few),
  'JOINEDUSDT-trades-2024-03-01.csv': [few.slice(0, 300), few.slice(300)]
    .map((part) => FUTURES_HEADER + lines(part, futuresLine))
    .join(''),
  'ETHUSD_PERP-trades-2024-03-01.csv': lines(
    inContracts,
    ({ id, price, quantity, time, buyerIsMaker }) =>
      `${id},${price},${quantity},${((quantity * 10) / price).toFixed(8)},${time},${buyerIsMaker}`,
  ),
  'BTCUSD_PERP-aggTrades-2024-03-01.csv': lines(inContracts, aggregateLine),
  'AGGUSDT-aggTrades-2024-03-01.csv': lines([...few, few[450]], (trade) =>
    trade.id % 90 ? `${aggregateLine(trade)},True` : `${trade.id},0.00,0.00,-1,-1,${trade.time},False,True`,
  ),
  'notes.txt': 'Not market data.',
};

/** The cluster leaves these to the local reader. */
export const UNUSUAL = {
  'QUOTEDUSDT-trades-2024-03-01.csv': spotCsv(few).replace(/[^,\n]+/g, '"$&"'),
  'SPACEDUSDT-trades-2024-03-01.csv': spliced(few, { 500: `1, 99.5 ,1,99.5,${few[500].time},True,True\n` }),
  'KLINEUSDT-1m-2024-03-01.csv': lines(
    few,
    ({ price }, index) =>
      `${minute(index)},${price},110,90,${price},2,${minute(index + 1) - 1},200,5,1,100,0`,
  ),
};

/** Bad rows at the start, and in the file's last block. */
export const WITH_BAD_ROWS = {
  'BADUSDT-trades-2024-03.csv': spliced(TRADES, {
    20: `1,-5,1,5,${TRADES[20].time},True,True\n`,
    9000: `2,abc,1,5,${TRADES[9000].time},True,True\n\n`,
    11999: `3,0,1,0,${TRADES[11999].time},True,True\n4,100\n`,
  }),
  'LATEUSDT-trades-2024-03.csv': spliced(TRADES, { 11000: '5,100,1,100,9999999999999,True,True\n' }),
  'GOODUSDT-trades-2024-03-01.csv': spotCsv(few),
};

export const UNREADABLE = {
  'CUTUSDT-trades-2024-03.csv.gz': gzipSync(spotCsv(TRADES)).subarray(0, 100_000),
  'EMPTYUSDT-trades-2024-03-01.csv': '',
  'GOODUSDT-trades-2024-03-01.csv': spotCsv(few),
  'MISNAMEDUSDT-trades-2024-03-01.csv': gzipSync(spotCsv(few)),
  'ZIPUSDT-trades-2024-03-01.zip': makeZip([['trades.csv', spotCsv(few)]]),
  'nameless.csv': spotCsv(few),
};

/** 200 million lines in a few megabytes: minutes of work for one task. */
export const endlessGzip = () =>
  Buffer.concat(new Array(2000).fill(gzipSync(spotLine(few[0]).repeat(100_000))));

const STRANGE_FIELDS = [
  '',
  '0',
  '0.0',
  '-1',
  '1e3',
  '1e999',
  '.5',
  '5.',
  '+5',
  ' 5',
  '5d',
  'NaN',
  '٣',
  'TRUE',
  'truer',
];
const EXTREME_FIELDS = [
  '9007199254740993',
  '4102444800000',
  '4102444799999999',
  '170925120000',
  '5\r',
  '5,5',
];

/** Seeded lines of spot trades or aggTrades, some voided, and most with a field or two replaced. */
export function mutatedLines(kind) {
  const change = fc.tuple(fc.nat(7), fc.constantFrom(...STRANGE_FIELDS, ...EXTREME_FIELDS));
  return fc.sample(fc.array(change, { maxLength: 2 }), { seed: 1, numRuns: 3000 }).map((changes, index) => {
    const trade = TRADES[index];
    const fields = (kind === 'trades' ? spotLine(trade).trim() : `${aggregateLine(trade)},True`).split(',');
    if (index % 10 === 0) fields.splice(1, 2, '0.00', '0.00');
    for (const [column, text] of changes) fields[column] = text;
    return fields.join();
  });
}
