import { formatTime, MINUTE } from '../../../base/time.js';
import { checkNotFuture } from '../../../data/bars/future.js';
import { parseSymbol } from '../../../data/bars/symbol.js';
import type { StoredBar } from '../../../data/store/bars/stored.js';
import { PushAnswer } from '../../answers/schemas.js';
import type { LiveSymbols } from '../../live/live-symbols.js';
import type { PushSource } from '../../sources/push/push.js';
import { type Route, route } from '../route.js';
import { readGivenBars } from '../schemas/read-bars.js';
import { BarsBody, readPushedTrades, TradesBody } from '../schemas/requests.js';

export function pushRoutes(symbols: LiveSymbols, push: PushSource): Route[] {
  function acknowledge(name: string, accepted: number, kept: number) {
    const { symbol, held } = symbols.open(name);
    return { symbol, accepted, kept, time: held.newest === undefined ? null : formatTime(held.newest) };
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
        checkNotFuture(last.bar.time, MINUTE, `bars[${last.index}].time`);
        const rows = given.map(
          ({ bar, index }): StoredBar => ({
            bar,
            source: 'live',
            coverage: body.bars[index].incomplete ? 'incomplete' : 'whole',
          }),
        );
        const symbol = parseSymbol(params.symbol);
        return acknowledge(
          symbol,
          body.bars.length,
          await push.pushBars(symbol, rows, body.replace ?? undefined),
        );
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
        return acknowledge(
          symbol,
          trades.length,
          await push.pushTrades(symbol, trades, body.replace ?? undefined),
        );
      },
    }),
  ];
}
