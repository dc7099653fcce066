import { BarcastError } from '../../base/errors.js';
import { formatMinute, MINUTE, startOfMinute } from '../../base/time.js';
import type { Bar } from '../../data/bars/bar.js';
import { futureFrom } from '../../data/bars/future.js';
import type { Trade } from '../../data/bars/trades/trade.js';
import { OpenMinutes } from '../../data/feed/open-minutes.js';
import type {
  FeedState,
  FeedTrade,
  HoldOptions,
  SetAsideReason,
  SourceName,
  SymbolIntake,
} from '../../data/feed/source.js';
import { joinVenues } from '../../data/store/bars/manifest.js';
import { resolveConflict } from '../../data/store/bars/merge.js';
import { type StoredBar, toStoredBars } from '../../data/store/bars/stored.js';
import { readVenue } from '../../data/store/bars/write.js';
import type { Context } from '../context.js';
import { raiseAlert } from './alerts/raise.js';
import { findStored } from './held-bars.js';
import type { LiveSeries } from './live-series.js';
import type { LiveSymbol } from './live-symbol.js';

const FORMING_EVERY_MS = 250;
/** Closed minutes that a late trade can still amend. A client that pushes may take long to try again. */
const MINUTES_KEPT = { exchange: 5, replay: 15, kafka: 5, push: 60 };
/** A feed that keeps having the same trouble raises one alert in this much time. */
const ALERT_EVERY_MS = 30 * MINUTE;

/** Whether a bar seems built from all the trades of a stored one, and more. Late trades alone are not. */
function includes(built: Bar, stored: Bar): boolean {
  const { trades = 0, volume = 0, high, low } = built;
  return (
    trades > (stored.trades ?? Infinity) &&
    volume >= (stored.volume ?? 0) &&
    high >= stored.high &&
    low <= stored.low
  );
}

/** Turns one source's trades for one symbol into closed bars. */
export class Intake implements SymbolIntake {
  warm = false;
  onClose: ((rows: StoredBar[], forecastCount: number) => void) | undefined;
  /** Bars before this time are dropped as they close. */
  ignoreBefore = 0;
  /** How many bars have lost to a version that `compareWithStored` read. */
  keptCount = 0;
  readonly live: LiveSymbol;
  /** The series that closed bars join. */
  readonly series: LiveSeries;
  readonly minutes: OpenMinutes;
  readonly #context: Context;
  readonly #source: SourceName;
  #stored = toStoredBars([]);
  #tradesUnshown = 0;

  constructor(context: Context, live: LiveSymbol, series: LiveSeries, source: SourceName) {
    this.#context = context;
    this.live = live;
    this.series = series;
    this.#source = source;
    this.minutes = new OpenMinutes(MINUTES_KEPT[source]);
  }

  get heldUntil(): number | undefined {
    const { newest, recent } = this.series.held;
    // A symbol that has only longer bars goes on from where those end.
    if (newest === undefined) return this.live.served[0]?.end;
    return recent.coverage.at(-1) === 'whole' ? this.series.end : newest;
  }

  get saturated(): boolean {
    return this.series.held.saturated;
  }

