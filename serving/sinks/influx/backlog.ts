// What an InfluxDB database still lacks. The home's own record is the queue, so all that is kept is one
// position a series, in memory and on disk.
import { readFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import pLimit from 'p-limit';
import { errorMessage } from '../../../base/errors.js';
import { makeFolderDurably, sha256, unlessMissing, writeFileAtomically } from '../../../base/files/atomic.js';
import { EARLIEST_TIME, formatTime, HOUR, readIsoTime } from '../../../base/time.js';
import type { InfluxSettings } from '../../../data/influx/settings.js';
import { liveFolder, prepareHome } from '../../../data/store/home.js';
import type { Context } from '../../context.js';
import type { LiveSeries } from '../../live/live-series.js';
import type { Position } from './record-pages.js';

/** Late trades amend bars no further back. So much is sent again when it is unknown which bars changed. */
const amendableMs = ({ held }: LiveSeries) => Math.max(HOUR, held.schedule.interval);

interface Entry {
  position: Position;
  /** The oldest bar that has changed since the series' turn began. */
  changedFrom: number;
}

export class Backlog {
  /** The series that may have something to send, in the order of their turns. */
  readonly waiting = new Set<LiveSeries>();
  readonly #context: Context;
  readonly #database: unknown[];
  readonly #entries = new Map<LiveSeries, Entry>();
  readonly #disk = pLimit(1);

  constructor(context: Context, { url, org, database }: InfluxSettings) {
    this.#context = context;
    this.#database = [url, org, database];
  }

  /** Takes up where the last service stopped. History from before the first one is left to the backfill. */
  async load(series: LiveSeries, end: number): Promise<void> {
    const text = await unlessMissing(readFile(this.#pathOf(series), 'utf8'));
    // A position that cannot be read means that everything is sent again.
    const from = text === undefined ? end : readIsoTime(text) || EARLIEST_TIME;
    this.#entries.set(series, { position: { from: from - amendableMs(series) }, changedFrom: Infinity });
    this.waiting.add(series);
    if (text === undefined) this.#save(series, from);
  }

  /** Notes that a series' bar at `time` is new or amended; without a time, that any of its newest may be. */
  mark(series: LiveSeries, time?: number): void {
    const known = this.#entries.get(series);
    const entry = known ?? { position: { from: EARLIEST_TIME }, changedFrom: Infinity };
    const changed = time ?? entry.position.from - amendableMs(series);
    entry.changedFrom = Math.min(entry.changedFrom, changed);
    this.#entries.set(series, entry);
    this.waiting.add(series);
    if (changed < entry.position.from) this.#move(series, entry, { from: changed });
    else if (!known) this.#save(series, entry.position.from);
  }

  /**
   * Gives a waiting series its turn. `send` resolves to how far it came, if anywhere. If it throws, the
   * series waits again behind the others.
   */
  async takeTurn(
    series: LiveSeries,
    send: (position: Position) => Promise<{ next: Position; more: boolean } | undefined>,
  ): Promise<void> {
    const entry = this.#entries.get(series);
    if (!entry) return;
    entry.changedFrom = Infinity;
    let finished = false;
    try {
      const sent = await send(entry.position);
      const { changedFrom } = entry;
      if (sent) this.#move(series, entry, changedFrom < sent.next.from ? { from: changedFrom } : sent.next);
      finished = !sent?.more && changedFrom === Infinity;
    } finally {
      this.waiting.delete(series);
      if (!finished) this.waiting.add(series);
    }
  }

  /** Resolves once every position is on disk. */
  saved(): Promise<void> {
    return this.#disk(() => {});
  }

  /** No symbol's folder has this name: symbols cannot start with "_". */
  #pathOf({ symbol, interval }: LiveSeries): string {
    const key = JSON.stringify(interval === '1m' ? this.#database : [...this.#database, interval]);
    return liveFolder(this.#context.home, '_influx', sha256(key).slice(0, 16), symbol);
  }

  #move(series: LiveSeries, entry: Entry, position: Position): void {
    entry.position = position;
    this.#save(series, position.from);
  }

  #save(series: LiveSeries, from: number): void {
    const { home, log } = this.#context;
    const path = this.#pathOf(series);
    this.#disk(async () => {
      await prepareHome(home);
      await makeFolderDurably(dirname(path));
      await writeFileAtomically(path, `${formatTime(from)}\n`);
    }).catch((error) =>
      log.error({ symbol: series.symbol }, `InfluxDB's progress cannot be kept: ${errorMessage(error)}`),
    );
  }
}
