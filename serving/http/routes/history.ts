// A symbol's closed bars, past forecasts and scores.
import { BarcastError } from '../../../base/errors.js';
import { formatTime, parseTimeRange } from '../../../base/time.js';
import { formatCount } from '../../../base/wording.js';
import type { Interval } from '../../../data/bars/interval.js';
import { storedBarAt } from '../../../data/store/bars/stored.js';
import { type Answerer, answerNames, type Questions } from '../../../pipelines/forecasting/questions.js';
import { readPastForecasts } from '../../../pipelines/monitoring/past-forecasts.js';
import { readScoreboard, SCOREBOARD_BARS } from '../../../pipelines/monitoring/scoreboard.js';
import { presentBar } from '../../answers/present-bar.js';
import { BarsAnswer, ForecastsAnswer, ScoreboardAnswer } from '../../answers/schemas.js';
import type { Context } from '../../context.js';
import { type BarPage, readBarPage } from '../../live/bar-pages.js';
import type { LiveSeries } from '../../live/live-series.js';
import type { LiveSymbols } from '../../live/live-symbols.js';
import { type Route, route } from '../route.js';
import { PastQuestionsQuery } from '../schemas/questions.js';
import { isAskedFor, MOST_BARS, PageQuery, RangeQuery, refuseField } from '../schemas/requests.js';
import type { FindForecaster } from './forecasts.js';

const DEFAULT_BARS = 1440;
const MOST_SCOREBOARD_BARS = 14 * SCOREBOARD_BARS;

interface Page {
  interval?: Interval;
  from?: number;
  to?: number;
  limit?: number;
}

export function historyRoutes(
  { home }: Context,
  symbols: LiveSymbols,
  findForecaster: FindForecaster,
): Route[] {
  /** A series whose closed bars are all in the store, with where they end. */
  async function savedSeries(name: string, wanted: 'bars' | 'forecasts', interval?: Interval) {
    const live = await symbols.find(name);
    const series = await live.choose(wanted, interval);
    await series.refresh();
    await live.rebuilt;
    const { end } = series;
    // A disk that takes no more must not hide what it has.
    await live.durable().catch(() => {});
    return { series, end };
  }

  async function pageOf(name: string, wanted: 'bars' | 'forecasts', query: Page) {
    const { from, to = Infinity } = parseTimeRange(query);
    const { series, end } = await savedSeries(name, wanted, query.interval);
    const { symbol, held } = series;
    const limit = query.limit ?? (from === undefined ? DEFAULT_BARS : MOST_BARS);
    const { stored, next }: BarPage = end
      ? await readBarPage(home, symbol, held.schedule, { from, to: Math.min(to, end), limit })
      : { stored: held.recent };
    return { series, end, stored, next: next === undefined ? undefined : formatTime(next) };
  }

  /** The served run must be able to answer. An earlier one that cannot, or is gone, leaves its rows as they are. */
  async function answerersOf(series: LiveSeries, runs: Set<string>, { quantiles, above, touch }: Questions) {
    const questions = { quantiles, above, touch };
    const answerers = new Map<string, Answerer>();
    if (answerNames(questions).length === 0) return answerers;
    const served = await series.run.require();
    answerers.set(served.run.run, served.answerer(questions));
    for (const run of runs) {
      try {
        if (!answerers.has(run))
          answerers.set(run, (await findForecaster(series.symbol, run)).answerer(questions));
      } catch (error) {
        if (!(error instanceof BarcastError)) throw error;
      }
    }
    return answerers;
  }

  return [
    route({
      name: 'listBars',
      method: 'get',
      path: '/v1/symbols/:symbol/bars',
      summary: 'Closed bars, oldest first',
      query: PageQuery,
      answer: BarsAnswer,
      refusals: [404],
      async handle({ params, query }): Promise<BarsAnswer> {
        const { series, stored, next } = await pageOf(params.symbol, 'bars', query);
        const bars = stored.source.map((_, index) => presentBar(storedBarAt(stored, index)));
        return { symbol: series.symbol, interval: series.interval, bars, next };
      },
    }),
    route({
      name: 'listForecasts',
      method: 'get',
      path: '/v1/symbols/:symbol/forecasts',
      summary: 'Past forecasts with their outcomes, a row for each bar, horizon and model',
      query: PastQuestionsQuery,
      answer: ForecastsAnswer,
      refusals: [404],
      async handle({ params, query }): Promise<ForecastsAnswer> {
        const { series, end = 0, stored, next } = await pageOf(params.symbol, 'forecasts', query);
        const { symbol, interval, rules, run } = series;
        const { time: times, length } = stored.bars;
        if (length === 0) return { symbol, interval, forecasts: [] };
        const range = { from: times[0], to: times[length - 1] + 1, knownUntil: end };
        const past = await readPastForecasts(home, rules, { ...range, forecaster: run.forecaster });
        const answerers = await answerersOf(series, new Set(past.map(({ run }) => run)), query);
        const forecasts = past.flatMap(({ time, run, origin, forecasts }) => {
          // Answered before they are filtered, since any model's chance of a touch reads the champion's row.
          const answered = answerers.get(run)?.(forecasts) ?? forecasts;
          return answered.filter(isAskedFor(query)).map(({ actualTime: _, ...one }) => ({
            time,
            run,
            origin,
            ...one,
          }));
        });
        return { symbol, interval, forecasts, next };
      },
    }),
    route({
      name: 'getScoreboard',
      method: 'get',
      path: '/v1/symbols/:symbol/scoreboard',
      summary: "The served run's scores beside those of its test; by default over the time of 1,440 bars",
      query: RangeQuery,
      answer: ScoreboardAnswer,
      refusals: [404],
      async handle({ params, query }) {
        const range = parseTimeRange(query);
        const { series, end } = await savedSeries(params.symbol, 'forecasts', query.interval);
        const forecaster = await series.run.require();
        if (!end) {
          throw new BarcastError('conflict', `${series.symbol} has no bars yet.`, {
            cure: 'Ask again once it has.',
          });
        }
        const { interval } = forecaster.schedule;
        const to = Math.min(range.to ?? end, end);
        const { from = to - SCOREBOARD_BARS * interval } = range;
        if (to - from > MOST_SCOREBOARD_BARS * interval) {
          refuseField(
            'from',
            `at most the time of ${formatCount(MOST_SCOREBOARD_BARS)} bars before ${formatTime(to)}`,
          );
        }
        return readScoreboard(home, forecaster, { from, to, knownUntil: end, origin: series.promptOrigin });
      },
    }),
  ];
}
