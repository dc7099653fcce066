import { BarcastError, errorMessage, explainError } from '../../base/errors.js';
import { formatInterval, type Interval } from '../../data/bars/interval.js';
import type { RunForecaster } from '../../pipelines/forecasting/forecaster.js';
import { loadForecaster } from '../../pipelines/forecasting/load-forecaster.js';
import { promotedRun } from '../../pipelines/runs/promotion.js';
import { requirePromotedRun } from '../../pipelines/runs/registry.js';
import type { Context } from '../context.js';
import { raiseAlert } from './alerts/raise.js';
import { sharedRecheck } from './recheck.js';

/** A run that would not load is tried again this often, in case it has been restored. */
const RETRY_MS = 5000;

/** Follows a symbol's promotions at one interval. A run that cannot be loaded leaves the one before it serving. */
export class ServedRun {
  forecaster: RunForecaster | undefined;
  readonly refresh = sharedRecheck(() => this.#follow());
  readonly #context: Context;
  readonly #symbol: string;
  readonly #interval: Interval;
  #refused: { run?: string; error: BarcastError; at: number } | undefined;
  #looked: boolean;

  constructor(context: Context, symbol: string, interval: Interval, looked: boolean) {
    this.#context = context;
    this.#symbol = symbol;
    this.#interval = interval;
    this.#looked = looked;
  }

  /** The forecaster, or an error that says why there is none. */
  async require(): Promise<RunForecaster> {
    await this.refresh();
    if (this.forecaster) return this.forecaster;
    if (this.#refused) throw this.#refused.error;
    const { home } = this.#context;
    return loadForecaster(home, this.#symbol, await requirePromotedRun(home, this.#symbol, this.#interval));
  }

  async #follow(): Promise<void> {
    const { home, events, log } = this.#context;
    const symbol = this.#symbol;
    const interval = formatInterval(this.#interval);
    const previous = this.forecaster?.run.run ?? null;
    let run: string | undefined;
    try {
      run = await promotedRun(home, symbol, this.#interval);
      if (run && run === this.#refused?.run && performance.now() - this.#refused.at < RETRY_MS) return;
      if (!run) this.forecaster = undefined;
      else if (run !== previous) {
        // Asked for again, since this says what is wrong if the run is missing.
        run = await requirePromotedRun(home, symbol, this.#interval);
        this.forecaster = await loadForecaster(home, symbol, run);
        log.info({ symbol, run, previous }, `Serving run ${run}.`);
        if (this.#looked) events.emit('promotion', { symbol, interval, run, previous });
      }
      this.#refused = undefined;
    } catch (cause) {
      const error =
        explainError(cause) ??
        new BarcastError('damaged', `Run ${run} cannot be loaded: ${errorMessage(cause)}`);
      if (error.message !== this.#refused?.error.message) {
        const message = previous ? `${error.message} Run ${previous} keeps serving.` : error.message;
        raiseAlert(this.#context, {
          symbol,
          interval,
          kind: 'run',
          measure: 'damaged',
          time: Date.now(),
          message,
        });
      }
      this.#refused = { run, error, at: performance.now() };
    } finally {
      this.#looked = true;
    }
  }
}
