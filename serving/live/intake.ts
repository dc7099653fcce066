import { BarcastError } from '../../base/errors.js';
import { formatMinute, MINUTE, startOfMinute } from '../../base/time.js';
import type { Bar } from '../../data/bars/bar.js';
import type { Trade } from '../../data/bars/trades/trade.js';
import type { FeedState, HoldOptions, SetAsideReason, SymbolIntake } from '../../data/feed/source.js';
import { checkMarket, readManifest, symbolFolder } from '../../data/store/bars/manifest.js';
import type { StoredBar } from '../../data/store/bars/stored.js';
import type { Context } from '../context.js';
import type { FeedStatus } from '../http/schemas/answers.js';
import { presentBar } from '../http/schemas/present-bar.js';
import { raiseAlert } from './alerts/raise.js';
import type { Closed, LiveSymbol } from './live-symbol.js';
import { OpenMinutes } from './open-minutes.js';

const FORMING_EVERY_MS = 250;
/** Closed minutes that a late trade can still amend. A client that pushes may take long to try again. */
const MINUTES_KEPT = { exchange: 5, replay: 5, kafka: 5, push: 60 };
/** A feed that keeps losing trades raises one alert in this much of its time. */
const GAP_ALERT_EVERY_MS = 30 * MINUTE;

/** Turns one source's trades for one symbol into closed bars. */
export class Intake implements SymbolIntake {
  warm = false;
  /** Told of all that closes, however much at once, but not of what is restored. */
  onClose: ((closed: Closed) => void) | undefined;
  readonly minutes: OpenMinutes;
  readonly #context: Context;
  readonly #live: LiveSymbol;
  readonly #source: FeedStatus['source'];
  readonly #ticker = setInterval(() => this.#showForming(), FORMING_EVERY_MS).unref();
  #tradesUnshown = 0;
  #gapAlertedAt = -Infinity;

  constructor(context: Context, live: LiveSymbol, source: FeedStatus['source']) {
    this.#context = context;
    this.#live = live;
    this.#source = source;
    this.minutes = new OpenMinutes(MINUTES_KEPT[source]);
  }

  get heldUntil(): number | undefined {
    const { newest, recent } = this.#live.held;
    return newest !== undefined && recent.coverage.at(-1) === 'whole' ? newest + MINUTE : newest;
  }

  get saturated(): boolean {
    return this.#live.held.saturated;
  }

  trade(trade: Trade): void {
    this.minutes.add(trade);
    this.#tradesUnshown++;
    this.#context.events.emit('trade', this.#live.symbol, trade);
  }

  bars(bars: Bar[], now: number): void {
    const whole = this.#wholeMinutes();
    this.#close(
      bars
        .filter(({ time }) => !whole.has(time) || this.minutes.isLacking(time))
        .map((bar) => ({ bar, source: 'klines', coverage: 'whole' })),
      now,
    );
  }

  /** Takes the bars that another instance closed, oldest first and one a minute. */
  restore(rows: StoredBar[]): void {
    const whole = this.#wholeMinutes();
    this.#live.close(
      rows.filter(({ bar }) => !whole.has(bar.time)),
      Infinity,
    );
  }

  missing(from: number, to: number): void {
    this.minutes.markLacking(from, to);
    // A feed that starts within a minute has lost nothing.
    if (from === startOfMinute(to) || to - this.#gapAlertedAt < GAP_ALERT_EVERY_MS) return;
    this.#gapAlertedAt = to;
    const { symbol } = this.#live;
    const message = `${symbol} trades from ${formatMinute(from)} to ${formatMinute(to)} UTC could not be recovered. Those minutes are marked incomplete unless the exchange's own bars replace them.`;
    raiseAlert(this.#context, { symbol, kind: 'feed', measure: 'gap', time: from, message });
  }

  advance(watermark: number, now: number): void {
    this.#close(this.minutes.closeUntil(watermark), now);
  }

  setAside(reason: SetAsideReason): void {
    this.#context.metrics.setAside.inc({ symbol: this.#live.symbol, reason });
  }

  report(state: FeedState, detail?: string): void {
    const { symbol } = this.#live;
    this.#live.report({ source: this.#source, state, detail });
    if (state !== 'stopped' || !detail) return;
    const message = `The ${symbol} feed has stopped. ${detail}`;
    raiseAlert(this.#context, { symbol, kind: 'feed', measure: 'stopped', time: Date.now(), message });
  }

  durable(): Promise<void> {
    return this.#live.held.durable();
  }

  async release(): Promise<void> {
    clearInterval(this.#ticker);
    this.report('ended');
    this.#live.feed = undefined;
    await this.durable();
  }

  #wholeMinutes(): Set<number> {
    const { recent } = this.#live.held;
    return new Set(recent.bars.time.filter((_, index) => recent.coverage[index] === 'whole'));
  }

  #close(rows: StoredBar[], now: number): void {
    const forecasts = this.#live.close(rows, now);
    if (rows.length === 0 || !this.onClose) return;
    const versions = rows.map((built) => ({ built, kept: this.#live.heldAt(built.bar.time) ?? built }));
    this.onClose({ rows: versions, forecasts });
  }

  #showForming(): void {
    if (this.#tradesUnshown === 0) return;
    const { events, metrics } = this.#context;
    const { symbol } = this.#live;
    metrics.trades.inc({ symbol }, this.#tradesUnshown);
    this.#tradesUnshown = 0;
    const forming = events.listenerCount('forming') > 0 ? this.minutes.forming() : undefined;
    if (forming) events.emit('forming', { symbol, bar: presentBar(forming) });
  }
}

/** Makes `source` the one source of a symbol's trades. */
export async function openIntake(
  context: Context,
  live: LiveSymbol,
  source: FeedStatus['source'],
  { market, rewindTo }: HoldOptions = {},
): Promise<Intake> {
  const { symbol, held } = live;
  const manifest = await readManifest(symbolFolder(context.home, symbol));
  if (manifest) checkMarket(symbol, manifest, market);
  await live.refresh();
  if (live.feed) {
    throw new BarcastError(
      'conflict',
      `${symbol} already gets its trades from the ${live.feed.source} feed.`,
      {
        cure: 'Give each symbol one source of trades.',
        field: 'symbol',
      },
    );
  }
  const intake = new Intake(context, live, source);
  intake.report('connecting');
  held.market = market;
  if (rewindTo !== undefined) await held.rewind(rewindTo);
  intake.warm = await live.latest().then(Boolean, () => false);
  return intake;
}
