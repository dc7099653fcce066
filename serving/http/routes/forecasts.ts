import type { Home } from '../../../data/store/home.js';
import type { RunForecaster } from '../../../pipelines/forecasting/forecaster.js';
import { loadForecaster } from '../../../pipelines/forecasting/load-forecaster.js';
import { ForecastAnswer, LatestForecastAnswer } from '../../answers/schemas.js';
import type { LiveSymbols } from '../../live/live-symbols.js';
import { sendJson } from '../problem.js';
import { type Route, route } from '../route.js';
import { forecastFromGiven } from '../schemas/read-bars.js';
import { PredictBody } from '../schemas/requests.js';

/** Runs other than the promoted ones that stay loaded. */
const MOST_NAMED_RUNS = 8;

/** A symbol's promoted run, or the one that is named. */
export type FindForecaster = (symbol: string, run?: string | null) => Promise<RunForecaster>;

export function createForecasterFinder(home: Home, symbols: LiveSymbols): FindForecaster {
  const named = new Map<string, RunForecaster>();
  return async (name, run) => {
    const live = await symbols.find(name);
    if (!run) return live.run.require();
    const cached = named.get(run);
    if (cached?.run.symbol === live.symbol) return cached;
    const forecaster = await loadForecaster(home, live.symbol, run);
    named.set(forecaster.run.run, forecaster);
    for (const id of [...named.keys()].slice(0, -MOST_NAMED_RUNS)) named.delete(id);
    return forecaster;
  };
}

export function forecastRoutes(symbols: LiveSymbols, findForecaster: FindForecaster): Route[] {
  /** Each forecast's JSON without its closing brace, since one is asked for many times. */
  const serialised = new WeakMap<object, string>();
  return [
    route({
      name: 'getForecast',
      method: 'get',
      path: '/v1/symbols/:symbol/forecast',
      summary: 'The forecast from the newest bar held',
      answer: LatestForecastAnswer,
      refusals: [404],
      async handle({ params }, response) {
        const live = await symbols.find(params.symbol);
        const forecast = await live.latest();
        if (!serialised.has(forecast)) serialised.set(forecast, JSON.stringify(forecast).slice(0, -1));
        sendJson(response, `${serialised.get(forecast)},"stale":${live.stale}}`);
      },
    }),
    route({
      name: 'predict',
      method: 'post',
      path: '/v1/predict',
      summary: 'The forecast from the bars given; nothing is stored',
      body: PredictBody,
      answer: ForecastAnswer,
      refusals: [404, 422],
      handle: async ({ body }) => forecastFromGiven(await findForecaster(body.symbol, body.run), body.bars),
    }),
  ];
}
