import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { writeBars } from '../../../data/store/bars/write.js';
import { openHome } from '../../../data/store/home.js';
import { scratchFolder } from '../../support/scratch.js';
import { WALK_START, walkBars, without } from '../../support/walk.js';

/** A bar at one price. */
export const flatBar = (time, close, volume = 1) => ({
  time: typeof time === 'string' ? Date.parse(time) : time,
  open: close,
  high: close,
  low: close,
  close,
  volume,
});

export const walkFrom = (start, options) =>
  walkBars(options).map((bar) => ({ ...bar, time: bar.time - WALK_START + Date.parse(start) }));

export async function homeOf(barsBySymbol) {
  const home = await openHome(scratchFolder());
  for (const [symbol, bars] of Object.entries(barsBySymbol)) await writeBars(home, symbol, bars);
  return home;
}

/** Simulated bars over a new year and both of New York's clock changes, with gaps, spikes and a frozen price. */
export function awkwardHome() {
  const stretches = (options) =>
    ['2023-11-04T09:00Z', '2023-12-31T02:00Z', '2024-03-09T11:00Z'].flatMap((start, index) =>
      walkFrom(start, { count: 2200, ...options, seed: options.seed + index }),
    );
  const troubled = stretches({ seed: 1 }).map((bar, index) => {
    if (index % 500 < index / 1000)
      return { ...bar, ...flatBar(bar.time, 100, 0), quoteVolume: 0, takerBuyVolume: 0 };
    return index % 777 === 0 ? { ...bar, high: bar.high * 1.1 } : bar;
  });
  const detail = ['quoteVolume', 'trades', 'takerBuyVolume', 'avgPrice', 'makerShare'];
  return homeOf({
    AAAUSDT: troubled,
    BCHUSD: without(stretches({ seed: 10, quiet: 0.3, tick: 0.05 }), ...detail),
    CCCUSD: without(stretches({ seed: 20, price: 0.00001 }), 'volume', ...detail),
  });
}

export function fileOf(content, name = 'table.csv') {
  const path = join(scratchFolder(), name);
  writeFileSync(path, content);
  return path;
}
