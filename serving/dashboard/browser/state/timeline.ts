import type { Schedule } from '../../../../data/bars/hours/schedule.js';
import type { BarAnswer, ForecastsAnswer } from '../../../answers/schemas.js';

/** Of bars, and of bars with forecasts. Older ones are let go, so memory stays flat. */
export const MOST_BARS = 1440;
/** Every model is held against the outcomes for this many bars; further back, only the champion. */
export const COMPARED_BARS = 90;

/** With its time in epoch milliseconds. */
export type Bar = Omit<BarAnswer, 'time'> & { time: number };

export type PastForecast = ForecastsAnswer['forecasts'][number];

/** What each model forecast from the bar at `time`. */
export interface BarForecasts {
  time: number;
  models: Map<string, PastForecast>;
}

/** Puts an item in its place by time, over any of the same time. The place is nearly always the end. */
function place<Item extends { time: number }>(items: Item[], item: Item): void {
  const index = items.findLastIndex(({ time }) => time < item.time) + 1;
  items.splice(index, items[index]?.time === item.time ? 1 : 0, item);
  if (items.length > MOST_BARS) items.shift();
}

const toBar = (bar: BarAnswer): Bar => ({ ...bar, time: Date.parse(bar.time) });

/** One symbol's newest bars, and its forecasts at one horizon, oldest first. */
export class Timeline {
  readonly bars: Bar[] = [];
  readonly forecasts: BarForecasts[] = [];
  /** Bars that are still open. There are two while the earlier waits for late trades. */
  forming: Bar[] = [];

  readonly schedule: Schedule;

  constructor(schedule: Schedule) {
    this.schedule = schedule;
  }

  /** Closed bars, then open ones. */
  get all(): Bar[] {
    return [...this.bars, ...this.forming];
  }

  /** The newest bar, open or closed. */
  get head(): Bar | undefined {
    return this.forming.at(-1) ?? this.bars.at(-1);
  }

  /** Whether the source gave one price a bar. */
  get hasOnlyCloses(): boolean {
    return this.bars.length > 1 && this.bars.every(({ high, low }) => high === low);
  }

  /** Where the closed bars end. */
  get end(): number {
    return (this.bars.at(-1)?.time ?? -Infinity) + this.schedule.interval;
  }

  closeBar(bar: BarAnswer): void {
    place(this.bars, toBar(bar));
    this.forming = this.forming.filter(({ time }) => time >= this.end);
  }

  formBar(bar: BarAnswer): void {
    if (Date.parse(bar.time) >= this.end) place(this.forming, toBar(bar));
  }

  addForecast(forecast: PastForecast): void {
    const time = Date.parse(forecast.time);
    const held = this.forecasts.findLast((one) => one.time <= time);
    const models = held?.time === time ? held.models : new Map<string, PastForecast>();
    // One bar never mixes two runs, each with a champion of its own.
    if ([...models.values()].some(({ run }) => run !== forecast.run)) models.clear();
    place(this.forecasts, { time, models: models.set(forecast.model, forecast) });
  }
}

export function championOf({ models }: BarForecasts): PastForecast | undefined {
  return [...models.values()].find(({ champion }) => champion);
}
