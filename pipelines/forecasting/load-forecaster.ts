import type { Home } from '../../data/store/home.js';
import {
  findRunOf,
  type IntervalOption,
  intervalOf,
  openRun,
  readRun,
  requirePromotedRun,
} from '../runs/registry.js';
import { createForecaster, type RunForecaster } from './forecaster.js';
import { parseFitted } from './parse-fitted.js';

export interface RunChoice extends IntervalOption {
  /** The promoted run by default. */
  run?: string;
}

/** Loads the symbol's promoted run, or another of its runs. A damaged run is refused by name. */
export async function loadForecaster(
  home: Home,
  symbol: string,
  choice: RunChoice | string = {},
): Promise<RunForecaster> {
  const { run, interval }: RunChoice = typeof choice === 'string' ? { run: choice } : choice;
  const id = await (run === undefined
    ? requirePromotedRun(home, symbol, intervalOf({ interval }))
    : findRunOf(home, symbol, run, { interval }));
  const folder = await openRun(home, id);
  const fitted = parseFitted(id, JSON.parse((await folder.read('models.json')).toString()));
  return createForecaster(await readRun(folder), fitted);
}
