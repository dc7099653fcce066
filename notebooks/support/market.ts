import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import process from 'node:process';
import { type Home, ingest, listSymbols, openHome, readBars, simulate, writeBars } from 'barcast';

const SIMULATED = { days: 14, trades: 700_000, seed: 3 };
/** Of a real market, the newest bars: 30 days of minutes. */
const MOST_BARS = 30 * 1440;

export interface Market {
  /** A temporary home, so that the runs trained here never reach yours. */
  home: Home;
  symbol: string;
  /** Names the data in titles. */
  label: string;
  /** The length of a bar, such as "1m" or "1d". */
  interval: string;
}

/** The `symbol` of the home at `path`, or else its first; without a path, a simulated market. */
export async function openMarket(
  path = process.env.BARCAST_HOME,
  wanted = process.env.BARCAST_SYMBOL,
): Promise<Market> {
  const folder = mkdtempSync(join(tmpdir(), 'barcast-notebook-'));
  const home = await openHome(join(folder, 'home'));
  if (!path) {
    const out = join(folder, 'trades');
    const { symbol, files } = await simulate({ out, ...SIMULATED });
    await ingest(home, files);
    rmSync(out, { recursive: true });
    return { home, symbol, label: `${symbol} (simulated)`, interval: '1m' };
  }
  const source = await openHome(path);
  const symbol = wanted ?? (await listSymbols(source))[0]?.symbol;
  if (!symbol) throw new Error(`${source.path} holds no bars. Give the absolute path of a home.`);
  await writeBars(home, symbol, await readBars(source, symbol, { last: MOST_BARS }));
  const [{ interval }] = await listSymbols(home);
  return { home, symbol, label: symbol, interval };
}
