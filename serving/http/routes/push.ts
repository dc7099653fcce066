import { BarcastError } from '../../../base/errors.js';
import { DAY, formatTime, MINUTE } from '../../../base/time.js';
import { checkNotFuture } from '../../../data/bars/future.js';
import { WEEKDAYS, wholeDays } from '../../../data/bars/hours/hours.js';
import { sharedSchedule } from '../../../data/bars/hours/schedule.js';
import { formatInterval, type Interval, isDated } from '../../../data/bars/interval.js';
import { parseSymbol } from '../../../data/bars/symbol.js';
import { inferInterval } from '../../../data/store/bars/infer-interval.js';
import type { StoredBar } from '../../../data/store/bars/stored.js';
import { PushAnswer } from '../../answers/schemas.js';
import type { Context } from '../../context.js';
import type { LiveSymbols } from '../../live/live-symbols.js';
import type { PushSource } from '../../sources/push/push.js';
import { type Route, route } from '../route.js';
import { checkInterval, type GivenBar, readGivenBars } from '../schemas/read-bars.js';
import { BarsBody, IntervalQuery, readPushedTrades, TradesBody } from '../schemas/requests.js';

export function pushRoutes({ home }: Context, symbols: LiveSymbols, push: PushSource): Route[] {
  function acknowledge(symbol: string, interval: Interval, accepted: number, kept: number) {
    const { newest } = symbols.open(symbol).open(interval).held;
    const time = newest === undefined ? null : formatTime(newest);
    return { symbol, interval: formatInterval(interval), accepted, kept, time };
  }

  /** A lone bar of a symbol that has minutes is one more, which spares reading the store for each push. */
  async function intervalOf(symbol: string, given: GivenBar[]): Promise<Interval> {
    const intervals = symbols.all().find((live) => live.symbol === symbol)?.intervals ?? [];
    if (given.length === 1 && intervals[0] === MINUTE) return MINUTE;
    return inferInterval(
      home,
      symbol,
      Float64Array.from(given, ({ bar }) => bar.time),
    );
  }

  async function checkClosed(symbol: string, interval: Interval, { bar, index }: GivenBar): Promise<void> {
    const field = `bars[${index}].time`;
    checkNotFuture(bar.time, interval, field);
    if (interval === MINUTE || bar.time + interval <= Date.now()) return;
    const series = await symbols.find(symbol).then(
      (live) => live.open(interval),
      () => undefined,
    );
    await series?.refresh();
    const schedule = series?.end
      ? series.held.schedule
      : sharedSchedule({ interval, hours: wholeDays(WEEKDAYS) });
    // Daily bars do not show the hour at which their market closes, so there the client is believed.
    const leeway =
      isDated(interval) && !schedule.alwaysOpen && schedule.hours.sessions[0].open === 0 ? DAY : MINUTE;
    if (schedule.endOf(bar.time) - leeway <= Date.now()) return;
    throw new BarcastError(
      'bad-data',
      `The ${formatInterval(interval)} bar at ${formatTime(bar.time)} is still forming.`,
      {
        cure: 'Send it once it has closed.',
        field,
      },
    );
  }

  return [
    route({
      name: 'pushBars',
      method: 'post',
      path: '/v1/symbols/:symbol/bars',
      summary: 'Store closed bars, new or old, and forecast from the new ones',
      query: IntervalQuery,
      body: BarsBody,
      answer: PushAnswer,
      async handle({ params, query, body }) {
        const symbol = parseSymbol(params.symbol);
        const given = readGivenBars(body.bars);
        const interval = body.interval ?? query.interval ?? (await intervalOf(symbol, given));
        checkInterval(given, interval);
        await checkClosed(symbol, interval, given[given.length - 1]);
        const rows = given.map(
          ({ bar, index }): StoredBar => ({
            bar,
            source: 'live',
            coverage: body.bars[index].incomplete ? 'incomplete' : 'whole',
          }),
        );
        const kept = await push.pushBars(symbol, interval, rows, body.replace ?? undefined);
        return acknowledge(symbol, interval, body.bars.length, kept);
      },
    }),
    route({
      name: 'pushTrades',
      method: 'post',
      path: '/v1/symbols/:symbol/trades',
      summary: 'Build bars from trades, new or old; repeats are known by their ids',
      body: TradesBody,
      answer: PushAnswer,
      async handle({ params, body }) {
        const symbol = parseSymbol(params.symbol);
        const trades = readPushedTrades(symbol, body.trades);
        const kept = await push.pushTrades(symbol, trades, body.replace ?? undefined);
        return acknowledge(symbol, MINUTE, trades.length, kept);
      },
    }),
  ];
}
