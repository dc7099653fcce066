// Keeps bad ticks out of features and fitting. A spike is a huge move, among calm bars, that is soon taken back.
import { formatDay, formatTime } from '../../../base/time.js';
import { counted, formatCount, formatShare, listed } from '../../../base/wording.js';
import { type BarField, concatSeries, indexAtOrAfter } from '../../../data/bars/bar.js';
import { isDated } from '../../../data/bars/interval.js';
import { barReturn, type Grid, openingReturn, PRICE_FIELDS, previousClose } from './grid.js';

/** A move is huge if it is this many times the usual bar's. */
const HUGE_MOVE = 25;
/** As a log return. On a peg, even a few ticks would be huge. */
const LEAST_HUGE_MOVE = 0.002;
/** In bars. */
const LONGEST_SPIKE = 3;
const NEIGHBOURS = 15;
/** A spike ends within this share of its size from where it began, and its neighbours move less than this share. */
const SMALL_SHARE = 0.2;

const MENDED_FIELDS: readonly BarField[] = [...PRICE_FIELDS, 'quoteVolume'];

/** The root mean square of the bars' log returns, in which none counts as more than a huge multiple of the rest. */
export function usualMove(grid: Grid): number {
  const squares = grid.bars.time.map((_, position) => barReturn(grid, position) ** 2);
  const meanBelow = (most: number) =>
    squares.reduce((sum, square) => sum + Math.min(square, most), 0) / squares.length;
  // The limit comes from all but the largest hundredth, since a spike never looks huge beside a mean that holds it.
  const moved = squares.filter((square) => square > 0).sort();
  const ordinary = meanBelow(moved[Math.floor(0.99 * moved.length) - 2] ?? 0);
  return Math.sqrt(meanBelow(HUGE_MOVE ** 2 * ordinary)) || 0;
}

export const hugeMoveFor = (usual: number) => Math.max(LEAST_HUGE_MOVE, HUGE_MOVE * usual);

/** The bars of a grid from `start` up to `end`. */
export interface Spike {
  start: number;
  end: number;
}

/**
 * A copy of a grid in which the spikes that a window can see are flattened and huge wicks are cut short. A move
 * in the window's newest bar is never a spike, because nothing yet tells it from a crash.
 */
export class SpikeFilter {
  readonly grid: Grid;
  private readonly raw: Grid;
  private readonly huge: number;
  /** Positions of the bars with a huge return or range, ascending. */
  private readonly wild: number[] = [];
  private changed: number[] = [];

  /** `huge` is a log return. */
  constructor(raw: Grid, huge: number) {
    const { high, low, close, length } = raw.bars;
    const most = Math.exp(huge);
    for (let position = 1; position < length; position++) {
      if (raw.before[position] === 0) continue;
      const before = previousClose(raw, position);
      const reach =
        Math.max(high[position], close[position], before) / Math.min(low[position], close[position], before);
      if (reach > most) this.wild.push(position);
    }
    this.raw = raw;
    this.huge = huge;
    this.grid = this.wild.length > 0 ? { ...raw, bars: concatSeries([raw.bars]) } : raw;
  }

  private wildWithin(first: number, last: number): number[] {
    return this.wild.slice(indexAtOrAfter(this.wild, first + 1), indexAtOrAfter(this.wild, last + 1));
  }

  /** The spikes that the bars from `first` to `last` show. */
  spikesWithin(first: number, last: number): Spike[] {
    const spikes: Spike[] = [];
    for (const start of this.wildWithin(first, last)) {
      const size = Math.abs(barReturn(this.raw, start));
      if (size <= this.huge || start <= (spikes.at(-1)?.end ?? -1)) continue;
      let [end, away] = [start, barReturn(this.raw, start)];
      while (end < Math.min(last, start + LONGEST_SPIKE) && Math.abs(away) > SMALL_SHARE * size)
        away += barReturn(this.raw, ++end);
      if (Math.abs(away) > SMALL_SHARE * size) continue;
      let stirred = 0;
      for (
        let near = Math.max(first + 1, start - NEIGHBOURS);
        near <= Math.min(last, end + NEIGHBOURS);
        near++
      )
        if ((near < start || near > end) && Math.abs(barReturn(this.raw, near)) > SMALL_SHARE * size)
          stirred++;
      // Two such moves may be another spike.
      if (stirred <= 2) spikes.push({ start, end });
    }
    return spikes;
  }

