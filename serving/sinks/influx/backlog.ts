// What an InfluxDB database still lacks. The home's own record is the queue, so all that is kept is one
// position a symbol, in memory and on disk.
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import pLimit from 'p-limit';
import { errorMessage } from '../../../base/errors.js';
import { makeFolderDurably, sha256, unlessMissing, writeFileAtomically } from '../../../base/files/atomic.js';
import { EARLIEST_TIME, formatTime, HOUR, readIsoTime } from '../../../base/time.js';
import type { InfluxSettings } from '../../../data/influx/settings.js';
import { listSymbols } from '../../../data/store/bars/read.js';
import { liveFolder, prepareHome } from '../../../data/store/home.js';
import type { Context } from '../../context.js';
import type { Position } from './record-pages.js';

/** Late trades amend bars no further back. So much is sent again when it is unknown which bars changed. */
const AMENDABLE_MS = HOUR;

interface Entry {
  position: Position;
  /** The oldest minute that has changed since the symbol's turn began. */
  changedFrom: number;
}

export class Backlog {
  /** The symbols that may have something to send, in the order of their turns. */
  readonly waiting = new Set<string>();
  readonly #context: Context;
  readonly #folder: string;
  readonly #entries = new Map<string, Entry>();
  readonly #disk = pLimit(1);

  constructor(context: Context, { url, org, database }: InfluxSettings) {
    this.#context = context;
    // No symbol's folder has this name: symbols cannot start with "_".
    this.#folder = liveFolder(
      context.home,
      '_influx',
      sha256(JSON.stringify([url, org, database])).slice(0, 16),
    );
  }

  /** Takes up where the last service stopped. History from before the first one is left to the backfill. */
  async load(): Promise<void> {
    const { home, log } = this.#context;
    for (const { symbol, to } of await listSymbols(home, {
      onDamaged: (error) => log.error(error.message),
    })) {
      const text = await unlessMissing(readFile(join(this.#folder, symbol), 'utf8'));
      // A position that cannot be read means that everything is sent again.
      const from = text === undefined ? to : readIsoTime(text) || EARLIEST_TIME;
      this.#entries.set(symbol, { position: { from: from - AMENDABLE_MS }, changedFrom: Infinity });
      this.waiting.add(symbol);
      if (text === undefined) this.#save(symbol, from);
    }
  }

  /** Notes that a symbol's bar at `time` is new or amended; without a time, that any of its newest may be. */
  mark(symbol: string, time?: number): void {
    const known = this.#entries.get(symbol);
    const entry = known ?? { position: { from: EARLIEST_TIME }, changedFrom: Infinity };
    const changed = time ?? entry.position.from - AMENDABLE_MS;
    entry.changedFrom = Math.min(entry.changedFrom, changed);
    this.#entries.set(symbol, entry);
    this.waiting.add(symbol);
    if (changed < entry.position.from) this.#move(symbol, entry, { from: changed });
    else if (!known) this.#save(symbol, entry.position.from);
  }

  /**
   * Gives a waiting symbol its turn. `send` resolves to how far it came, if anywhere. If it throws, the
   * symbol waits again behind the others.
   */
  async takeTurn(
    symbol: string,
    send: (position: Position) => Promise<{ next: Position; more: boolean } | undefined>,
  ): Promise<void> {
    const entry = this.#entries.get(symbol);
    if (!entry) return;
    entry.changedFrom = Infinity;
    let finished = false;
    try {
      const sent = await send(entry.position);
      const { changedFrom } = entry;
      if (sent) this.#move(symbol, entry, changedFrom < sent.next.from ? { from: changedFrom } : sent.next);
      finished = !sent?.more && changedFrom === Infinity;
    } finally {
      this.waiting.delete(symbol);
      if (!finished) this.waiting.add(symbol);
    }
  }

  /** Resolves once every position is on disk. */
  saved(): Promise<void> {
    return this.#disk(() => {});
  }

  #move(symbol: string, entry: Entry, position: Position): void {
    entry.position = position;
    this.#save(symbol, position.from);
  }

  #save(symbol: string, from: number): void {
    const { home, log } = this.#context;
    this.#disk(async () => {
      await prepareHome(home);
      await makeFolderDurably(this.#folder);
      await writeFileAtomically(join(this.#folder, symbol), `${formatTime(from)}\n`);
    }).catch((error) => log.error({ symbol }, `InfluxDB's progress cannot be kept: ${errorMessage(error)}`));
  }
}
