import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { createRandom } from '../../../base/random.js';
import { MINUTE } from '../../../base/time.js';
import { writeBars } from '../../../data/store/bars/write.js';
import { openHome } from '../../../data/store/home.js';
import { runFolder } from '../../../pipelines/runs/run-folder.js';
import { train } from '../../../pipelines/training/train.js';
import { scratchFolder } from '../../support/scratch.js';

export const START = Date.UTC(2025, 3, 1);

/** Simulated bars: a walk in which each move undoes `bounce` of the one before. */
export function walk(minutes, { price = 100, step = 0.002, bounce = 0 } = {}) {
  const random = createRandom(7);
  let close = price;
  let move = 0;
  return Array.from({ length: minutes }, (_, minute) => {
    const open = close;
    move = step * (random.uniform() - 0.5) - bounce * move;
    close = open * Math.exp(move);
    const volume = 1 + random.uniform();
    const [low, high] = [Math.min(open, close), Math.max(open, close)];
    const quoteVolume = (volume * (open + close)) / 2;
    return {
      time: START + minute * MINUTE,
      open,
      high,
      low,
      close,
      volume,
      quoteVolume,
      trades: 5,
      takerBuyVolume: volume / 2,
    };
  });
}

/** A new home that holds the bars of each symbol. */
export async function homeWith(symbols) {
  const home = await openHome(scratchFolder());
  for (const [symbol, bars] of Object.entries<ReturnType<typeof walk>>(symbols))
    await writeBars(home, symbol, bars);
  return home;
}

/** Trains quickly, and gives the run with its stored page. */
export async function trained(home, symbol, options = {}) {
  const run = await train(home, symbol, { models: ['linear'], threads: 1, ...options });
  const path = join(runFolder(home, run.run), 'report.html');
  return { ...run, id: run.run, path, page: readFileSync(path, 'utf8') };
}

/** What a reader sees of a page. */
export function textOf(page) {
  return page
    .replace(/<style>.*<\/style>/s, '')
    .replace(/<[^>]*>/g, ' ')
    .replace(/&#(\d+);/g, (_, code) => String.fromCharCode(code))
    .replace(/\s+/g, ' ');
}
