import { toBars } from '../../../../data/bars/bar.js';
import { readFile } from '../../../../data/ingest/read-file.js';
import { readOptions } from '../../../../data/ingest/settings.js';
import { ScanPool } from '../../../../data/readers/scanner/threads/pool.js';
import { scratchFolder } from '../../../support/scratch.js';
import { makeTrades, naiveBars, scratchFile } from '../../support.js';

const inline = new ScanPool(1);

/** Reads a file as `ingest` does, without storing it. `fast: false` keeps it from the scanner. */
export async function read(name, content, { fast = true, pool = inline, ...options } = {}) {
  const folder = scratchFolder();
  const path = scratchFile(name, content, folder);
  const readings = await readFile(
    { label: name, path, bytes: Buffer.byteLength(content) },
    {
      ...readOptions(options),
      pool: fast ? pool : undefined,
      scratchFolder: () => folder,
      signal: new AbortController().signal,
      onBytes() {},
    },
  );
  const all = readings.map((reading) => ({ ...reading, bars: toBars(reading.bars) }));
  return { ...all[0], all };
}

/** About half an hour of trades at prices near 100, and their bars. */
export const trades = makeTrades(300);
export const bars = naiveBars(trades);

export const PRICES = ['time', 'open', 'high', 'low', 'close'];
export const OHLCV = [...PRICES, 'volume'];

export const pick = (items, fields) =>
  items.map((item) => Object.fromEntries(fields.map((field) => [field, item[field]])));

/** A line for each item, under `header` if there is one. */
export function csv(header, items, cells, separator = ',') {
  const lines = items.map((item, index) => cells(item, index).join(separator));
  return `${[...(header ? [header] : []), ...lines].join('\n')}\n`;
}

export const jsonLines = (records) => `${records.map((record) => JSON.stringify(record)).join('\n')}\n`;

export const ohlc = ({ open, high, low, close }) => [open, high, low, close];
export const iso = (time) => new Date(time).toISOString();

/** Fills YYYY, MM, DD, hh, mm and ss in a pattern, in UTC. */
export function spell(time, pattern) {
  const [YYYY, MM, DD, hh, mm, ss] = iso(time).split(/\D/);
  return pattern.replace(/YYYY|MM|DD|hh|mm|ss/g, (field) => ({ YYYY, MM, DD, hh, mm, ss })[field]);
}

/** The commonest file of bars. */
export const plainCsv = (items = bars, time = iso) =>
  csv('time,open,high,low,close,volume', items, (bar) => [time(bar.time), ...ohlc(bar), bar.volume]);
