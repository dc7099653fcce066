import {
  CandlestickSeries,
  CrosshairMode,
  createChart,
  HistogramSeries,
  type IChartApi,
  type ISeriesApi,
  LineSeries,
  TickMarkType,
  type Time,
  type UTCTimestamp,
} from 'lightweight-charts';
import { formatDay, formatMinute } from '../../../../base/time.js';
import type { Schedule } from '../../../../data/bars/hours/schedule.js';
import { hasDates } from '../../../../pipelines/runs/units.js';
import { type Decimals, formatClock, formatFixed } from '../format.js';
import type { Board } from '../state/state.js';
import type { Bar, Timeline } from '../state/timeline.js';
import { colour } from './palette.js';
import { RangesLayer } from './ranges.js';
import type { Scene } from './scene.js';

const CANDLE_PIXELS = 8;
const NARROW_CANDLE_PIXELS = 5;
/** Empty places to the right of the cone. */
const MARGIN_BARS = 3;

/** Where each part lies in a date such as "Wed, 02 Apr 2025". */
const TICK_PARTS: Partial<Record<TickMarkType, [start: number, end: number]>> = {
  [TickMarkType.Year]: [12, 16],
  [TickMarkType.Month]: [8, 11],
  [TickMarkType.DayOfMonth]: [5, 11],
};

/** "09:30", or at the start of a day, month or year "2 Apr", "Apr" or "2025". */
function formatTick(clock: Time, kind: TickMarkType): string {
  const [date, part] = [new Date(Number(clock) * 1000), TICK_PARTS[kind]];
  return part
    ? date
        .toUTCString()
        .slice(...part)
        .replace(/^0/, '')
    : formatClock(date.getTime());
}

/** The library knows only UTC, so it is given the market's clock, in seconds. It must rise even as clocks go back. */
function placeOnClock(times: number[], schedule: Schedule): Map<number, UTCTimestamp> {
  const clocks = times.map((time) => schedule.clock(time) / 1000);
  for (let slot = 1; slot < clocks.length; slot++)
    clocks[slot] = Math.max(clocks[slot], clocks[slot - 1] + 1);
  return new Map(times.map((time, slot) => [time, clocks[slot] as UTCTimestamp]));
}

function themed() {
  const [rule, grid] = [colour('rule'), colour('rule', 0.45)];
  const crosshair = { color: colour('grey'), labelBackgroundColor: colour('ink') };
  return {
    layout: { background: { color: colour('paper') }, textColor: colour('muted') },
    grid: { vertLines: { color: grid }, horzLines: { color: grid } },
    crosshair: { vertLine: crosshair, horzLine: crosshair },
    rightPriceScale: { borderColor: rule },
    timeScale: { borderColor: rule },
  };
}

/** Candles and volume, with the forecast ranges behind them. */
export class PriceChart {
  readonly #chart: IChartApi;
  readonly #candles: ISeriesApi<'Candlestick'>;
  /** Joins the closes of bars that have nothing else, whose candles are only dashes. */
  readonly #closes: ISeriesApi<'Line'>;
  readonly #volume: ISeriesApi<'Histogram'>;
  /** Has no values. It gives quiet and coming bars their place on the axis. */
  readonly #axis: ISeriesApi<'Line'>;
  readonly #ranges = new RangesLayer();
  #clocks = new Map<number, UTCTimestamp>();
  #shown: { subject: string; head: number; reach: number } | undefined;

