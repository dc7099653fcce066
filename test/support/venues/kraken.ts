// Kraken's REST API and version 2 of its stream, from their documentation and recorded frames.
import { candlesOf, firstIndex, isoMicros, MINUTE, pairName, withEmptyCandles } from './market.js';

const KEPT = 720;
/** Errors come with HTTP 200. */
const refuse = (error) => ({ body: { error: [error] } });
const answer = (result) => ({ body: { error: [], result } });
const inRest = (name) => name.replace('BTC', 'XBT').replace('DOGE', 'XDG');
/** The result is under a name of the pair that was not asked for. */
const resultKey = (pair) => `X${pair}`;

const routes = {
  AssetPairs: (_, { names }) =>
    answer(
      Object.fromEntries(
        names.map(({ name, trading }) => {
          const altname = inRest(name).replace('/', '');
          return [
            resultKey(altname),
            { altname, wsname: inRest(name), status: trading ? 'online' : 'delisted' },
          ];
        }),
      ),
    ),
  /** `since` is in seconds or nanoseconds, and is not included. */
  Trades({ pair, since }, { trades }) {
    const nanos = since.length > 12 ? BigInt(since) : BigInt(since) * 10n ** 9n;
    const nanosOf = ({ time }) => BigInt(Math.floor(time)) * 10n ** 6n + 417_000n;
    const at = firstIndex(trades, (trade) => nanosOf(trade) > nanos);
    const page = trades.slice(at, at + 1000);
    const rows = page.map(({ id, time, price, quantity, buyerIsMaker }) => [
      String(price),
      String(quantity),
      (Math.floor(time) + 0.4171) / 1000,
      buyerIsMaker ? 's' : 'b',
      'l',
      '',
      id,
    ]);
    return answer({ [resultKey(pair)]: rows, last: String(page.length > 0 ? nanosOf(page.at(-1)) : nanos) });
  },
  /** Only the newest, whatever `since` says, up to an open one that is there even if REST is behind. */
  OHLC({ pair, interval: minutes, since }, { trades, now }) {
    if (![1, 5, 15, 30, 60, 240, 1440].includes(+minutes)) return refuse('EGeneral:Invalid arguments');
    const interval = minutes * MINUTE;
    const oldest = (Math.floor(now / interval) - KEPT) * interval;
    const bars = withEmptyCandles(candlesOf(trades, interval, oldest, now + 1), interval, now + 1);
    const rows = bars
      .filter(({ time }) => time > since * 1000)
      .map((bar) => [
        bar.time / 1000,
        ...[bar.open, bar.high, bar.low, bar.close, bar.quoteVolume / bar.volume || 0, bar.volume].map(
          String,
        ),
        bar.trades,
      ]);
    return answer({ [resultKey(pair)]: rows, last: rows.at(-2)?.[0] ?? 0 });
  },
};

export const kraken = {
  nameOf: (symbol) => pairName(symbol, '/'),
  limit: { most: 3, perSecond: 1 },
  limited: () => refuse('EGeneral:Too many requests'),
  unknownSymbol: refuse('EQuery:Unknown asset pair'),
  route(pathname, { pair }) {
    const route = pathname.replace('/0/public/', '');
    // REST does not take the stream's codes.
    const name =
      pair &&
      (/BTC|DOGE/.test(pair) ? pair : pairName(pair.replace('XBT', 'BTC').replace('XDG', 'DOGE'), '/'));
    return routes[route] && { route, name, weight: 1, answer: routes[route] };
  },
  subscribe({ method, params: { channel, symbol = [] } = {} }, { isListed, pathname }) {
    if (pathname !== '/v2' || method !== 'subscribe' || channel !== 'trade') {
      return { names: [], frames: [{ event: 'error', errorMessage: 'Unsupported event' }] };
    }
    const frames = symbol.map((name) =>
      isListed(name)
        ? { method, result: { channel, snapshot: false, symbol: name }, success: true }
        : { error: `Currency pair not supported ${name}`, method, success: false, symbol: name },
    );
    const status = { channel: 'status', type: 'update', data: [{ system: 'online', api_version: 'v2' }] };
    return { names: symbol.filter(isListed), frames: [status, ...frames] };
  },
  /** Trades in a row at one time share a frame. */
  frames(symbol, trades) {
    const frames = [];
    trades.forEach(({ id, time, price, quantity, buyerIsMaker }, index) => {
      if (time !== trades[index - 1]?.time) frames.push({ channel: 'trade', type: 'update', data: [] });
      const side = buyerIsMaker ? 'sell' : 'buy';
      frames.at(-1).data.push({
        symbol,
        side,
        price,
        qty: quantity,
        ord_type: 'limit',
        trade_id: id,
        timestamp: isoMicros(time),
      });
    });
    return frames;
  },
  /** It is the connection's, and goes on when a symbol's trades have stopped coming. */
  heartbeat: () => ({ channel: 'heartbeat' }),
};
