import { basename } from 'node:path';
import { setImmediate as letOthersRun, setTimeout as sleep } from 'node:timers/promises';
import { errorMessage, explainError } from '../../../base/errors.js';
import { MINUTE, startOfMinute } from '../../../base/time.js';
import { counted } from '../../../base/wording.js';
import type { Interval } from '../../../data/bars/interval.js';
import type { Source, SymbolIntake } from '../../../data/feed/source.js';
import { TradeFeed } from '../../../data/feed/trade-feed.js';
import type { Home } from '../../../data/store/home.js';
import { withoutHomePath } from '../../answers/home-path.js';
import { findRecordings, type Recording } from './recordings.js';

export interface ReplayOptions {
  /** Times as fast as it happened; Infinity for as fast as can be. By default, a bar a second. */
  speed?: number;
  /** Overrides the symbol in the files. */
  symbol?: string;
}

/** A longer stretch without data, such as a night, takes the time of one bar. */
const LONGEST_LULL_MS = 10 * MINUTE;
/** The longest that requests are kept waiting, in wall time. */
const BUSY_MS = 10;
/** The bars that are due within that time are handed over together, which costs far less. Each is still announced. */
const MOST_BARS_TOGETHER = 50;

/** Returns a function that resolves when a time of the recording is due. */
function createPace(intake: SymbolIntake, interval: Interval, speed: number, signal: AbortSignal) {
  let reached = -Infinity;
  // Both are `performance.now()` readings.
  let [dueAt, restedAt] = [0, 0];
  return async (time: number) => {
    if (time > reached) {
      const step = time - reached > Math.max(LONGEST_LULL_MS, interval) ? interval : time - reached;
      dueAt = reached === -Infinity ? performance.now() : dueAt + step / speed;
      reached = time;
    }
    if (intake.saturated) await intake.durable();
    const wait = dueAt - performance.now();
    if (wait < 1 && performance.now() - restedAt < BUSY_MS) return;
    await (wait < 1 ? letOthersRun(undefined, { signal }) : sleep(wait, undefined, { signal }));
    restedAt = performance.now();
  };
}

/** Plays one symbol's recordings. Resolves to the number of lines that were malformed or had a wild time. */
async function play(intake: SymbolIntake, recordings: Recording[], speed: number, signal: AbortSignal) {
  const [{ interval = MINUTE }] = recordings;
  const pace = createPace(intake, interval, speed, signal);
  const together = Math.max(1, Math.min(MOST_BARS_TOGETHER, Math.floor((BUSY_MS * speed) / interval)));
  let skipped = 0;
  let feed: TradeFeed | undefined;
  for (const [index, { content, period }] of recordings.entries()) {
    if ('rows' in content) {
      for (let start = 0; start < content.rows.length; start += together) {
        const rows = content.rows.slice(start, start + together);
        for (const { bar } of rows) await pace(bar.time);
        intake.bars(rows, rows[rows.length - 1].bar.time);
      }
      continue;
    }
    // Only a file's name, or the ids of the next file, can show that a minute at its edge is whole.
    feed ??= new TradeFeed(intake, { startsWhole: period !== undefined });
    for await (const lines of content.lines()) {
      for (const line of lines) {
        if (line === 'malformed') feed.setAside(line);
        else if (line) feed.offer([{ trade: line }], 0);
        await pace(feed.lastTime);
      }
    }
    const next = recordings[index + 1]?.content;
    if (next && 'lines' in next && next.firstId === feed.sequencer.nextId) continue;
    feed.clock().drained(0);
    if (startOfMinute(feed.lastTime) + MINUTE === period?.to) feed.completeUntil(Infinity);
    else feed.abandonUntil(Infinity);
    skipped += feed.setAsideCount;
    feed = undefined;
  }
  await intake.durable();
  return skipped;
}

/** Files of history as a source. Each symbol in them plays at its own pace. */
export async function replaySource(
  home: Home,
  paths: readonly string[],
  options: ReplayOptions,
): Promise<Source> {
  const all = await findRecordings(home, paths, options.symbol);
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
        const [{ market, interval, start }] = recordings;
        held.push({
          recordings,
          intake: await hold(name, { market, interval, rewindTo: startOfMinute(start) }),
        });
      }

      const playing = held.map(async ({ intake, recordings }) => {
        const [{ interval = MINUTE }] = recordings;
        const { speed = interval / 1000 } = options;
        intake.report(
          'live',
          `Replaying at ${speed === Infinity ? 'full' : `${speed.toLocaleString('en-US')}×`} speed.`,
        );
        try {
          const skipped = await play(intake, recordings, speed, signal);
          const note = skipped > 0 ? ` It skipped ${counted(skipped, 'bad line')}.` : '';
          intake.report('ended', `The replay has reached its end.${note}`);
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
