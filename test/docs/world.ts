// What the examples start from: simulated downloads, a home that holds them, and a stand-in for the archive.
import { readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { createRandom } from '../../base/random.js';
import { DAY, MINUTE, startOfNextMonth } from '../../base/time.js';
import { simulate } from '../../data/simulate/simulate.js';
import { makeZip } from '../data/support.js';
import { startArchive } from '../support/archive-server.js';
import { barcastJson } from '../support/cli.js';
import { toKline } from '../support/exchange.js';
import { scratchFolder } from '../support/scratch.js';

const SYMBOLS = ['BTCUSDT', 'ETHUSDT'];
const DAYS = 3;

async function addSymbol(folder, symbol, seed) {
  const out = scratchFolder();
  const { files } = await simulate({ out, from: '2025-04-01', days: DAYS, trades: DAYS * 20_000, seed });
  const zips = files.map((file) => {
    const name = basename(file, '.csv').replace(/^[^-]+/, symbol);
    const zip = makeZip([[`${name}.csv`, readFileSync(file, 'utf8')]]);
    writeFileSync(join(out, `${name}.zip`), zip);
    return [`${name}.zip`, zip];
  });
  await barcastJson(['ingest', join(out, '*.zip')], { cwd: folder });
  await barcastJson(['train', symbol, '--threads', 1], { cwd: folder });
  const rows = await barcastJson(['export', symbol], { cwd: folder });
  return { zips, bars: new Map(rows.map((bar) => [Date.parse(bar.time), bar])) };
}

/** The folder that each page gets a copy of, and what the archive must agree with. */
export async function prepareWorld() {
  const folder = scratchFolder();
  const held = await Promise.all(SYMBOLS.map((symbol, index) => addSymbol(folder, symbol, index + 1)));
  for (const [name, zip] of held[0].zips.slice(0, 2)) writeFileSync(join(folder, name), zip);
  return {
    folder,
    zips: new Map(held.flatMap(({ zips }) => zips)),
    bars: new Map(SYMBOLS.map((symbol, index) => [symbol, held[index].bars])),
  };
}

/** A made-up price for any minute, the same in whichever file holds it. */
function priceAt(time) {
  const wave = Math.sin(time / DAY) + Math.sin(time / (97 * MINUTE)) / 10;
  return Number((100 + 2 * wave + createRandom(time / MINUTE).normal() / 20).toFixed(3));
}

/** Rows for a minute in which there was one trade. */
const ROWS = {
  klines(time) {
    const [open, close] = [priceAt(time - MINUTE), priceAt(time)];
    const range = { high: Math.max(open, close), low: Math.min(open, close) };
    return toKline({
      time,
      open,
      close,
      ...range,
      volume: 2,
      quoteVolume: open + close,
      trades: 2,
      takerBuyVolume: 1,
    });
  },
  trades: (time, id) => [id, priceAt(time), 1, priceAt(time), time, id % 2 === 0],
  aggTrades: (time, id) => [id, priceAt(time), 1, id, id, time, id % 2 === 0],
};

function archiveFile(path, world) {
  const [, symbol, kind, date] = /^([^-]+)-(1m|trades|aggTrades)-([\d-]+)\.zip$/.exec(basename(path));
  const start = Date.parse(date);
  const end = date.length === 7 ? startOfNextMonth(start) : start + DAY;
  const rows = [];
  for (let time = start; time < end; time += MINUTE) {
    const held = world.bars.get(symbol)?.get(time);
    if (kind === '1m') rows.push(held ? toKline({ ...held, time }) : ROWS.klines(time));
    else rows.push([...ROWS[kind](time, time / MINUTE), ...(path.includes('/spot/') ? [true] : [])]);
  }
  return `${rows.join('\n')}\n`;
}

/** An archive that has every file it is asked for. Call it within a test. */
export async function startFullArchive(world) {
  const archive = await startArchive();
  archive.everyRequest = (response) => {
    const asked = decodeURIComponent(response.req.url.slice(1));
    const path = asked.replace(/\.CHECKSUM$/, '');
    if (path.endsWith('.zip') && !archive.files.has(path)) {
      archive.publish(path, world.zips.get(basename(path)) ?? archiveFile(path, world));
    }
    response.end(archive.files.get(asked));
  };
  return archive;
}