  constructor(
    container: HTMLElement,
    listeners: {
      onPoint(time: number | undefined, price: number | null): void;
      onScroll(atNewest: boolean): void;
    },
  ) {
    this.#chart = createChart(container, {
      autoSize: true,
      // The logo needs an inline style sheet, which the page's policy forbids. The footer gives the credit.
      layout: { attributionLogo: false, fontFamily: getComputedStyle(container).fontFamily, fontSize: 11 },
      crosshair: { mode: CrosshairMode.Normal },
      timeScale: {
        tickMarkFormatter: formatTick,
        barSpacing: innerWidth < 700 ? NARROW_CANDLE_PIXELS : CANDLE_PIXELS,
      },
      rightPriceScale: { scaleMargins: { top: 0.04, bottom: 0.16 }, entireTextOnly: true },
      handleScroll: { vertTouchDrag: false },
      kineticScroll: { touch: !matchMedia('(prefers-reduced-motion: reduce)').matches },
    });
    const unlabelled = { lastValueVisible: false, priceLineVisible: false, priceScaleId: 'volume' };
    this.#axis = this.#chart.addSeries(LineSeries, unlabelled);
    this.#volume = this.#chart.addSeries(HistogramSeries, unlabelled);
    this.#volume.priceScale().applyOptions({ scaleMargins: { top: 0.87, bottom: 0 } });
    this.#candles = this.#chart.addSeries(CandlestickSeries);
    this.#candles.attachPrimitive(this.#ranges);
    this.#closes = this.#chart.addSeries(LineSeries, { ...unlabelled, priceScaleId: 'right', lineWidth: 2 });
    this.retheme();

    const timeScale = this.#chart.timeScale();
    this.#chart.subscribeCrosshairMove(({ time, point, sourceEvent }) => {
      // Without a source event, it is the chart that has moved under a still pointer.
      const price = point && sourceEvent ? this.#candles.coordinateToPrice(point.y) : null;
      listeners.onPoint([...this.#clocks].find(([, clock]) => clock === time)?.[0], price);
    });
    timeScale.subscribeVisibleLogicalRangeChange(() => listeners.onScroll(timeScale.scrollPosition() >= 0));
  }

  retheme(): void {
    this.#chart.applyOptions(themed());
    this.#candles.applyOptions({ priceLineColor: colour('muted') });
    this.#closes.applyOptions({ color: colour('ink') });
  }

  /** Draws everything again. A reader who has scrolled back stays on the same bars. */
  show({ summary, horizon, timeline }: Board, scene: Scene, { quoted }: Decimals): void {
    const timeScale = this.#chart.timeScale();
    const position = timeScale.scrollPosition();
    const { all, head, end } = timeline;
    const formatter = (price: number) => formatFixed(price, quoted);
    this.#candles.applyOptions({
      priceFormat: { type: 'custom', formatter, minMove: 10 ** -quoted, base: 10 ** quoted },
    });
    const dated = hasDates(summary);
    const timeFormatter = (clock: Time) => (dated ? formatDay : formatMinute)(Number(clock) * 1000);
    this.#chart.applyOptions({
      localization: { locale: 'en-GB', timeFormatter },
      timeScale: { timeVisible: !dated },
    });
    this.#clocks = placeOnClock(scene.times, timeline.schedule);
    this.#axis.setData([...this.#clocks.values()].map((time) => ({ time })));
    this.#candles.setData(all.map(candlePainter(this.#clocks, end)));
    const joined = timeline.hasOnlyCloses ? all : [];
    this.#closes.setData(
      joined.map(({ time, close }) => ({ time: this.#clocks.get(time) as Time, value: close })),
    );
    this.#volume.setData(all.map(volumePainter(this.#clocks)));
    this.#ranges.show(scene);

    const before = this.#shown;
    this.#shown = head && {
      subject: `${summary.symbol} ${summary.interval} ${horizon}`,
      head: head.time,
      reach: scene.reach,
    };
    if (!head || !before || before.subject !== this.#shown?.subject) this.showNewest();
    else if (position >= 0) timeScale.scrollToPosition(position + scene.reach - before.reach, false);
    else {
      const added = scene.times.indexOf(head.time) - scene.times.indexOf(before.head);
      timeScale.scrollToPosition(position - added, false);
    }
  }

  /** Moves the forming bar. False if it is a new bar, which needs `show`. */
  tick({ head, end }: Timeline): boolean {
    if (!head || head.time !== this.#shown?.head) return false;
    this.#candles.update(candlePainter(this.#clocks, end)(head));
    this.#volume.update(volumePainter(this.#clocks)(head));
    return true;
  }

  showNewest(): void {
    this.#candles.priceScale().setAutoScale(true);
    this.#chart.timeScale().scrollToPosition((this.#shown?.reach ?? 0) + MARGIN_BARS, false);
  }

  /** Negative is back in time. */
  pan(bars: number): void {
    const timeScale = this.#chart.timeScale();
    timeScale.scrollToPosition(timeScale.scrollPosition() + bars, false);
  }

  zoom(factor: number): void {
    const timeScale = this.#chart.timeScale();
    timeScale.applyOptions({ barSpacing: timeScale.options().barSpacing * factor });
  }
}

/** Bars from `end` on are forming, and hollow. An incomplete one is grey. */
function candlePainter(clocks: Map<number, Time>, end: number) {
  const [up, down, grey, paper] = [colour('green'), colour('red'), colour('grey'), colour('paper')];
  return (bar: Bar) => {
    const { open, high, low, close } = bar;
    const tone = bar.incomplete ? grey : close < open ? down : up;
    const color = bar.time >= end ? paper : tone;
    return {
      time: clocks.get(bar.time) as Time,
      open,
      high,
      low,
      close,
      color,
      borderColor: tone,
      wickColor: tone,
    };
  };
}

function volumePainter(clocks: Map<number, Time>) {
  const color = colour('grey', 0.35);
  return ({ time, volume }: Bar) => ({
    time: clocks.get(time) as Time,
    ...(volume ? { value: volume, color } : {}),
  });
}
