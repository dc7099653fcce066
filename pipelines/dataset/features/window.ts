import type { BarField, BarSeries } from '../../../data/bars/bar.js';
import type { Schedule } from '../../../data/bars/hours/schedule.js';
import { barReturn, type Grid, PRICE_FIELDS } from './grid.js';
import { type ExpectedVariances, expectedVariances, type VarianceProfile } from './profile.js';
import { SpikeFilter } from './spikes.js';

/** One input of a model: a number read from the bars up to and including the current one. */
export interface Feature {
  /** Stored in runs, so a name keeps its meaning for ever; a changed formula takes a new name. */
  name: string;
  /** Optional bar fields that it reads. */
  needs?: BarField[];
  /** Whether it says anything about bars of this interval and these hours; true by default. */
  suits?: (schedule: Schedule) => boolean;
  value: (window: Window) => number;
}

/** What a run fixes about its windows. */
export interface WindowSettings {
  lookback: number;
  /** The least volatility believed, in log return a bar. */
  noiseFloor: number;
  profile?: VarianceProfile;
  /** A larger log return than this may be a spike. Without it, every bar is taken as it is. */
  hugeMove?: number;
}

// The quantities of a bar that are averaged over windows, as offsets into an interleaved row.
const SQUARED_RETURN = 0;
export const LOG_RANGE = 1;
export const VOLUME = 2;
export const QUOTE_VOLUME = 3;
export const TRADES = 4;
export const TAKER_BUY_VOLUME = 5;
const QUANTITIES = 6;

/** Window lengths in bars. The longest has one return fewer than the lookback has closes. */
export function windowSpans(lookback: number): number[] {
  return [...[1, 5, 15, 60].filter((span) => span < lookback - 1), lookback - 1];
}

/** A bar's value after a split of `ratio`: prices fall by it and counts of shares rise. */
export function restated(field: BarField, value: number, ratio: number): number {
  if (field === 'volume' || field === 'takerBuyVolume') return value * ratio;
  return PRICE_FIELDS.includes(field) ? value / ratio : value;
}

/**
 * A cursor over the grid that sees only the past. Every mean is summed afresh, newest bar first: a
 * running sum would be quicker, but its rounding would depend on where the series began, and a last-bit
 * difference can send a live forecast down another branch of a tree than the backtest took.
 *
 * Returns and ranges are divided by what the profile expects at their time, so a quiet noon and a wild open
 * count alike. Earlier prices and volumes are restated in the level of the current bar.
 */
export class Window {
  readonly bars: BarSeries;
  readonly schedule: Schedule;
  /** The current bar's place in `bars`. */
  position = 0;
  /** Recent standard deviation of an average bar's log return: the unit that makes price moves scale-free. */
  scale = 0;
  /** The least volatility believed, which keeps flat stretches from dividing by zero. */
  readonly noiseFloor: number;

  private readonly spans: number[];
  /** By span: 1 if it is one of `spans`. */
  private readonly kept: Uint8Array;
  /** bars × QUANTITIES */
  private readonly quantities: Float64Array;
  /** lookback × QUANTITIES, filled only at the rows in `spans`. */
  private readonly means: Float64Array;
  private readonly adjustments?: Float64Array;
  /** By bars back: what to divide that bar's prices by to state them in the current bar's level. */
  private readonly levels: Float64Array;
  private readonly expected?: ExpectedVariances;
  /** By span: the expected variance of the last `span` bars, in average bars. */
  private readonly lengths: Float64Array;

  private readonly grid: Grid;
  private readonly filter?: SpikeFilter;

  constructor(given: Grid, { lookback, noiseFloor, profile, hugeMove }: WindowSettings) {
    this.filter = hugeMove === undefined ? undefined : new SpikeFilter(given, hugeMove);
    const grid = this.filter?.grid ?? given;
    const { bars } = grid;
    this.grid = grid;
    this.bars = bars;
    this.schedule = grid.schedule;
    this.noiseFloor = noiseFloor;
    this.adjustments = grid.adjustments;
    this.expected = profile && expectedVariances(grid, profile);
    this.levels = new Float64Array(lookback).fill(1);
    this.lengths = new Float64Array(lookback).map((_, span) => span);
    this.spans = windowSpans(lookback);
    this.kept = new Uint8Array(lookback).map((_, span) => Number(this.spans.includes(span)));
    this.means = new Float64Array(lookback * QUANTITIES);
    this.quantities = new Float64Array(bars.length * QUANTITIES);
    for (let position = 0; position < bars.length; position++) this.load(position);
  }

  private load(position: number): void {
    const { grid, bars, quantities, expected } = this;
    const row = position * QUANTITIES;
    quantities[row + SQUARED_RETURN] = barReturn(grid, position) ** 2;
    quantities[row + LOG_RANGE] = Math.log(bars.high[position] / bars.low[position]);
    quantities[row + VOLUME] = bars.volume[position];
    quantities[row + QUOTE_VOLUME] = bars.quoteVolume[position];
    quantities[row + TRADES] = bars.trades[position];
    quantities[row + TAKER_BUY_VOLUME] = bars.takerBuyVolume[position];
    if (!expected) return;
    quantities[row + SQUARED_RETURN] /= expected.whole[position];
    quantities[row + LOG_RANGE] /= Math.sqrt(expected.own[position]);
  }

