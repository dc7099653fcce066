import { join } from 'node:path';
import { BarcastError } from '../../../base/errors.js';
import { removePath } from '../../../base/files/atomic.js';
import { formatTime, monthOf, type TimeRange } from '../../../base/time.js';
import {
  type AdjustmentField,
  type BarSeries,
  columnOf,
  concatSeries,
  seriesBetween,
  sliceSeries,
} from '../../bars/bar.js';
import { checkNotFuture, futureFrom } from '../../bars/future.js';
import type { Market } from '../../bars/market.js';
import { uniteTrades } from '../../bars/trades/distinct.js';
import type { TradeRows } from '../../bars/trades/trade.js';
import { ifDamaged } from '../damage.js';
import { FORMAT, type Home, prepareHome } from '../home.js';
import { type BarBatch, formatFor, labelBars } from './batch.js';
import { readEdge, writeEdge, writeMonth } from './files.js';
import {
  JOURNAL,
  joinVenues,
  type Manifest,
  readManifest,
  unlistedFiles,
  type Venue,
  writeManifest,
} from './manifest.js';
import { emptyOutcome, mergeBars, type WriteOutcome } from './merge.js';
import { loadMonth, monthsOf, type Snapshot } from './snapshot.js';
import {
  concatStored,
  filePeriod,
  type StoredBars,
  splitByPeriod,
  storedBetween,
  toStoredBars,
} from './stored.js';
import { summarize } from './summary.js';

const LABELS = ['market', 'exchange', 'listing', 'zone'] as const;

/** The symbol that a draft is of, and what all of its series say of its venue. */
interface DraftOwner extends Venue {
  home: Home;
  symbol: string;
}

/** Changes to one series, kept in memory until they are committed together. Its maker holds the lock. */
export class Draft {
  readonly #snapshot: Snapshot;
  readonly #owner: DraftOwner;
  readonly #manifest: Manifest;
  readonly #months = new Map<string, StoredBars>();
  readonly #changedMonths: Set<string>;
  readonly #newEdges = new Map<number, TradeRows>();
  #format = 1;

  constructor(snapshot: Snapshot, owner: DraftOwner) {
    this.#owner = { ...owner };
    this.#snapshot = snapshot;
    this.#manifest = { ...structuredClone(snapshot.manifest), generation: snapshot.manifest.generation + 1 };
    this.#changedMonths = new Set(snapshot.appended.keys());
  }

  /** The market of the bars so far; `untold` if none of them told it, and `undefined` if there are none. */
  get market(): Market | 'untold' | undefined {
    const hasBars = this.#changedMonths.size > 0 || Object.keys(this.#manifest.months).length > 0;
    return this.#owner.market ?? (hasBars ? 'untold' : undefined);
  }

  get exchange(): string | undefined {
    return this.#owner.exchange;
  }

