// The minutes of one symbol that the stream did not bring whole. They are asked for until they have been had.
import { backOffMs, pause } from '../../../base/http/back-off.js';
import { DAY, MINUTE, startOfMinute } from '../../../base/time.js';
import { barsFromTrades, readHistory } from '../../../data/exchanges/history.js';
import { isRefusal } from '../../../data/exchanges/rest.js';
import { describeSeries, readStoredBars } from '../../../data/store/bars/read.js';
import type { Home } from '../../../data/store/home.js';
import type { Following } from './following.js';

/** Older bars are left to `fetch`. */
export const REACH_MS = 30 * DAY;
/** How far before its newest bar a starting feed looks for holes in the store. */
const SEARCHED_MS = 7 * DAY;

/** Whole minutes; `to` is exclusive. */
export interface Hole {
  from: number;
  to: number;
}

/**
 * The gaps and incomplete bars among a symbol's recent minutes, which an earlier run may have left, and the
 * minutes that its longer bars need in order to carry on. Quiet minutes look the same, and cost only a request.
 */
export async function storedHoles(home: Home, symbol: string): Promise<Hole[]> {
  const series = await describeSeries(home, symbol);
  const minutes = series.find(({ interval }) => interval === '1m');
  const ends = series.filter((each) => each !== minutes).map(({ to }) => to);
  if (!minutes) return ends.length > 0 ? [{ from: Math.max(...ends), to: Infinity }] : [];
  const start = Math.min(Math.max(minutes.from, minutes.to - SEARCHED_MS), ...ends);
  const from = Math.max(start, minutes.to - REACH_MS);
  const { bars, coverage } = await readStoredBars(home, symbol, { interval: MINUTE, from });
  const holes: Hole[] = [];
  let wholeUntil = from;
  bars.time.forEach((time, index) => {
    if (coverage[index] === 'incomplete') return;
    if (time > wholeUntil) holes.push({ from: wholeUntil, to: time });
    wholeUntil = time + MINUTE;
  });
  return wholeUntil < minutes.to ? [...holes, { from: wholeUntil, to: minutes.to }] : holes;
}

export class Holes {
  /** Holes are repaired only before this time, since later minutes are still being built from trades. */
  closedUntil = -Infinity;
  readonly #following: Following;
  /** Oldest first, and apart from each other. */
  #holes: Hole[] = [];
  #repairing: Promise<void> | undefined;

  constructor(following: Following) {
    this.#following = following;
  }

  /** Adds the minutes that touch these times, both included. */
  add(first: number, last: number): void {
    const added = { from: startOfMinute(first), to: startOfMinute(last) + MINUTE };
    const touching = this.#holes.filter(({ from, to }) => from <= added.to && to >= added.from);
    const from = Math.min(added.from, touching[0]?.from ?? Infinity);
    const to = Math.max(added.to, touching.at(-1)?.to ?? 0);
    this.remove({ from, to });
    this.#holes.splice(this.#holes.findLastIndex((hole) => hole.to <= from) + 1, 0, { from, to });
  }

  remove({ from, to }: Hole): void {
    this.#holes = this.#holes.flatMap((hole) => {
      if (hole.to <= from || hole.from >= to) return [hole];
      return [
        { from: hole.from, to: from },
        { from: to, to: hole.to },
      ].filter((part) => part.from < part.to);
    });
  }

  get minutes(): number {
    return this.#holes.reduce((sum, { from, to }) => sum + (to - from) / MINUTE, 0);
  }

  /** Starts repairing, unless it is under way or there is nothing to repair. */
  keepRepairing(): void {
    if (this.#repairing || !this.#following.rest || !(this.#holes[0]?.from + MINUTE <= this.closedUntil))
      return;
    this.#repairing = this.#repairAll().finally(() => {
      this.#repairing = undefined;
    });
  }

  async finished(): Promise<void> {
    await this.#repairing;
  }

  /** Repairs one page of the newest holes before `before`. Resolves to where it started. */
  async repairNewest(before = Infinity): Promise<number> {
    const { rest, name, intake, now, tradesOnlyMs } = this.#following;
    const due = this.#due(before);
    const to = due.at(-1)?.to;
    if (!rest || to === undefined) return -Infinity;
    // The page keeps room for a later candle, which shows that the last one wanted is finished.
    const earliest = to - Math.floor(0.95 * rest.adapter.candles.pageSize) * MINUTE;
    const wanted = due.filter((hole) => hole.to > earliest);
    const from = Math.max(earliest, wanted[0].from);
    const read = tradesOnlyMs ? barsFromTrades : readHistory;
    for await (const { rows, until } of read(rest, { name, interval: MINUTE, from, to, now: now() })) {
      const missed = rows.filter(({ bar }) =>
        wanted.some((hole) => bar.time >= hole.from && bar.time < hole.to),
      );
      intake.bars(missed, now());
      this.remove({ from, to: until });
      if (intake.saturated) await intake.durable();
    }
    return from;
  }

  #due(before = Infinity): Hole[] {
    const end = Math.min(before, startOfMinute(this.closedUntil));
    return this.#holes
      .filter(({ from }) => from < end)
      .map(({ from, to }) => ({ from, to: Math.min(to, end) }));
  }

  /** Goes from the newest hole to the oldest, and again after a pause for as long as any is left. */
  async #repairAll(): Promise<void> {
    const { signal, timing, inBackground, condition } = this.#following;
    for (let rounds = 0; !signal.aborted; rounds++) {
      let refused = false;
      try {
        for (let before = Infinity; before > -Infinity; ) {
          before = await inBackground(() => this.repairNewest(before));
          condition.setTrouble('Missed bars');
        }
      } catch (error) {
        if (signal.aborted) return;
        condition.setTrouble('Missed bars', error);
        refused = isRefusal(error);
      }
      if (this.#due().length === 0) return;
      await pause(
        refused ? timing.repairPauseMs : backOffMs(rounds, 4 * timing.firstPauseMs, timing.repairPauseMs),
        signal,
      );
    }
  }
}
