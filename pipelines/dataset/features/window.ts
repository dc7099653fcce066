import type { BarField, BarSeries } from '../../../data/bars/bar.js';
import { type MinuteGrid, minuteReturn } from './minute-grid.js';

/** One input of a model: a number read from the minutes up to and including the current one. */
export interface Feature {
  /** Stored in runs, so a name keeps its meaning for ever; a changed formula takes a new name. */
  name: string;
  /** Optional bar fields that it reads. */
  needs?: BarField[];
  value: (window: Window) => number;
}

// The per-minute quantities that are averaged over windows, as offsets into an interleaved row.
const SQUARED_RETURN = 0;
export const LOG_RANGE = 1;
export const VOLUME = 2;
export const QUOTE_VOLUME = 3;
export const TRADES = 4;
export const TAKER_BUY_VOLUME = 5;
const QUANTITIES = 6;

/** Window lengths in minutes. The longest has one return fewer than the lookback has closes. */
export function windowSpans(lookback: number): number[] {
  return [...[1, 5, 15, 60].filter((span) => span < lookback - 1), lookback - 1];
}

/**
 * A cursor over the grid that sees only the past. Every mean is summed afresh, newest minute first: a
 * running sum would be quicker, but its rounding would depend on where the series began, and a last-bit
 * difference can send a live forecast down another branch of a tree than the backtest took.
 */
export class Window {
  readonly minutes: BarSeries;
  /** The current minute's place in `minutes`. */
  position = 0;
  /** Recent standard deviation of 1-minute log returns: the unit that makes price moves scale-free. */
  scale = 0;
  /** The least volatility believed, which keeps flat stretches from dividing by zero. */
  readonly noiseFloor: number;

  private readonly spans: number[];
  /** minutes × QUANTITIES */
  private readonly quantities: Float64Array;
  /** lookback × QUANTITIES, filled only at the rows in `spans`. */
  private readonly means: Float64Array;

  constructor(grid: MinuteGrid, lookback: number, noiseFloor: number) {
    const { minutes } = grid;
    this.minutes = minutes;
    this.noiseFloor = noiseFloor;
    this.spans = windowSpans(lookback);
    this.means = new Float64Array(lookback * QUANTITIES);
    this.quantities = new Float64Array(minutes.length * QUANTITIES);
    for (let position = 0; position < minutes.length; position++) {
      const row = position * QUANTITIES;
      this.quantities[row + SQUARED_RETURN] = minuteReturn(grid, position) ** 2;
      this.quantities[row + LOG_RANGE] = Math.log(minutes.high[position] / minutes.low[position]);
      this.quantities[row + VOLUME] = minutes.volume[position];
      this.quantities[row + QUOTE_VOLUME] = minutes.quoteVolume[position];
      this.quantities[row + TRADES] = minutes.trades[position];
      this.quantities[row + TAKER_BUY_VOLUME] = minutes.takerBuyVolume[position];
    }
  }

  /** `position` must have a whole lookback behind it. */
  moveTo(position: number): void {
    const { quantities, means, spans } = this;
    let [squaredReturn, range, volume, quoteVolume, trades, takerBuyVolume] = [0, 0, 0, 0, 0, 0];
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
  }

  /** The mean of a quantity over the last `span` minutes, one of `windowSpans`. */
  mean(quantity: number, span: number): number {
    return this.means[span * QUANTITIES + quantity];
  }

  /** A field of the bar `back` minutes ago. */
  bar(field: BarField, back = 0): number {
    return this.minutes[field][this.position - back];
  }

  /** Realised volatility a minute over the last `span` minutes. */
  volatility(span: number): number {
    return Math.sqrt(this.mean(SQUARED_RETURN, span) + this.noiseFloor ** 2);
  }

  /** The log distance between two prices, in standard deviations of a `span`-minute move. */
  distance(price: number, from: number, span = 1): number {
    const deviations = Math.log(price / from) / (this.scale * Math.sqrt(span));
    // Only a source's nonsense, such as volume with no quote volume, is not finite.
    return Number.isFinite(deviations) ? Math.max(-10, Math.min(10, deviations)) : 0;
  }

  /** The move of the close over the last `span` minutes, in standard deviations. */
  move(span: number): number {
    return this.distance(this.bar('close'), this.bar('close', span), span);
  }

  /** The log of a quantity's recent mean over its mean across the whole lookback. */
  activity(quantity: number, span: number): number {
    const usual = this.mean(quantity, this.spans[this.spans.length - 1]);
    // The offset keeps an empty minute finite.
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
