import { basename } from 'node:path';
import { setImmediate as letOthersRun, setTimeout as sleep } from 'node:timers/promises';
import { errorMessage, explainError } from '../../../base/errors.js';
import { MINUTE, startOfMinute } from '../../../base/time.js';
import { counted } from '../../../base/wording.js';
import type { Bar } from '../../../data/bars/bar.js';
import type { IdentifiedTrade } from '../../../data/exchanges/binance/messages.js';
import { FeedClock, LATE_ALLOWANCE_MS } from '../../../data/feed/clock.js';
import type { SetAsideReason, SymbolIntake, TradeSource } from '../../../data/feed/source.js';
import type { Home } from '../../../data/store/home.js';
import { withoutHomePath } from '../../http/schemas/home-path.js';
import { findRecordings, type Line, type Recording } from './recordings.js';

export interface ReplayOptions {
  /** Times as fast as it happened; Infinity for as fast as can be. */
  speed: number;
  /** Overrides the symbol in the files. */
  symbol?: string;
}

/** A longer stretch without data is skipped rather than sat out. */
const LONGEST_LULL_MS = 10 * MINUTE;
/** In wall time: the longest sleep, and the longest that requests are kept waiting. */
const STEP_MS = 50;
const BUSY_MS = 10;
/** A replay reads nothing ahead of its watermark, so none of its forecasts is made after the fact. */
const NOTHING_AHEAD = -Infinity;

/** Plays one symbol's recordings into its intake. */
class Player {
  /** Lines that were malformed or bore a wild time. */
  skipped = 0;
  readonly #intake: SymbolIntake;
  readonly #speed: number;
  readonly #signal: AbortSignal;
  /** The replay's time at a `performance.now()` reading. */
  #anchor: { time: number; wall: number };
  #reached: number;
  #restedAt = 0;

  constructor(intake: SymbolIntake, start: number, speed: number, signal: AbortSignal) {
    this.#intake = intake;
    this.#speed = speed;
    this.#signal = signal;
    this.#anchor = { time: start, wall: performance.now() };
    this.#reached = start;
  }

  async play(recordings: Recording[]): Promise<void> {
    const [first] = recordings;
    const last = recordings[recordings.length - 1];
    // Nothing says that the first and last minutes of trades are whole, unless a file's name does.
    if ('lines' in first.content && !first.period)
      this.#intake.missing(startOfMinute(first.start), first.start);
    for (const { content } of recordings) {
      if ('bars' in content) await this.#playBars(content.bars);
      else await this.#playTrades(content.lines());
    }
    const lastMinute = startOfMinute(this.#reached);
    if ('lines' in last.content && lastMinute + MINUTE !== last.period?.to)
      this.#intake.missing(lastMinute, this.#reached);
    this.#intake.advance(Infinity, NOTHING_AHEAD);
    await this.#intake.durable();
  }

  async #playBars(bars: Bar[]): Promise<void> {
    for (const bar of bars) {
      await this.#waitUntil(bar.time + MINUTE);
      this.#intake.bars([bar], NOTHING_AHEAD);
    }
  }

  async #playTrades(blocks: AsyncIterable<Line[]>): Promise<void> {
    const believed: IdentifiedTrade[] = [];
    let skippedSince: number | undefined;
    const skip = (reason: SetAsideReason) => {
      this.skipped++;
      this.#intake.setAside(reason);
      skippedSince ??= Math.max(clock.latest, this.#reached);
    };
    const clock = new FeedClock<{ trade: IdentifiedTrade }>({
      pass: ({ trade }) => {
        // What was skipped may have been a trade of either neighbour's minute.
        if (skippedSince !== undefined)
          this.#intake.missing(skippedSince, Math.max(skippedSince, trade.time));
        skippedSince = undefined;
        believed.push(trade);
      },
      wild: () => skip('wild'),
    });
    const playBelieved = async () => {
      for (const trade of believed.splice(0)) {
        await this.#waitUntil(trade.time);
        this.#intake.trade(trade);
      }
    };
    for await (const lines of blocks) {
      for (const line of lines) {
        if (line === 'malformed') skip(line);
        else if (line) clock.offer({ trade: line }, 0);
      }
      await playBelieved();
    }
    clock.settle(0);
    if (skippedSince !== undefined) this.#intake.missing(skippedSince, skippedSince);
    await playBelieved();
  }

  async #waitUntil(time: number): Promise<void> {
    const signal = this.#signal;
    if (time - this.#reached > LONGEST_LULL_MS) this.#anchor = { time, wall: performance.now() };
    this.#reached = Math.max(this.#reached, time);
    const due = this.#anchor.wall + (time - this.#anchor.time) / this.#speed;
    for (let wait = due - performance.now(); wait >= 1; wait = due - performance.now()) {
      this.#intake.advance(time - wait * this.#speed - LATE_ALLOWANCE_MS, NOTHING_AHEAD);
      await sleep(Math.min(wait, STEP_MS), undefined, { signal });
    }
    this.#intake.advance(time - LATE_ALLOWANCE_MS, NOTHING_AHEAD);
    if (this.#intake.saturated) await this.#intake.durable();
    if (performance.now() - this.#restedAt < BUSY_MS) return;
    await letOthersRun(undefined, { signal });
    this.#restedAt = performance.now();
  }
}

/** Files of history as a source. Each symbol in them plays on a clock of its own. */
export async function replaySource(
  home: Home,
  paths: readonly string[],
  { speed, symbol }: ReplayOptions,
): Promise<TradeSource> {
  const all = await findRecordings(home, paths, symbol);
  /** Clients see why a replay stopped, but not where the server keeps its files. */
  const withoutFolders = (message: string) =>
    all.reduce(
      (text, { file: { path, label } }) =>
        text.replaceAll(path, () => basename(path)).replaceAll(label, () => basename(label)),
      withoutHomePath(home, message),
    );
  return {
    name: 'replay',
    async start(hold) {
      const stopping = new AbortController();
      const { signal } = stopping;
      const held: { intake: SymbolIntake; recordings: Recording[] }[] = [];
      for (const name of new Set(all.map((recording) => recording.symbol))) {
        const recordings = all.filter((recording) => recording.symbol === name);
        const [{ market, start }] = recordings;
        held.push({ recordings, intake: await hold(name, { market, rewindTo: startOfMinute(start) }) });
      }

      const playing = held.map(async ({ intake, recordings }) => {
        intake.report(
          'live',
          speed === Infinity ? 'Replaying at full speed.' : `Replaying at ${speed}× speed.`,
        );
        try {
          const player = new Player(intake, recordings[0].start, speed, signal);
          await player.play(recordings);
          const skipped = player.skipped > 0 ? ` It skipped ${counted(player.skipped, 'bad line')}.` : '';
          intake.report('ended', `The replay has reached its end.${skipped}`);
        } catch (error) {
          if (!signal.aborted)
            intake.report('stopped', withoutFolders(errorMessage(explainError(error) ?? error)));
        }
      });
      return {
        async stop() {
          stopping.abort();
          await Promise.all(playing);
          await Promise.all(held.map(({ intake }) => intake.release()));
        },
      };
    },
  };
}
