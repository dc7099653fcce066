import { cpSync, rmSync } from 'node:fs';
import { expect } from 'vitest';
import { MINUTE } from '../../../base/time.js';
import { ingest } from '../../../data/ingest/ingest.js';
import { barsFolder } from '../../../data/store/bars/manifest.js';
import { writeOutsideSeries } from '../../../data/store/outside/write.js';
import { serve } from '../../../serving/serve.js';
import { makeTrades, scratchFile, spotCsv } from '../../data/support.js';
import { toMessage } from '../../support/exchange.js';
import { WALK_START, walkBars } from '../../support/walk.js';
import { copyOf, trainedHome } from './homes.js';

/** A home with a file of every kind. `tradesFile` adds to a minute whose trades it keeps. */
export async function usedHome() {
  const bars = walkBars({ count: 1450 });
  const { home, runs } = await trainedHome(bars.slice(0, 1400), 2);
  const older = makeTrades(12, { perMinute: 100, start: WALK_START - 100 * MINUTE });
  await ingest(home, scratchFile('held.csv', spotCsv(older.slice(0, 6))), { symbol: 'SIM' });

  const service = await serve(home, { port: 0, logLevel: 'silent' });
  const trades = makeTrades(40, { start: WALK_START + bars.length * MINUTE }).map((one) =>
    toMessage('SIM', one),
  );
  const pushes = [{ bars: bars.slice(1400) }, { trades: trades.slice(0, 20) }, { trades: trades.slice(20) }];
  for (const body of pushes) {
    const url = `${service.url}/v1/symbols/SIM/${Object.keys(body)[0]}`;
    expect((await fetch(url, { method: 'POST', body: JSON.stringify(body) })).status).toBe(200);
  }
  for (const time of [WALK_START, WALK_START + MINUTE])
    await writeOutsideSeries(home, 'rates', [{ time, values: { rate: 1 } }]);
  // A stop folds the journal, so the bars are put back as they were before it.
  const running = copyOf(home);
  await service.close();
  rmSync(barsFolder(home), { recursive: true });
  cpSync(barsFolder(running), barsFolder(home), { recursive: true });
  return { home, runs, bars, trades, tradesFile: scratchFile('more.csv', spotCsv(older.slice(6))) };
}
