import { formatInterval, type Interval } from '../../../data/bars/interval.js';
import type { Home } from '../../../data/store/home.js';
import type { Forecast, RunForecaster } from '../../../pipelines/forecasting/forecaster.js';
import { loadForecaster } from '../../../pipelines/forecasting/load-forecaster.js';
import type { Questions } from '../../../pipelines/forecasting/questions.js';
import { ForecastAnswer, LatestForecastAnswer } from '../../answers/schemas.js';
import type { LiveSymbols } from '../../live/live-symbols.js';
import { sendJson } from '../problem.js';
import { type Route, route } from '../route.js';
import { Inputs } from '../schemas/inputs.js';
import { QuestionsQuery } from '../schemas/questions.js';
import { forecastFromGiven } from '../schemas/read-bars.js';
import { PredictBody } from '../schemas/requests.js';

/** Runs other than the promoted ones that stay loaded. */
const MOST_NAMED_RUNS = 8;

/** A symbol's promoted run, or the one that is named. */
export type FindForecaster = (
  symbol: string,
  run?: string | null,
  interval?: Interval,
) => Promise<RunForecaster>;

export function createForecasterFinder(home: Home, symbols: LiveSymbols): FindForecaster {
  const named = new Map<string, RunForecaster>();
  return async (name, run, wanted) => {
    const live = await symbols.find(name);
    if (!run) return (await live.choose('forecasts', wanted)).run.require();
    const interval = wanted === undefined ? undefined : formatInterval(wanted);
    const cached = named.get(run);
    if (cached?.run.symbol === live.symbol && cached.run.interval === (interval ?? cached.run.interval))
      return cached;
    const forecaster = await loadForecaster(home, live.symbol, { run, interval });
    named.set(forecaster.run.run, forecaster);
    for (const id of [...named.keys()].slice(0, -MOST_NAMED_RUNS)) named.delete(id);
    return forecaster;
  };
}

/** The forecast with only the rows that are asked for, and the answers to any questions. */
export function withAnswers(forecaster: RunForecaster, forecast: Forecast, questions: Questions): Forecast {
  return { ...forecast, forecasts: forecaster.answerer(questions)(forecast.forecasts) };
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
      query: QuestionsQuery,
      answer: LatestForecastAnswer,
      refusals: [404],
      async handle({ params, query }, response) {
        const live = await symbols.find(params.symbol);
        const series = await live.choose('forecasts', query.interval);
        const forecast = await series.latest();
        const { interval: _, ...questions } = query;
        if (Object.keys(questions).length > 0) {
          const forecaster = series.run.forecaster ?? (await series.run.require());
          return { ...withAnswers(forecaster, forecast, questions), stale: series.stale };
        }
        if (!serialised.has(forecast)) serialised.set(forecast, JSON.stringify(forecast).slice(0, -1));
        return sendJson(response, `${serialised.get(forecast)},"stale":${series.stale}}`);
      },
    }),
    route({
      name: 'predict',
      method: 'post',
      path: '/v1/predict',
      summary: 'The forecast from the bars given; nothing is stored',
      query: QuestionsQuery,
      body: PredictBody.extend({ inputs: Inputs }).meta({ id: 'PredictRequest' }),
      answer: ForecastAnswer,
      refusals: [404, 422],
      async handle({ query, body }) {
        const forecaster = await findForecaster(body.symbol, body.run, body.interval ?? query.interval);
        return withAnswers(forecaster, forecastFromGiven(forecaster, body.bars, body.inputs), query);
      },
    }),
  ];
}
