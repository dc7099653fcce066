// A venue's past bars and trades, page by page. REST may be behind the market, so a bar is given only once the
// answer itself shows a later trade, or the bar ended minutes ago.
import { MINUTE, startOfMinute } from '../../base/time.js';
import { type Bar, barProblem } from '../bars/bar.js';
import { type Interval, startOfBar } from '../bars/interval.js';
import { BarBuilder } from '../bars/trades/bar-builder.js';
import { type FeedTrade, placeAfter, placeOf } from '../feed/source.js';
import { longerStoredBars } from '../store/bars/built.js';
import { type StoredBar, storedBarAt, toStoredBars } from '../store/bars/stored.js';
import type { Adapter, TradePlace } from './adapter.js';
import type { Rest } from './rest.js';

/** REST is taken never to be further behind than this. */
const LONGEST_LAG_MS = 5 * MINUTE;
const FULL_PAGE = 1000;
/** The oldest candles that a venue keeps may be gone by the time they are asked for. */
const SPARE_CANDLES = 3;

export interface HistoryRequest {
  /** As the stream spells it. */
  name: string;
  interval: Interval;
  /** On the grid of `interval`. */
  from: number;
  to: number;
  /** The market's time, if it is not the present: a stand-in may play history. */
  now?: number;
}

/** Finished bars, oldest first. With those given before, they are all that start before `until`. */
export interface Stretch {
  rows: StoredBar[];
  until: number;
}

/** The earliest time for which the venue still has candles. */
export function oldestCandle({ candles: { kept } }: Adapter, interval: Interval, now: number): number {
  return kept ? startOfBar(now, interval) - (kept - SPARE_CANDLES) * interval : -Infinity;
}

const settledUntil = (rest: Rest, { interval, now = Infinity }: HistoryRequest) =>
  startOfBar(Math.min(now, rest.now()) - LONGEST_LAG_MS, interval);

/** Pages of trades from `start` on, until the venue has no more. The first may begin before `start`. */
export async function* tradePages(rest: Rest, name: string, start: TradePlace): AsyncGenerator<FeedTrade[]> {
  for (let place = start, reached = -1; ; ) {
    const page = await rest.adapter.trades(rest.ask, name, place);
    const fresh = page.filter((item) => placeOf(item) > reached);
    const last = fresh.at(-1);
    if (last) {
      yield fresh;
      [place, reached] = [{ time: last.trade.time, after: last.trade }, placeOf(last)];
    } else if (page.length >= FULL_PAGE && page[0].trade.time === place.time) {
      // More trades share this millisecond than a page holds. The ids will show that some were passed over.
      place = { time: place.time + 1 };
    } else {
      return;
    }
  }
}

/** Bars built from the venue's trades. Those around a break in the ids are marked incomplete. */
export async function* barsFromTrades(rest: Rest, request: HistoryRequest): AsyncGenerator<Stretch> {
  const { name, interval, from, to } = request;
  const builder = new BarBuilder();
  const broken = new Set<number>();
  let previous: FeedTrade | undefined;

  function closeUntil(time: number): Stretch {
    const until = Math.max(from, Math.min(to, startOfBar(time, interval)));
    const source = previous?.trade.aggregateId === undefined ? 'trades' : 'aggTrades';
    const minutes = builder
      .closeUntil(until)
      .map(
        ({ bar }): StoredBar => ({ bar, source, coverage: broken.has(bar.time) ? 'incomplete' : 'whole' }),
      );
    const longer = longerStoredBars(toStoredBars(minutes), MINUTE, interval, { until });
    return { rows: longer.source.map((_, index) => storedBarAt(longer, index)), until };
  }

  for await (const page of tradePages(rest, name, { time: from })) {
    for (const item of page) {
      const { time } = item.trade;
      if (previous && placeOf(item) !== placeAfter(previous)) {
        broken.add(startOfMinute(previous.trade.time)).add(startOfMinute(time));
      }
      if (time >= from && time < to) builder.add(item.trade);
      previous = item;
    }
    const stretch = closeUntil(page[page.length - 1].trade.time);
    yield stretch;
    if (stretch.until >= to) return;
  }
  yield closeUntil(Math.max(previous?.trade.time ?? from, settledUntil(rest, request)));
}

const isTraded = (bar: Bar) => bar.trades !== 0 && bar.volume !== 0;

async function candlePage(rest: Rest, request: HistoryRequest, from: number): Promise<Stretch> {
  const { name, interval, to } = request;
  const { candles } = rest.adapter;
  // It reaches past `to`, since a later candle is what shows that the last one wanted is finished.
  const end = from + candles.pageSize * interval;
  const page = await candles.page(rest.ask, name, interval, from, end);
  const bars = page.filter((bar) => bar.time >= from && isTraded(bar) && !barProblem(bar, interval));
  bars.sort((a, b) => a.time - b.time);
  const finished = Math.max(from, bars.at(-1)?.time ?? from, settledUntil(rest, request));
  const until = Math.min(to, end, finished);
  const rows = bars
    .filter(({ time }, index) => time < until && time !== bars[index - 1]?.time)
    .map((bar): StoredBar => ({ bar, source: 'klines', coverage: 'whole' }));
  return { rows, until };
}

/**
 * The finished bars of a range, oldest first: the venue's candles, or bars built from its trades where it no
 * longer has those. It stops short of `to` if the venue cannot yet vouch for the rest.
 */
export async function* readHistory(rest: Rest, request: HistoryRequest): AsyncGenerator<Stretch> {
  const { interval, to, now = Infinity } = request;
  for (let { from } = request, before = -Infinity; from < to && from > before; ) {
    before = from;
    const oldest = oldestCandle(rest.adapter, interval, Math.min(now, Date.now()));
    const stretches =
      from < oldest
        ? barsFromTrades(rest, { ...request, from, to: Math.min(to, oldest + interval) })
        : [await candlePage(rest, request, from)];
    for await (const stretch of stretches) {
      from = stretch.until;
      yield stretch;
    }
  }
}