  trade(trade: Trade): void {
    this.minutes.add(trade);
    if (this.#tradesUnshown++ === 0) setTimeout(() => this.#showForming(), FORMING_EVERY_MS).unref();
    this.#context.events.emit('trade', this.live.symbol, trade);
  }

  bars(rows: StoredBar[], now: number): void {
    // Only a client corrects a whole bar. Other sources bring again what is already held.
    const isNews = ({ bar: { time } }: StoredBar) =>
      this.#source === 'push' ||
      this.series.heldAt(time)?.coverage !== 'whole' ||
      this.minutes.isLacking(time);
    this.#close(
      rows.filter((row) => !this.#alertIfFuture(row.bar.time) && isNews(row)),
      now,
    );
  }

  /** Reads the stored versions of these minutes and of the open ones, which closing must then respect. */
  async compareWithStored(minutes: Iterable<number>): Promise<void> {
    const times = [...minutes, this.minutes.earliestOpen].filter((time) => time >= this.ignoreBefore);
    this.#stored = await this.series.held.storedFrom(times);
  }

  /** Stores these bars in place of any stored versions. Those of new minutes are left for closing. */
  async replaceStored(rows: StoredBar[]): Promise<void> {
    await this.compareWithStored(rows.map(({ bar }) => bar.time));
    await this.series.held.replace(rows.filter(({ bar }) => findStored(this.#stored, bar.time)));
  }

  missing(from: number, to: number): void {
    this.minutes.markLacking(from, to);
    // A feed that starts within a minute has lost nothing.
    if (from === startOfMinute(to)) return;
    const message = `${this.live.symbol} trades from ${formatMinute(from)} to ${formatMinute(to)} UTC could not be recovered. Those minutes are marked incomplete unless the exchange's own bars replace them.`;
    this.#alert('gap', from, message);
  }

  advance(watermark: number, now: number): void {
    if (this.minutes.earliestOpen + MINUTE > watermark) return;
    const rows = this.minutes.closeUntil(watermark);
    for (const row of rows) {
      const held = this.series.heldAt(row.bar.time);
      const stored = findStored(this.#stored, row.bar.time) ?? (held?.coverage === 'whole' && held);
      if (stored && !includes(row.bar, stored.bar)) row.coverage = 'incomplete';
      else if (stored && stored.coverage === 'whole') row.coverage = 'whole';
    }
    this.#close(rows, now);
  }

  setAside(reason: SetAsideReason, item?: FeedTrade): void {
    if (item) this.#alertIfFuture(item.trade.time);
    this.#context.metrics.setAside.inc({ symbol: this.live.symbol, reason });
  }

  report(state: FeedState, detail?: string): void {
    this.live.report({ source: this.#source, state, detail });
    if (state === 'stopped' && detail)
      this.#alert('stopped', Date.now(), `The ${this.live.symbol} feed has stopped. ${detail}`);
  }

  durable(): Promise<void> {
    return this.live.durable();
  }

  async release(): Promise<void> {
    this.report('ended');
    this.live.feed = undefined;
    await this.durable();
  }

  /** Returns whether the time is in the future. */
  #alertIfFuture(time: number): boolean {
    if (time < futureFrom(this.series.held.schedule.interval)) return false;
    const message = `The ${this.live.symbol} feed has times in the future, which are set aside. Check the time zone of its source, and this machine's clock.`;
    this.#alert('future', Date.now(), message);
    return true;
  }

  #alert(measure: string, time: number, message: string): void {
    raiseAlert(
      this.#context,
      { symbol: this.live.symbol, kind: 'feed', measure, time, message },
      ALERT_EVERY_MS,
    );
  }

  #close(closed: StoredBar[], now: number): void {
    const rows = closed.filter((row) => {
      const stored = findStored(this.#stored, row.bar.time);
      const lost = stored !== undefined && resolveConflict(stored, row).kept === stored;
      this.keptCount += Number(lost);
      return !lost && row.bar.time >= this.ignoreBefore;
    });
    if (rows.length === 0) return;
    const forecastCount = this.live.close(this.series, rows, now);
    this.onClose?.(rows, forecastCount);
  }

  #showForming(): void {
    this.#context.metrics.trades.inc({ symbol: this.live.symbol }, this.#tradesUnshown);
    this.#tradesUnshown = 0;
    this.live.showForming(this.series, this.minutes.forming());
  }
}

/** Makes `source` the one source of a symbol's trades. */
export async function openIntake(
  context: Context,
  live: LiveSymbol,
  source: SourceName,
  { market, exchange, rewindTo, barsOnly, interval = MINUTE }: HoldOptions = {},
): Promise<Intake> {
  const { symbol } = live;
  if (market || exchange) joinVenues(symbol, await readVenue(context.home, symbol), { market, exchange });
  const intake = new Intake(context, live, await live.feedInto(interval), source);
  if (barsOnly) return intake;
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
  intake.report('connecting');
  live.store.venue = { market, exchange };
  if (rewindTo !== undefined) await live.rewind(rewindTo);
  intake.warm = await live
    .open(live.forecastInterval)
    .latest()
    .then(Boolean, () => false);
  // The next bar may be a minute or a day away.
  if (source === 'exchange') for (const series of live.served) series.forecastIfCurrent();
  return intake;
}
