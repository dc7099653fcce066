import { errorMessage } from '../../../base/errors.js';
import { formatTime, MINUTE } from '../../../base/time.js';
import { sharedSchedule } from '../../../data/bars/hours/schedule.js';
import { formatInterval } from '../../../data/bars/interval.js';
import { canBuild } from '../../../data/bars/longer-bars.js';
import { isSimulated } from '../../../data/bars/simulated.js';
import type { Home } from '../../../data/store/home.js';
import { withoutHomePath } from '../../answers/home-path.js';
import { SymbolAnswer, SymbolsAnswer } from '../../answers/schemas.js';
import type { Context } from '../../context.js';
import type { LiveSeries } from '../../live/live-series.js';
import type { LiveSymbol } from '../../live/live-symbol.js';
import type { LiveSymbols } from '../../live/live-symbols.js';
import { type Route, route } from '../route.js';
import { IntervalQuery } from '../schemas/requests.js';

const isoOrNull = (time?: number) => (time === undefined ? null : formatTime(time));

async function presentSymbol(home: Home, live: LiveSymbol, series: LiveSeries): Promise<SymbolAnswer> {
  // A symbol without bars, or with damaged ones, says so in `withheld`.
  const withheld = await series.latest().then(
    () => null,
    (error) => withoutHomePath(home, errorMessage(error)),
  );
  await live.durable().catch(() => {});
  const { recent, schedule } = series.held;
  const stored = await live.store.describe(schedule).catch(() => undefined);
  const run = series.run.forecaster?.run;
  return {
    symbol: live.symbol,
    interval: series.interval,
    intervals: live.intervals.map(formatInterval),
    market: stored?.market,
    hours: schedule.hours,
    marketOpen: sharedSchedule({ interval: MINUTE, hours: schedule.hours }).isOpen(
      Date.now() - (Date.now() % MINUTE),
    ),
    simulated: isSimulated(live.symbol),
    bars: stored?.bars ?? 0,
    from: isoOrNull(stored?.from),
    to: isoOrNull(series.end),
    close: recent.bars.close.at(-1) ?? null,
    stale: series.stale,
    feed: live.feed ?? null,
    run: run?.run ?? null,
    horizons: run?.settings.horizons ?? [],
    withheld,
  };
}

export function symbolRoutes({ home }: Context, symbols: LiveSymbols): Route[] {
  return [
    route({
      name: 'listSymbols',
      method: 'get',
      path: '/v1/symbols',
      summary: 'Every symbol that has the interval, with its bars, feed and run',
      query: IntervalQuery,
      answer: SymbolsAnswer,
      async handle({ query: { interval } }): Promise<SymbolsAnswer> {
        const known = (await symbols.withStored()).sort((a, b) => (a.symbol < b.symbol ? -1 : 1));
        const rows = known.map(async (live) => {
          // A damaged symbol is listed too.
          await live.choose('forecasts').catch(() => {});
          if (interval && !live.intervals.some((finer) => canBuild(finer, interval))) return [];
          return presentSymbol(home, live, live.open(interval ?? live.forecastInterval));
        });
        return { symbols: (await Promise.all(rows)).flat() };
      },
    }),
    route({
      name: 'getSymbol',
      method: 'get',
      path: '/v1/symbols/:symbol',
      summary: 'One symbol, with its bars, feed and run',
      query: IntervalQuery,
      answer: SymbolAnswer,
      refusals: [404],
      async handle({ params, query }) {
        const live = await symbols.find(params.symbol);
        return presentSymbol(home, live, await live.choose('forecasts', query.interval));
      },
    }),
  ];
}
