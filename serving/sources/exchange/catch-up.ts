// Joins the bars that a starting feed holds to the present. Candles come first, so that a forecast can be made
// within a request or two; trades take over where they are few enough, and older minutes are left as holes.
import { DAY, MINUTE, startOfMinute } from '../../../base/time.js';
import { barsFromTrades, oldestCandle, readHistory } from '../../../data/exchanges/history.js';
import type { Rest } from '../../../data/exchanges/rest.js';
import type { StoredBar } from '../../../data/store/bars/stored.js';
import { type Following, persist } from './following.js';
import { type Hole, type Holes, REACH_MS } from './holes.js';

/** Where candles do not count their trades, or cannot be had, a stretch this short is fetched trade by trade. */
export const SHORT_MS = 10 * MINUTE;

export interface CatchUp {
  /** The minute at which this was worked out. */
  minute: number;
  /** Trades are to be fetched from this time. Every minute before it has been delivered, or is a hole. */
  since: number;
  /** Minutes that must be declared missing before any trade is delivered, both ends included. */
  missing?: [number, number];
  /** Minutes that are too old to be repaired. */
  tooOld?: Hole;
}

async function recentCandles(
  rest: Rest,
  { name, now, tradesOnlyMs }: Following,
  wantedFrom: number,
  to: number,
) {
  const reach = tradesOnlyMs ? to - tradesOnlyMs - SHORT_MS : oldestCandle(rest.adapter, MINUTE, now());
  const from = Math.max(wantedFrom, to - DAY, reach);
  const read = tradesOnlyMs ? barsFromTrades : readHistory;
  const candles = { from, until: from, rows: [] as StoredBar[] };
  for await (const { rows, until } of read(rest, { name, interval: MINUTE, from, to, now: now() })) {
    candles.rows.push(...rows);
    candles.until = until;
  }
  return candles;
}

/** `minute` is the one in which the stream starts, and `stored` are the holes among the bars held. */
export async function catchUp(
  following: Following,
  holes: Holes,
  stored: readonly Hole[],
  minute: number,
): Promise<CatchUp> {
  const { intake, timing, mostTrades, now, tradesOnlyMs } = following;
  const held = Math.min(intake.heldUntil ?? minute, minute);
  // Longer bars are built from minutes, which must reach back to where those end.
  const needed = Math.min(
    held,
    intake.warm ? held : minute - DAY,
    ...stored.filter(({ to }) => to > held).map(({ from }) => from),
  );
  const from = Math.max(needed, minute - REACH_MS);
  const candles =
    from < minute
      ? await persist(following, 'Missed bars', performance.now() + timing.gapWaitMs, (rest) =>
          recentCandles(rest, following, from, minute),
        )
      : undefined;

  const unheld = candles?.rows.filter(({ bar }) => bar.time >= held) ?? [];
  const count = unheld.reduce((sum, { bar }) => sum + (bar.trades ?? Number.NaN), 0);
  const isCounted = candles && candles.from <= held && !Number.isNaN(count);
  const isFew = isCounted ? count <= mostTrades : minute - held <= SHORT_MS;
  const byTrades = isFew && !(tradesOnlyMs && candles);
  const since = Math.min(byTrades ? held : minute, candles?.until ?? minute);

  // An earlier start may have taken the wall clock for the market's, when the stream plays history.
  holes.remove({ from: minute, to: Infinity });
  for (const hole of [...stored, { from, to: since }]) {
    const [first, end] = [Math.max(hole.from, minute - REACH_MS), Math.min(hole.to, since)];
    if (first < end) holes.add(first, end - 1);
  }
  if (candles) {
    intake.bars(
      candles.rows.filter(({ bar }) => bar.time < since),
      now(),
    );
    holes.remove({ from: candles.from, to: since });
  }
  holes.closedUntil = startOfMinute(since);
  const isJoined = since <= held || (candles && candles.from <= held);
  return {
    minute,
    since,
    // A relay's consumers hold only part of the minute at which it stopped.
    missing: isJoined ? undefined : [held, candles ? held : since - 1],
    tooOld: needed < from ? { from: needed, to: from } : undefined,
  };
}
