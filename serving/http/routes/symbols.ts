import { BarcastError, errorMessage } from '../../../base/errors.js';
import { DAY, formatTime, MINUTE, parseTimeRange } from '../../../base/time.js';
import { isSimulated } from '../../../data/bars/simulated.js';
import { storedBarAt } from '../../../data/store/bars/stored.js';
import type { Home } from '../../../data/store/home.js';
import { readPastForecasts } from '../../../pipelines/monitoring/past-forecasts.js';
import { readScoreboard } from '../../../pipelines/monitoring/scoreboard.js';
import { withoutHomePath } from '../../answers/home-path.js';
import { presentBar } from '../../answers/present-bar.js';
import {
  BarsAnswer,
  ForecastsAnswer,
  ScoreboardAnswer,
  type SymbolAnswer,
  SymbolsAnswer,
} from '../../answers/schemas.js';
import type { Context } from '../../context.js';
import { type BarPage, readBarPage } from '../../live/bar-pages.js';
import type { LiveSymbol } from '../../live/live-symbol.js';
import type { LiveSymbols } from '../../live/live-symbols.js';
import { type Route, route } from '../route.js';
import { ForecastsQuery, MOST_BARS, PageQuery, RangeQuery, refuseField } from '../schemas/requests.js';

const DEFAULT_BARS = 1440;
const LONGEST_SCOREBOARD_DAYS = 14;

const isoOrNull = (time?: number) => (time === undefined ? null : formatTime(time));

async function presentSymbol(home: Home, live: LiveSymbol): Promise<SymbolAnswer> {
  // A symbol without bars, or with damaged ones, says so in `withheld`.
  const stored = await live.held.describe().catch(() => undefined);
  const withheld = await live.latest().then(
    () => null,
    (error) => withoutHomePath(home, errorMessage(error)),
  );
  const manifest = live.run.forecaster?.run;
  const { newest, recent } = live.held;
  return {
    symbol: live.symbol,
    market: stored?.market,
    simulated: isSimulated(live.symbol),
    bars: stored?.bars ?? 0,
    from: isoOrNull(stored?.from),
    to: isoOrNull(newest && newest + MINUTE),
    close: recent.bars.close.at(-1) ?? null,
    stale: live.stale,
    feed: live.feed ?? null,
    run: manifest?.run ?? null,
    horizons: manifest?.settings.horizons ?? [],
    withheld,
  };
}

export function symbolRoutes({ home }: Context, symbols: LiveSymbols): Route[] {
  /** A symbol whose closed bars are all in the store, with where they end. */
  async function settled(name: string) {
    const live = await symbols.find(name);
    await live.refresh();
    const { newest } = live.held;
    // A disk that takes no more must not hide what it has.
    await live.held.durable().catch(() => {});
    return { live, end: newest && newest + MINUTE };
  }

  async function pageOf(name: string, query: { from?: number; to?: number; limit?: number }) {
    const { from, to = Infinity } = parseTimeRange(query);
    const { live, end } = await settled(name);
    const limit = query.limit ?? (from === undefined ? DEFAULT_BARS : MOST_BARS);
    const page: BarPage = end
      ? await readBarPage(home, live.symbol, { from, to: Math.min(to, end), limit })
      : { stored: live.held.recent };
    return { live, stored: page.stored, next: isoOrNull(page.next) ?? undefined };
  }

  return [
    route({
      name: 'listSymbols',
      method: 'get',
      path: '/v1/symbols',
      summary: 'Every symbol, with its bars, feed and run',
      answer: SymbolsAnswer,
      async handle(): Promise<SymbolsAnswer> {
        const known = (await symbols.withStored()).sort((a, b) => (a.symbol < b.symbol ? -1 : 1));
        return { symbols: await Promise.all(known.map((live) => presentSymbol(home, live))) };
      },
    }),
    route({
      name: 'listBars',
      method: 'get',
      path: '/v1/symbols/:symbol/bars',
      summary: 'Closed bars, oldest first',
      query: PageQuery,
      answer: BarsAnswer,
      refusals: [404],
      async handle({ params, query }): Promise<BarsAnswer> {
        const { live, stored, next } = await pageOf(params.symbol, query);
        const bars = stored.source.map((_, index) => presentBar(storedBarAt(stored, index)));
        return { symbol: live.symbol, bars, next };
      },
    }),
    route({
      name: 'listForecasts',
      method: 'get',
      path: '/v1/symbols/:symbol/forecasts',
      summary: 'Past forecasts with their outcomes, a row for each bar, horizon and model',
      query: ForecastsQuery,
      answer: ForecastsAnswer,
      refusals: [404],
      async handle({ params, query }): Promise<ForecastsAnswer> {
        const { live, stored, next } = await pageOf(params.symbol, query);
        const { symbol, held, run } = live;
        const { time: times, length } = stored.bars;
        if (length === 0) return { symbol, forecasts: [] };
        const past = await readPastForecasts(home, symbol, {
          from: times[0],
          to: times[length - 1] + MINUTE,
          knownUntil: held.knownUntil,
          forecaster: run.forecaster,
        });
        const forecasts = past
          .flatMap(({ time, run, origin, forecasts }) =>
            forecasts.map((one) => ({ time, run, origin, ...one })),
          )
          .filter(({ horizon }) => horizon === (query.horizon ?? horizon))
          .filter(({ model, champion }) =>
            query.model === 'champion' ? champion : model === (query.model ?? model),
          );
        return { symbol, forecasts, next };
      },
    }),
    route({
      name: 'getScoreboard',
      method: 'get',
      path: '/v1/symbols/:symbol/scoreboard',
      summary: "The served run's scores beside those of its test; over the newest day by default",
      query: RangeQuery,
      answer: ScoreboardAnswer,
      refusals: [404],
      async handle({ params, query }) {
        const range = parseTimeRange(query);
        const { live, end } = await settled(params.symbol);
        const forecaster = await live.run.require();
        if (!end) {
          throw new BarcastError('conflict', `${live.symbol} has no bars yet.`, {
            cure: 'Ask again once it has.',
          });
        }
        const to = Math.min(range.to ?? end, end);
        const { from = to - DAY } = range;
        if (to - from > LONGEST_SCOREBOARD_DAYS * DAY) {
          refuseField('from', `at most ${LONGEST_SCOREBOARD_DAYS} days before ${formatTime(to)}`);
        }
        const { knownUntil } = live.held;
        return readScoreboard(home, forecaster, { from, to, knownUntil, origin: live.promptOrigin });
      },
    }),
  ];
}
