import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { crc32, deflateRawSync } from 'node:zlib';
import { expect } from 'vitest';
import { createRandom } from '../../base/random.js';
import { scratchFolder } from '../support/scratch.js';

export const START = Date.UTC(2024, 2, 1);

export const minute = (index) => START + index * 60_000;

export const scratchHome = () => ({ path: join(scratchFolder(), 'home') });

export function scratchFile(name, content, folder = scratchFolder()) {
  // Some file systems flush a file that is overwritten, which is many times slower than making a new one.
  rmSync(join(folder, name), { force: true });
  writeFileSync(join(folder, name), content);
  return join(folder, name);
}

export function makeBar(index, changes = {}) {
  const open = 100 + (index % 97) / 7;
  return {
    time: minute(index),
    open,
    high: open + 2,
    low: open - 2,
    close: open + 1,
    volume: 10,
    ...changes,
  };
}

export const makeBars = (first, count, changes = {}) =>
  Array.from({ length: count }, (_, index) => makeBar(first + index, changes));

/** Seeded trades in order, with ties in time, about `perMinute` to the minute. */
export function makeTrades(count, { perMinute = 10, seed = 1, start = START } = {}) {
  const random = createRandom(seed);
  let time = start;
  return Array.from({ length: count }, (_, index) => {
    if (random.below(3) > 0) time += random.below(Math.ceil(180_000 / perMinute));
    const [price, quantity] = [(10_000 + random.below(500)) / 100, (1 + random.below(5000)) / 1000];
    return { id: 1000 + index, time, price, quantity, buyerIsMaker: random.below(2) === 1 };
  });
}

export const spotLine = ({ id, price, quantity, time, buyerIsMaker }) =>
  `${id},${price.toFixed(8)},${quantity.toFixed(8)},${(price * quantity).toFixed(8)},${time},${buyerIsMaker ? 'True' : 'False'},True\n`;

export const spotCsv = (trades) => trades.map(spotLine).join('');

/** The slow twin of the bar builder, for distinct single trades. */
export function naiveBars(trades) {
  const minutes = new Map();
  for (const trade of trades.toSorted((a, b) => a.time - b.time || a.id - b.id)) {
    const time = trade.time - (trade.time % 60_000);
    if (!minutes.has(time)) minutes.set(time, []);
    minutes.get(time).push(trade);
  }
  return [...minutes].map(([time, group]) => {
    const sum = (value) => group.reduce((total, trade) => total + value(trade), 0);
    const prices = group.map(({ price }) => price);
    return {
      time,
      open: prices[0],
      high: Math.max(...prices),
      low: Math.min(...prices),
      close: prices.at(-1),
      volume: sum(({ quantity }) => quantity),
      quoteVolume: sum(({ price, quantity }) => price * quantity),
      trades: group.length,
      takerBuyVolume: sum(({ quantity, buyerIsMaker }) => (buyerIsMaker ? 0 : quantity)),
      avgPrice: sum(({ price }) => price) / group.length,
      makerShare: sum(({ buyerIsMaker }) => Number(buyerIsMaker)) / group.length,
    };
  });
}

/** The same minutes and fields, equal to a relative 1e-9. */
export function expectCloseBars(actual, expected) {
  const snapped = actual.map((bar, index) =>
    Object.fromEntries(
      Object.entries(bar).map(([field, value]) => {
        const wanted = expected[index]?.[field];
        return [field, field !== 'time' && Math.abs(value - wanted) <= 1e-9 * wanted ? wanted : value];
      }),
    ),
  );
  expect(snapped).toEqual(expected);
}

/** A zip of `[name, text]` entries. Names may repeat. */
export function makeZip(entries, { stored = false } = {}) {
  const pack = (...fields) =>
    Buffer.concat(fields.map(([bytes, value]) => Buffer.from(Uint32Array.of(value).buffer, 0, bytes)));
  const body = [];
  const directory = [];
  let offset = 0;
  for (const [name, text] of entries) {
    const data = stored ? Buffer.from(text) : deflateRawSync(text);
    const facts = Buffer.concat([
      pack([2, 20], [2, 0x800], [2, stored ? 0 : 8], [4, 0]),
      pack(
        [4, crc32(text)],
        [4, data.length],
        [4, Buffer.byteLength(text)],
        [2, Buffer.byteLength(name)],
        [2, 0],
      ),
    ]);
    const place = pack([2, 0], [2, 0], [2, 0], [4, 0], [4, offset]);
    directory.push(pack([4, 0x02014b50], [2, 20]), facts, place, Buffer.from(name));
    body.push(pack([4, 0x04034b50]), facts, Buffer.from(name), data);
    offset += 4 + facts.length + Buffer.byteLength(name) + data.length;
  }
  const [files, table] = [Buffer.concat(body), Buffer.concat(directory)];
  const counts = pack([4, 0x06054b50], [4, 0], [2, entries.length], [2, entries.length]);
  return Buffer.concat([files, table, counts, pack([4, table.length], [4, files.length], [2, 0])]);
}
