import { formatTime, MINUTE } from '../../../base/time.js';
import { parseSymbol } from '../../../data/bars/symbol.js';
import { isPlausibleTime } from '../../../data/feed/clock.js';
import type { StoredBar } from '../../../data/store/bars/stored.js';
import type { LiveSymbols } from '../../live/live-symbols.js';
import type { PushedTrades } from '../../sources/push/pushed-trades.js';
import { type Route, route } from '../route.js';
import { PushAnswer } from '../schemas/answers.js';
import { readGivenBars } from '../schemas/read-bars.js';
import { BarsBody, readPushedTrades, refuseField, TradesBody } from '../schemas/requests.js';

export function pushRoutes(symbols: LiveSymbols, pushedTrades: PushedTrades): Route[] {
  function acknowledge(name: string, accepted: number) {
    const { symbol, held } = symbols.open(name);
    return { symbol, accepted, time: held.newest === undefined ? null : formatTime(held.newest) };
  }

  return [
    route({
      name: 'pushBars',
      method: 'post',
      path: '/v1/symbols/:symbol/bars',
      summary: 'Store closed bars, new or old, and forecast from the new ones',
      body: BarsBody,
      answer: PushAnswer,
      async handle({ params, body }) {
        const given = readGivenBars(body.bars);
        const last = given[given.length - 1];
        // One bar from the future would stay the newest, and make history of all that followed.
        if (last.bar.time > Date.now() && !isPlausibleTime(last.bar.time)) {
          refuseField(`bars[${last.index}].time`, 'a time that is not in the future');
        }
        const rows = given.map(
          ({ bar, index }): StoredBar => ({
            bar,
            source: 'live',
            coverage: body.bars[index].incomplete ? 'incomplete' : 'whole',
          }),
        );
        const live = symbols.open(params.symbol);
        // A client that keeps trying against a full disk must not pile its batches up in memory.
        await live.held.durable();
        await live.refresh();
        live.close(rows, last.bar.time + MINUTE);
        await live.held.durable();
        return acknowledge(live.symbol, body.bars.length);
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
        await pushedTrades.push(symbol, readPushedTrades(symbol, body.trades));
        return acknowledge(symbol, body.trades.length);
      },
    }),
  ];
}