  /** If it throws, the draft is as it was. `replace` lets the batch prevail over any source. */
  async add(batch: BarBatch, replace = false): Promise<WriteOutcome> {
    checkNotFuture(batch.bars.time[batch.bars.length - 1], this.#snapshot.interval);
    const venue = joinVenues(this.#owner.symbol, this.#owner, batch);
    const edges = await this.#uniteEdges(batch, replace);
    const months = splitByPeriod(labelBars(batch, edges), this.#snapshot.interval);
    for (const month of months.keys()) await this.#month(month);

    const outcome = emptyOutcome();
    for (const [month, incoming] of months) {
      const changesBefore = outcome.added + outcome.updated;
      this.#months.set(month, mergeBars(await this.#month(month), incoming, outcome, replace));
      if (outcome.added + outcome.updated > changesBefore) this.#changedMonths.add(month);
    }
    for (const [minute, trades] of edges) this.#newEdges.set(minute, trades);
    Object.assign(this.#owner, venue);
    Object.assign(this.#manifest, venue, { zone: batch.zone ?? this.#manifest.zone });
    this.#format = Math.max(this.#format, formatFor(batch));
    return outcome;
  }

  /** The bars within a range as the draft now has them, any from the future included. */
  async read(range: TimeRange): Promise<StoredBars> {
    const parts = [];
    for (const month of this.#monthsIn(range)) parts.push(storedBetween(await this.#month(month), range));
    return concatStored(parts);
  }

  /** As `read`, with the nearest bar on each side. One in a file that is damaged is left out. */
  async readAround({ from, to }: Required<TimeRange>): Promise<BarSeries> {
    const nearest = async (months: string[], range: TimeRange, start: number, end?: number) => {
      for (const month of months) {
        const held = await this.#month(month).catch(ifDamaged(() => toStoredBars([])));
        const bars = sliceSeries(seriesBetween(held.bars, range), start, end);
        if (bars.length > 0) return [bars];
      }
      return [];
    };
    const [before, after] = [{ to: from }, { from: to, to: futureFrom(this.#snapshot.interval) }];
    return concatSeries([
      ...(await nearest(this.#monthsIn(before).reverse(), before, -1)),
      (await this.read({ from, to })).bars,
      ...(await nearest(this.#monthsIn(after), after, 0, 1)),
    ]);
  }

  /** Deletes the bars within a range. */
  async remove({ from = -Infinity, to = Infinity }: TimeRange): Promise<void> {
    for (const month of this.#monthsIn({ from, to })) {
      const held = await this.#month(month);
      const rest = concatStored([storedBetween(held, { to: from }), storedBetween(held, { from: to })]);
      if (rest.bars.length < held.bars.length) this.#changedMonths.add(month);
      this.#months.set(month, rest);
    }
  }

  /** Sets an adjustment on the stored bars at the given times, and changes nothing else of them. */
  async amend(field: AdjustmentField, values: ReadonlyMap<number, number>): Promise<void> {
    for (const month of new Set(
      [...values.keys()].map((time) => filePeriod(time, this.#snapshot.interval).key),
    )) {
      const held = await this.#month(month);
      const before = columnOf(held.bars, field);
      const column = before.map((value, index) => values.get(held.bars.time[index]) ?? value);
      if (column.every((value, index) => Object.is(value, before[index]))) continue;
      this.#months.set(month, { ...held, bars: { ...held.bars, [field]: column } });
      this.#changedMonths.add(month);
      this.#format = FORMAT;
    }
  }

  /** Writes the new files and then the manifest that names them: all of the draft is stored, or none. */
  async commit(): Promise<void> {
    const { folder, manifest: before } = this.#snapshot;
    const isRelabelled = LABELS.some((label) => this.#manifest[label] !== before[label]);
    try {
      if (this.#changedMonths.size > 0 || isRelabelled) await this.#write();
    } finally {
      // After a failure, this gives a full disk its space back. What cannot be deleted goes with the next commit.
      await deleteUnlisted(folder).catch(() => {});
    }
    // The journal goes last: while a full one is there, the next append commits, and so finishes this.
    await removePath(join(folder, JOURNAL)).catch(() => {});
  }

  async #write(): Promise<void> {
    const { folder, interval } = this.#snapshot;
    await prepareHome(this.#owner.home, this.#format);
    for (const month of this.#changedMonths) {
      const stored = await this.#month(month);
      await this.#writeEdges(month, stored);
      if (stored.bars.length === 0) {
        delete this.#manifest.months[month];
        continue;
      }
      const file = await writeMonth(folder, `${month}.${this.#manifest.generation}.parquet`, stored);
      this.#manifest.months[month] = { ...file, summary: summarize(stored, interval) };
    }
    if ((await readManifest(folder))?.generation !== this.#snapshot.manifest.generation) {
      throw new BarcastError('conflict', `Another process changed ${folder} meanwhile.`, {
        cure: 'Try again.',
      });
    }
    await writeManifest(folder, this.#manifest);
  }

  #monthsIn = (range: TimeRange) => monthsOf(this.#snapshot, range, this.#months.keys());

  async #month(month: string): Promise<StoredBars> {
    const stored = this.#months.get(month) ?? (await loadMonth(this.#snapshot, month));
    this.#months.set(month, stored);
    return stored;
  }

  async #uniteEdges(
    { bars, edges = new Map() }: BarBatch,
    replace: boolean,
  ): Promise<Map<number, TradeRows>> {
    const united = new Map<number, TradeRows>();
    for (const [minute, trades] of edges) {
      const file = this.#manifest.edges[minute];
      const held = this.#newEdges.get(minute) ?? (file && (await readEdge(this.#snapshot.folder, file)));
      const ends = { start: bars.time[0] < minute, end: bars.time[bars.length - 1] > minute };
      united.set(minute, held ? uniteTrades(held, trades, replace ? ends : undefined) : trades);
    }
    return united;
  }

  /** Keeps the trades of the month's minutes that are still edges, and of no others. */
  async #writeEdges(month: string, { bars, coverage }: StoredBars): Promise<void> {
    const { edges, generation } = this.#manifest;
    const isEdge = (minute: number) => coverage[bars.time.indexOf(minute)] === 'edge';
    for (const minute of Object.keys(edges).map(Number)) {
      if (monthOf(minute) === month && !isEdge(minute)) delete edges[minute];
    }
    const writes = [...this.#newEdges]
      .filter(([minute]) => monthOf(minute) === month && isEdge(minute))
      .map(async ([minute, trades]) => {
        const file = `edges/${formatTime(minute).replaceAll(':', '')}.${generation}.gz`;
        edges[minute] = await writeEdge(this.#snapshot.folder, file, trades);
      });
    // Even if one fails, none may outlive the lock.
    await Promise.allSettled(writes);
    await Promise.all(writes);
  }
}

/** Deletes superseded files, and whatever a failed or interrupted commit left. */
async function deleteUnlisted(folder: string): Promise<void> {
  const manifest = await readManifest(folder);
  for (const { file } of manifest ? await unlistedFiles(folder, manifest) : [])
    await removePath(join(folder, file));
}
