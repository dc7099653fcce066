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
import { formatMinute } from '../../../../base/time.js';
import { type Decimals, formatClock, formatFixed } from '../format.js';
import type { Board } from '../state/state.js';
import type { Bar, Timeline } from '../state/timeline.js';
import { colour } from './palette.js';
import { RangesLayer } from './ranges.js';
import type { Scene } from './scene.js';

const CANDLE_PIXELS = 8;
const NARROW_CANDLE_PIXELS = 5;
/** Empty minutes to the right of the cone. */
const MARGIN_MINUTES = 3;

const toChartTime = (time: number) => (time / 1000) as UTCTimestamp;
const fromChartTime = (time: Time) => Number(time) * 1000;

/** "09:30", or at the start of a day "1 Apr". */
function formatTick(time: Time, kind: TickMarkType): string {
  const date = new Date(fromChartTime(time));
  if (kind >= TickMarkType.Time) return formatClock(date.getTime());
  return date.toLocaleDateString('en-GB', { day: 'numeric', month: 'short', timeZone: 'UTC' });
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
  readonly #volume: ISeriesApi<'Histogram'>;
  /** Has no values. It gives quiet and coming minutes their place on the axis. */
  readonly #axis: ISeriesApi<'Line'>;
  readonly #ranges = new RangesLayer();
  #shown: { subject: string; head: number; reach: number } | undefined;

  constructor(
    container: HTMLElement,
    listeners: { onPoint(time: number | undefined): void; onScroll(atNewest: boolean): void },
  ) {
    this.#chart = createChart(container, {
      autoSize: true,
      // The logo needs an inline style sheet, which the page's policy forbids. The footer gives the credit.
      layout: { attributionLogo: false, fontFamily: getComputedStyle(container).fontFamily, fontSize: 11 },
      localization: { locale: 'en-GB', timeFormatter: (time: Time) => formatMinute(fromChartTime(time)) },
      crosshair: { mode: CrosshairMode.Normal },
      timeScale: {
        timeVisible: true,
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
    this.retheme();

    const timeScale = this.#chart.timeScale();
    this.#chart.subscribeCrosshairMove(({ time }) =>
      listeners.onPoint(time ? fromChartTime(time) : undefined),
    );
    timeScale.subscribeVisibleLogicalRangeChange(() => listeners.onScroll(timeScale.scrollPosition() >= 0));
  }

  retheme(): void {
    this.#chart.applyOptions(themed());
    this.#candles.applyOptions({ priceLineColor: colour('muted') });
  }

  /** Draws everything again. A reader who has scrolled back stays on the same minutes. */
  show({ summary, horizon, timeline }: Board, scene: Scene, { quoted }: Decimals): void {
    const timeScale = this.#chart.timeScale();
    const position = timeScale.scrollPosition();
    const { all, head, end } = timeline;
    const formatter = (price: number) => formatFixed(price, quoted);
    this.#candles.applyOptions({
      priceFormat: { type: 'custom', formatter, minMove: 10 ** -quoted, base: 10 ** quoted },
    });
    this.#axis.setData(scene.times.map((time) => ({ time: toChartTime(time) })));
    this.#candles.setData(all.map(candlePainter(end)));
    this.#volume.setData(all.map(volumePainter()));
    this.#ranges.show(scene);

    const before = this.#shown;
    this.#shown = head && { subject: `${summary.symbol} ${horizon}`, head: head.time, reach: scene.reach };
    if (!head || !before || before.subject !== this.#shown?.subject) this.showNewest();
    else if (position >= 0) timeScale.scrollToPosition(position + scene.reach - before.reach, false);
    else {
      const added = scene.times.indexOf(head.time) - scene.times.indexOf(before.head);
      timeScale.scrollToPosition(position - added, false);
    }
  }

  /** Moves the forming bar. False if it is a new minute, which needs `show`. */
  tick({ head, end }: Timeline): boolean {
    if (!head || head.time !== this.#shown?.head) return false;
    this.#candles.update(candlePainter(end)(head));
    this.#volume.update(volumePainter()(head));
    return true;
  }

  showNewest(): void {
    this.#candles.priceScale().setAutoScale(true);
    this.#chart.timeScale().scrollToPosition((this.#shown?.reach ?? 0) + MARGIN_MINUTES, false);
  }

  /** Negative is back in time. */
  pan(minutes: number): void {
    const timeScale = this.#chart.timeScale();
    timeScale.scrollToPosition(timeScale.scrollPosition() + minutes, false);
  }

  zoom(factor: number): void {
    const timeScale = this.#chart.timeScale();
    timeScale.applyOptions({ barSpacing: timeScale.options().barSpacing * factor });
  }
}

/** Bars from `end` on are forming, and hollow. An incomplete one is grey. */
function candlePainter(end: number) {
  const [up, down, grey, paper] = [colour('green'), colour('red'), colour('grey'), colour('paper')];
  return (bar: Bar) => {
    const { open, high, low, close } = bar;
    const tone = bar.incomplete ? grey : close < open ? down : up;
    const color = bar.time >= end ? paper : tone;
    return { time: toChartTime(bar.time), open, high, low, close, color, borderColor: tone, wickColor: tone };
  };
}

function volumePainter() {
  const color = colour('grey', 0.35);
  return ({ time, volume }: Bar) => ({
    time: toChartTime(time),
    ...(volume ? { value: volume, color } : {}),
  });
}
