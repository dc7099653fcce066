import { stat } from 'node:fs/promises';
import { errorMessage, explainError } from '../../base/errors.js';
import { unlessMissing } from '../../base/files/atomic.js';
import { namesIn } from '../../base/files/folders.js';
import type { Interval } from '../../data/bars/interval.js';
import { normalizeSymbol, parseSymbol } from '../../data/bars/symbol.js';
import { barsFolder, symbolFolder } from '../../data/store/bars/manifest.js';
import { describeSymbol } from '../../data/store/bars/read.js';
import { runIds, symbolOfRun } from '../../pipelines/runs/run-folder.js';
import type { Context } from '../context.js';
import { LiveSymbol } from './live-symbol.js';

/** The symbols that a service knows, each taken up when it is first needed. */
export class LiveSymbols {
  readonly #context: Context;
  readonly #known = new Map<string, LiveSymbol>();

  constructor(context: Context) {
    this.#context = context;
  }

  all(): LiveSymbol[] {
    return [...this.#known.values()];
  }

  /** Every symbol that has a folder of bars, a run or a feed. */
  async withStored(): Promise<LiveSymbol[]> {
    for (const name of await namesIn(barsFolder(this.#context.home))) {
      if (normalizeSymbol(name) === name) await this.find(name).catch(() => {});
    }
    const known = this.all();
    const present = await Promise.all(known.map((live) => this.#isPresent(live)));
    return known.filter((_, index) => present[index]);
  }

  /** A symbol that need not exist yet. */
  open(name: string): LiveSymbol {
    const symbol = this.#known.has(name) ? name : parseSymbol(name);
    const live = this.#known.get(symbol) ?? new LiveSymbol(this.#context, symbol);
    this.#known.set(symbol, live);
    return live;
  }

  /** A symbol that has bars, a run or a feed. Asking for any other leaves nothing behind. */
  async find(name: string): Promise<LiveSymbol> {
    const known = this.#known.get(name) ?? this.#known.get(parseSymbol(name));
    if (known && (await this.#isPresent(known))) return known;
    const { home } = this.#context;
    if ((await runIds(home, name)).length === 0) await describeSymbol(home, name);
    return this.open(name);
  }

  /** Starts to build a symbol's bars of an interval as they close, if the symbol exists and can have them. */
  async watch(name: string, interval: Interval): Promise<void> {
    try {
      await (await (await this.find(name)).choose('bars', interval)).refresh();
    } catch (error) {
      if (!explainError(error)) throw error;
    }
  }

  /** Takes in every symbol's promotions, and the stored bars of those that are being fed. */
  async refresh(): Promise<void> {
    const { home, log } = this.#context;
    for (const symbol of new Set((await runIds(home)).map(symbolOfRun))) if (symbol) this.open(symbol);
    for (const live of this.all()) {
      await (live.feed ? live.refresh() : live.refreshRuns()).catch((error) =>
        log.error({ symbol: live.symbol }, errorMessage(error)),
      );
    }
  }

  /** False once a symbol has been removed from the home. */
  async #isPresent({ symbol, feed, served }: LiveSymbol): Promise<boolean> {
    const { home } = this.#context;
    if (feed || served.length > 0 || (await unlessMissing(stat(symbolFolder(home, symbol))))) return true;
    return (await runIds(home, symbol)).length > 0;
  }
}
