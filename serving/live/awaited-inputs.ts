// Live forecasts of a run that reads other symbols or series. Each is made once its inputs are in the store, from
// what `predict` would read there, so the two cannot differ.
import pLimit, { type LimitFunction } from 'p-limit';
import { formatDuration } from '../../base/duration.js';
import { BarcastError, errorMessage } from '../../base/errors.js';
import type { BarSeries } from '../../data/bars/bar.js';
import type { OutsideData } from '../../pipelines/dataset/outside/inputs.js';
import { forecastMoment, publicationOf } from '../../pipelines/dataset/outside/join.js';
import type { ForecastTable } from '../../pipelines/forecasting/forecast-table.js';
import type { RunForecaster } from '../../pipelines/forecasting/forecaster.js';
import { inputsVersion, readInputs } from '../../pipelines/forecasting/stored-inputs.js';
import type { Context } from '../context.js';
import { raiseAlert } from './alerts/raise.js';

const LOOK_EVERY_MS = 50;
/** An input that keeps failing raises one alert in this many bars. */
const QUIET_BARS = 30;
/** A series' usual spacing is the median over this many of its newest rows. */
const SPACING_ROWS = 21;

interface SeriesUse {
  /** Forecasts and pushes of series take turns, so that each row comes either before a forecast or after it. */
  inTurn: LimitFunction;
  /** By series: the moment of the newest forecast that has read it. */
  readUntil: Map<string, number>;
}

const seriesUses = new WeakMap<Context, SeriesUse>();

export function seriesUseOf(context: Context): SeriesUse {
  const use = seriesUses.get(context) ?? { inTurn: pLimit(1), readUntil: new Map() };
  seriesUses.set(context, use);
  return use;
}

/** New bars that have no forecast yet. */
export interface Waiting {
  forecaster: RunForecaster;
  /** All the bars as they stood when the newest closed. Those from `from` on are new. */
  bars: BarSeries;
  from: number;
  publish(table: ForecastTable): void;
}

/** The name of a series whose next row should, by its usual spacing, have come during the bar at `time`. */
function seriesDue({ run, schedule }: RunForecaster, data: OutsideData[], time: number): string | undefined {
  const moment = forecastMoment(schedule, time);
  return run.inputs?.find((input) => {
    const series = data.find(({ kind, name }) => kind === 'series' && name === input.name);
    if (input.kind !== 'series' || series?.kind !== 'series' || series.time.length < 2) return false;
    const times = series.time.slice(-SPACING_ROWS);
    const gaps = times.slice(1).map((each, row) => each - times[row]);
    const next = publicationOf(input, schedule)(times[times.length - 1] + gaps.sort()[gaps.length >> 1]);
    return next < moment && next >= moment - schedule.interval;
  })?.name;
}

export class AwaitedInputs {
  readonly #context: Context;
  #waiting: (Waiting & { deadline: number; tried?: OutsideData[] })[] = [];
  #read: { key: string; since: number; data: OutsideData[] } | undefined;
  #bound: { forecaster: RunForecaster; data: OutsideData[]; bound: RunForecaster } | undefined;
  #timer: NodeJS.Timeout | undefined;
  #quietUntil = -Infinity;

  constructor(context: Context) {
    this.#context = context;
  }

  add(waiting: Waiting): void {
    this.#waiting.push({ ...waiting, deadline: performance.now() + this.#context.inputWaitMs });
    this.#lookIn(0);
  }

  /** The forecaster with its inputs as they are stored. It is the same object until they change. */
  async bind(forecaster: RunForecaster, bars: BarSeries): Promise<RunForecaster> {
    await this.#look();
    const data = await this.#inputsOf(forecaster, bars);
    const newest = this.#waiting.at(-1)?.bars.time.at(-1);
    const due = newest === bars.time.at(-1) && newest !== undefined && seriesDue(forecaster, data, newest);
    if (due) {
      throw new BarcastError(
        'conflict',
        `${forecaster.run.symbol} has no forecast yet. A row of ${due} is due.`,
        {
          cure: `The service waits up to ${formatDuration(this.#context.inputWaitMs)} for it.`,
        },
      );
    }
    if (this.#bound?.forecaster !== forecaster || this.#bound.data !== data) {
      this.#bound = { forecaster, data, bound: forecaster.withInputs(data) };
    }
    return this.#bound.bound;
  }

  async #inputsOf({ run }: RunForecaster, bars: BarSeries): Promise<OutsideData[]> {
    const { home } = this.#context;
    const key = `${run.run} ${await inputsVersion(home, run.inputs)}`;
    const [since] = bars.time;
    if (this.#read?.key === key && this.#read.since <= since) return this.#read.data;
    const data = await readInputs(home, run.inputs ?? [], bars);
    this.#read = { key, since, data };
    return data;
  }

  #lookIn(delay: number): void {
    const { closing, log } = this.#context;
    if (closing.aborted || this.#waiting.length === 0) return;
    this.#timer ??= setTimeout(async () => {
      await this.#look().catch((error) => {
        log.error(`A forecast's inputs cannot be read. ${errorMessage(error)}`);
        this.#waiting = [];
      });
      this.#timer = undefined;
      this.#lookIn(LOOK_EVERY_MS);
    }, delay).unref();
  }

  /** Forecasts what can be forecast, and gives up on what has waited too long. */
  async #look(): Promise<void> {
    if (this.#waiting.length === 0) return;
    const { inTurn, readUntil } = seriesUseOf(this.#context);
    await inTurn(async () => {
      for (const waiting of [...this.#waiting]) {
        const { forecaster, bars, from, deadline } = waiting;
        const isLate = performance.now() >= deadline;
        const data = await this.#inputsOf(forecaster, bars);
        if (data === waiting.tried && !isLate) continue;
        waiting.tried = data;
        const newest = bars.time[bars.length - 1];
        const bound = forecaster.withInputs(data);
        const table = bound.over(bars, {
          from,
          to: !isLate && seriesDue(forecaster, data, newest) ? newest : Infinity,
        });
        const made = table.time.at(-1);
        if (made !== undefined) {
          waiting.from = made + 1;
          const moment = forecastMoment(forecaster.schedule, made);
          for (const { kind, name } of forecaster.run.inputs ?? []) {
            if (kind === 'series') readUntil.set(name, Math.max(moment, readUntil.get(name) ?? 0));
          }
          waiting.publish(table);
        }
        if (made !== newest && isLate) this.#withhold(bound, bars);
        if (made === newest || isLate) this.#waiting = this.#waiting.filter((other) => other !== waiting);
      }
    });
  }

  #withhold(forecaster: RunForecaster, bars: BarSeries): void {
    const { run, schedule } = forecaster;
    const time = bars.time[bars.length - 1];
    try {
      forecaster.latest(bars);
    } catch (error) {
      // A want of the symbol's own bars is no news.
      if (!(error instanceof BarcastError && error.field?.startsWith('inputs')) || time < this.#quietUntil)
        return;
      this.#quietUntil = schedule.next(time, QUIET_BARS);
      const { symbol, interval } = run;
      const message = `A ${symbol} forecast was withheld after a wait of ${formatDuration(this.#context.inputWaitMs)}. ${error.problem}`;
      raiseAlert(this.#context, { symbol, interval, kind: 'feed', measure: 'input', time, message });
    }
  }
}
