import { BarcastError } from '../../base/errors.js';
import type { Home } from '../../data/store/home.js';
import { parseSymbol } from '../../data/symbol.js';
import { parseModel } from '../../models/model.js';
import { openRun, readRun, requirePromotedRun } from '../runs/registry.js';
import type { Fitted } from './fitted.js';
import { createForecaster, type Forecaster } from './forecaster.js';

function parseFitted(text: string): Fitted {
  const fitted: Fitted = JSON.parse(text);
  for (const { volatility, models } of fitted.horizons) {
    for (const holder of [volatility, ...models]) holder.model &&= parseModel(holder.model);
  }
  return fitted;
}

/** Loads the symbol's promoted run, or another of its runs. A damaged run is refused by name. */
export async function loadForecaster(home: Home, symbol: string, run?: string): Promise<Forecaster> {
  const folder = await openRun(home, run ?? (await requirePromotedRun(home, symbol)));
  const { manifest } = folder;
  if (manifest.symbol !== parseSymbol(symbol)) {
    throw new BarcastError(
      'usage',
      `Run ${manifest.run} was trained on ${manifest.symbol}, not ${parseSymbol(symbol)}.`,
      {
        cure: `Choose one from "barcast runs ${parseSymbol(symbol)}".`,
        field: 'run',
      },
    );
  }
  return createForecaster(await readRun(folder), parseFitted((await folder.read('models.json')).toString()));
}