  /** `position` must have a whole lookback behind it. */
  moveTo(position: number): void {
    for (const changed of this.filter?.show(position - this.levels.length + 1, position) ?? [])
      this.load(changed);
    const { quantities, means, spans } = this;
    // Declared one by one: V8 keeps destructured numbers on the heap, which makes this loop ten times slower.
    let squaredReturn = 0;
    let range = 0;
    let volume = 0;
    let quoteVolume = 0;
    let trades = 0;
    let takerBuyVolume = 0;
    let row = position * QUANTITIES;
    let summed = 0;
    for (const span of spans) {
      for (; summed < span; summed++, row -= QUANTITIES) {
        squaredReturn += quantities[row + SQUARED_RETURN];
        range += quantities[row + LOG_RANGE];
        volume += quantities[row + VOLUME];
        quoteVolume += quantities[row + QUOTE_VOLUME];
        trades += quantities[row + TRADES];
        takerBuyVolume += quantities[row + TAKER_BUY_VOLUME];
      }
      const out = span * QUANTITIES;
      means[out + SQUARED_RETURN] = squaredReturn / span;
      means[out + LOG_RANGE] = range / span;
      means[out + VOLUME] = volume / span;
      means[out + QUOTE_VOLUME] = quoteVolume / span;
      means[out + TRADES] = trades / span;
      means[out + TAKER_BUY_VOLUME] = takerBuyVolume / span;
    }
    // A blend of the three longest windows follows the market without jumping at every bar.
    const blended = Math.min(3, spans.length);
    let variance = 0;
    for (let back = 1; back <= blended; back++)
      variance += this.mean(SQUARED_RETURN, spans[spans.length - back]);
    this.scale = Math.sqrt(variance / blended + this.noiseFloor ** 2);
    this.position = position;
    if (this.adjustments) this.restate(this.adjustments);
    if (this.expected) this.sumExpected(this.expected.whole);
  }

  /** Multiplies up the adjustments from the current bar backwards, and sums the volumes again with them. */
  private restate(adjustments: Float64Array): void {
    const { bars, levels, means, position } = this;
    let volume = 0;
    let takerBuyVolume = 0;
    let back = 0;
    for (const span of this.spans) {
      for (; back < span; back++) {
        volume += bars.volume[position - back] * levels[back];
        takerBuyVolume += bars.takerBuyVolume[position - back] * levels[back];
        levels[back + 1] = levels[back] * adjustments[position - back];
      }
      means[span * QUANTITIES + VOLUME] = volume / span;
      means[span * QUANTITIES + TAKER_BUY_VOLUME] = takerBuyVolume / span;
    }
  }

  private sumExpected(variances: Float64Array): void {
    const { lengths, position } = this;
    for (let back = 0; back + 1 < lengths.length; back++)
      lengths[back + 1] = lengths[back] + variances[position - back];
  }

  /** The mean of a quantity over the last `span` bars, one of `windowSpans`. */
  mean(quantity: number, span: number): number {
    if (!this.kept[span]) throw new RangeError(`The window keeps no mean over ${span} bars.`);
    return this.means[span * QUANTITIES + quantity];
  }

  /** A field of the bar `back` bars ago, which must be within the lookback. */
  bar(field: BarField, back = 0): number {
    if (!(back >= 0 && back < this.levels.length))
      throw new RangeError(`The window does not reach ${back} bars back.`);
    const value = this.bars[field][this.position - back];
    return back > 0 && this.adjustments ? restated(field, value, this.levels[back]) : value;
  }

  /** What the market's clock showed as the current bar started, counted as if it were UTC. */
  get clock(): number {
    return this.schedule.clock(this.bars.time[this.position]);
  }

  /** Realised volatility a bar over the last `span` bars. */
  volatility(span: number): number {
    return Math.sqrt(this.mean(SQUARED_RETURN, span) + this.noiseFloor ** 2);
  }

  /** The log distance between two prices, in standard deviations of the move over the last `span` bars. */
  distance(price: number, from: number, span = 1): number {
    const deviations = Math.log(price / from) / (this.scale * Math.sqrt(this.lengths[span]));
    // Only a source's nonsense, such as volume with no quote volume, is not finite.
    return Number.isFinite(deviations) ? Math.max(-10, Math.min(10, deviations)) : 0;
  }

  /** The move of the close over the last `span` bars, in standard deviations. */
  move(span: number): number {
    return this.distance(this.bar('close'), this.bar('close', span), span);
  }

  /** The log of a quantity's recent mean over its mean across the whole lookback. */
  activity(quantity: number, span: number): number {
    const usual = this.mean(quantity, this.spans[this.spans.length - 1]);
    // The offset keeps an empty bar finite.
    return Math.log(ratioOr(1, this.mean(quantity, span), usual) + 0.05);
  }
}

/** `top / bottom`, or `otherwise` when there is nothing to divide by. */
export function ratioOr(otherwise: number, top: number, bottom: number): number {
  return bottom > 0 ? top / bottom : otherwise;
}

/** A family of features, one for each window length: `name_5`, `name_15`, … */
export function overSpans(
  name: string,
  spans: readonly number[],
  value: (window: Window, span: number) => number,
  needs?: BarField[],
): Feature[] {
  return spans.map((span) => ({ name: `${name}_${span}`, needs, value: (window) => value(window, span) }));
}
