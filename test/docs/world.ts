// What the examples start from: simulated downloads, homes that hold them, and stand-ins for Binance.
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { basename, join } from 'node:path';
import { createRandom } from '../../base/random.js';
import { DAY, MINUTE } from '../../base/time.js';
import { toBars } from '../../data/bars/bar.js';
import { simulateBars } from '../../data/simulate/bars.js';
import { simulate } from '../../data/simulate/simulate.js';
import { readBars } from '../../data/store/bars/read.js';
import { openHome } from '../../data/store/home.js';
import { makeZip } from '../data/support.js';
import { barcastJson } from '../support/cli.js';
import { startExchange, toKline } from '../support/exchange.js';
import { scratchFolder } from '../support/scratch.js';

const SYMBOLS = ['BTCUSDT', 'ETHUSDT'];
const DAYS = 3;
const QUICK_RUN = ['--models', 'linear', '--threads', 1];

/** These pages say that they start from nothing. */
const WITHOUT_A_HOME = ['docs/tutorial.md', 'docs/how-to/daily-share-file.md'];

const zipOf = (name, text) => makeZip([[name.replace(/zip$/, 'csv'), text]]);

/** Each day's zip of each symbol's trades, by name. */
async function simulateZips() {
  const zips = new Map();
  for (const [index, symbol] of SYMBOLS.entries()) {
    const settings = { from: '2025-04-01', days: DAYS, trades: DAYS * 10_000, seed: index + 1 };
    for (const file of (await simulate({ out: scratchFolder(), ...settings })).files) {
      const name = `${basename(file, '.csv').replace(/^[^-]+/, symbol)}.zip`;
      zips.set(name, zipOf(name, readFileSync(file, 'utf8')));
    }
  }
  return zips;
}

/** Four years of a simulated share, in Yahoo's layout. */
function dailyFile() {
  const bars = simulateBars({ interval: '1d', hours: '09:30-16:00', from: '2011-01-03', days: 1459 });
  const rows = [...bars].map(({ time, open, high, low, close, volume }) =>
    [new Date(time).toISOString().slice(0, 10), open, high, low, close, close, volume].join(),
  );
  return `Date,Open,High,Low,Close,Adj Close,Volume\n${rows.join('\n')}\n`;
}

async function trainedHome(files) {
  const cwd = scratchFolder();
  for (const [name, content] of files) writeFileSync(join(cwd, name), content);
  await barcastJson(['ingest', '.'], { cwd });
  await barcastJson(['train', '--all', ...QUICK_RUN], { cwd });
  return join(cwd, '.barcast');
}

/** Prepared once for all pages. `onClose` is given what stops each stand-in. */
export async function prepareWorld(onClose) {
  const [zips, daily] = [await simulateZips(), ['ORCL.csv', dailyFile()]];
  const [crypto, share] = await Promise.all([trainedHome(zips), trainedHome([daily])]);
  const held = new Map();
  for (const symbol of SYMBOLS) {
    const bars = toBars(await readBars(await openHome(crypto), symbol));
    held.set(symbol, new Map(bars.map((bar) => [bar.time, bar])));
  }

  const downloads = scratchFolder();
  const month = 'BTCUSDT-1m-2025-04.zip';
  const klines = zipOf(month, `${[...held.get('BTCUSDT').values()].map(toKline).join('\n')}\n`);
  for (const [name, content] of [...[...zips].slice(0, 2), [month, klines], daily])
    writeFileSync(join(downloads, name), content);

  const exchange = await startExchange({}, { onClose });
  return {
    downloads,
    urls: { ...exchange.urls, archiveUrl: await startArchive(zips, held, onClose) },
    homeFor({ path, scripts }) {
      if (WITHOUT_A_HOME.includes(path)) return undefined;
      return scripts.some(({ code, notRun }) => !notRun && code.includes('ORCL')) ? share : crypto;
    },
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

/** A day's file of the archive, which agrees with the bars that the home holds. */
function archiveFile(path, held) {
  const [, symbol, kind, date] = /^([^-]+)-(1m|trades|aggTrades)-([\d-]+)\.zip$/.exec(basename(path));
  const start = Date.parse(date);

  const rows = [];
  for (let time = start; time < start + DAY; time += MINUTE) {
    const bar = held.get(symbol)?.get(time);
    if (kind === '1m') rows.push(bar ? toKline(bar) : ROWS.klines(time));
    else rows.push([...ROWS[kind](time, time / MINUTE), ...(path.includes('/spot/') ? [true] : [])]);
  }
  return zipOf(basename(path), `${rows.join('\n')}\n`);
}

/** The archive has the examples' days and the newest three. A month more would only take longer. */
function isPublished(path) {
  const date = /\d{4}-\d\d-\d\d(?=\.zip$)/.exec(path)?.[0];
  return date !== undefined && (date.startsWith('2025-04') || Date.parse(date) > Date.now() - 4 * DAY);
}

/** It has any symbol. It also takes the webhook's posts. */
async function startArchive(zips, held, onClose) {
  const made = new Map();
  const server = createServer(({ url }, response) => {
    const path = url.replace(/\.CHECKSUM$/, '');
    if (!isPublished(path)) return response.writeHead(url === '/hook' ? 200 : 404).end();
    if (!made.has(path)) made.set(path, zips.get(basename(path)) ?? archiveFile(path, held));
    const zip = made.get(path);
    response.end(
      path === url ? zip : `${createHash('sha256').update(zip).digest('hex')}  ${basename(path)}\n`,
    );
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onClose(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}