  /** Mends `grid` as seen from `first` to `last`. Returns the positions whose bar or return may have changed. */
  show(first: number, last: number): readonly number[] {
    if (this.wild.length === 0) return this.changed;
    const restored = this.changed;
    this.changed = [];
    for (const position of restored) {
      for (const field of MENDED_FIELDS) this.grid.bars[field][position] = this.raw.bars[field][position];
    }
    const wild = this.wildWithin(first, last);
    const spikes = this.spikesWithin(first, last);
    // What came before the window is unknown, so a jump just inside it may be the end of a spike.
    const edge = wild.findLast(
      (position) =>
        position <= first + LONGEST_SPIKE &&
        position < last &&
        Math.abs(barReturn(this.raw, position)) > this.huge,
    );
    for (const { start, end } of spikes) {
      for (let position = start; position < end; position++)
        this.flatten(position, previousClose(this.grid, position));
    }
    for (let position = (edge ?? first) - 1; position >= first; position--)
      this.flatten(
        position,
        this.grid.bars.close[position + 1] * (this.grid.adjustments?.[position + 1] ?? 1),
      );
    for (const position of wild)
      this.cutWicks(
        position,
        position === edge || spikes.some(({ end }) => end === position) ? 0 : this.huge,
      );
    return [...restored, ...this.changed].flatMap((position) =>
      position + 1 < this.raw.bars.length ? [position, position + 1] : position,
    );
  }

  private flatten(position: number, price: number): void {
    const { bars } = this.grid;
    for (const field of MENDED_FIELDS) {
      if (!Number.isNaN(bars[field][position]))
        bars[field][position] = field === 'quoteVolume' ? price * bars.volume[position] : price;
    }
    this.changed.push(position);
  }

  /** Lets a bar reach no further beyond its own close and the one before than `allowed`, or twice its return. */
  private cutWicks(position: number, allowed: number): void {
    const { bars } = this.grid;
    const ends = [previousClose(this.grid, position), bars.close[position]];
    const reach = Math.exp(Math.max(allowed, 2 * Math.abs(barReturn(this.grid, position))));
    const [least, most] = [Math.min(...ends) / reach, Math.max(...ends) * reach];
    for (const field of ['open', 'high', 'low'] as const)
      bars[field][position] = Math.max(least, Math.min(most, bars[field][position]));
    this.changed.push(position);
  }
}

/** The grid with every spike flattened, and where they were. It looks ahead, so it is for labels and not for forecasts. */
export function withoutSpikes(grid: Grid, huge: number | undefined): { grid: Grid; spikes: Spike[] } {
  if (huge === undefined) return { grid, spikes: [] };
  const filter = new SpikeFilter(grid, huge);
  // An imagined start, so that no jump counts as lying at the edge.
  const [first, last] = [-LONGEST_SPIKE - 1, grid.bars.length - 1];
  filter.show(first, last);
  return { grid: filter.grid, spikes: filter.spikesWithin(first, last) };
}

/** The positions that can be scored: neither the bar nor any of its outcomes is in one of the spikes. */
export function clearOfSpikes(positions: Int32Array, spikes: Spike[], horizons: number[]): Int32Array {
  const spoilt = new Set<number>();
  for (const { start, end } of spikes) {
    for (let position = start; position < end; position++)
      for (const horizon of [0, ...horizons]) spoilt.add(position - horizon);
  }
  return spoilt.size > 0 ? positions.filter((position) => !spoilt.has(position)) : positions;
}

const MOST_NAMED = 3;

/** A sentence that names the first few. `raw` is the grid in which they were found. */
export function describeSpikes(raw: Grid, spikes: Spike[]): string {
  const named = spikes.slice(0, MOST_NAMED).map(({ start }) => describeMove(raw, start));
  if (spikes.length > named.length) named.push(counted(spikes.length - named.length, 'other time'));
  return `The price spikes at ${listed(named)} and comes straight back, like a bad tick.`;
}

function describeMove(grid: Grid, position: number): string {
  const ratio = Math.exp(barReturn(grid, position));
  const size = ratio >= 2 ? `× ${formatCount(ratio)}` : `${ratio > 1 ? '+' : ''}${formatShare(ratio - 1)}`;
  return `${(isDated(grid.schedule.interval) ? formatDay : formatTime)(grid.bars.time[position])} (${size})`;
}

/** What to tell the reader of the forecasts at `positions`, which ascend. */
export function spikeWarnings(grid: Grid, positions: Int32Array, lookback: number, huge?: number): string[] {
  if (huge === undefined || positions.length === 0) return [];
  const last = positions[positions.length - 1];
  const spikes = new SpikeFilter(grid, huge).spikesWithin(positions[0] - lookback + 1, last);
  const warnings = spikes.length > 0 ? [`${describeSpikes(grid, spikes)} Later forecasts leave it out.`] : [];
  // An opening gap may be far larger than any one bar's move.
  if (Math.abs(barReturn(grid, last) - openingReturn(grid, last)) > huge && spikes.at(-1)?.end !== last) {
    warnings.push(
      `The last bar, ${describeMove(grid, last)}, moved over ${HUGE_MOVE} times as far as usual. If it is a bad tick, so is the forecast from it.`,
    );
  }
  return warnings;
}
