import { indexAtOrAfter } from '../../../data/bars/bar.js';
import { parseInterval } from '../../../data/bars/interval.js';
import type { ModelColumns } from '../../forecasting/forecast-table.js';
import { BASELINE } from '../../runs/run.js';
import { barName, formatBars } from '../../runs/units.js';
import { type Extent, formatDay } from '../charts/axes.js';
import { chart, type Mark } from '../charts/chart.js';
import { extremeRows, sliceStretches } from '../charts/thin.js';
import { formatPrice, formatScore } from '../numbers.js';
import { figure, pair } from '../page/blocks.js';
import type { Markup } from '../page/html.js';
import { MODEL_TONES } from '../page/theme.js';
import type { HorizonView } from './horizon.js';

const LEAST_CLOSE_UP_BARS = 90;
/** Above this, a chart of the whole period shows forecast and outcome as one line. */
const HUGGING_R2 = 0.9;

/** The champion's forecasts and ranges over `span` milliseconds around a row. */
function closeUp(name: string, view: HorizonView, centre: number, span: number, shade?: Extent): Markup {
  const { time, axis, columns, champion } = view;
  const start = Math.max(time[0], Math.min(time[centre] - span / 2, time[time.length - 1] - span));
  const [from, to] = [start, start + span + 1].map((edge) => indexAtOrAfter(time, edge));
  const part = (values: Float64Array) => values.subarray(from, to);
  const series = { x: part(time), tone: MODEL_TONES[champion.model] };
  return chart({
    title: `${name}, ${formatDay(axis.timeline.clockAt(time[centre]))}`,
    x: axis,
    shade,
    marks: [
      { ...series, kind: 'band', name: '95%', low: part(champion.low95), high: part(champion.high95) },
      { ...series, kind: 'band', name: '80%', low: part(champion.low80), high: part(champion.high80) },
      { ...series, kind: 'line', name: champion.model, y: part(champion.price) },
      { ...series, kind: 'line', name: 'actual', tone: 'ink', y: part(columns.actual) },
    ],
  });
}

/** Two stretches picked by rule, so that neither flatters: the one of median error, and the worst. */
export function closeUps(view: HorizonView): Markup {
  const { run, time, columns, champion } = view;
  const span = Math.max(LEAST_CLOSE_UP_BARS, 6 * columns.horizon) * parseInterval(run.interval);
  const misses = columns.actual.map((actual, row) => Math.abs(actual / champion.price[row] - 1));
  const [, worst] = extremeRows(misses, { from: 0, to: misses.length });
  const stretches = sliceStretches(time, span)
    .flat()
    .map(({ from, to }) => ({
      middle: Math.floor((from + to) / 2),
      error: misses.subarray(from, to).reduce((sum, miss) => sum + miss) / (to - from),
    }))
    .sort((a, b) => a.error - b.error);
  const typical = stretches[Math.floor((stretches.length - 1) / 2)].middle;
  const lag = formatBars(Math.max(1, columns.horizon), run);
  return figure(
    'Forecast and outcome, close up',
    `The champion’s forecasts with their 80% and 95% ranges, each drawn at the ${barName(run)} it was for. A forecast that looks like the actual price shifted right by ${lag} is repeating the last price. The actual price should leave the pale range about one time in twenty.`,
    pair(
      closeUp('A typical stretch', view, typical, span),
      closeUp('The largest miss (shaded)', view, worst, span, [
        time[worst] - span / 100,
        time[worst] + span / 100,
      ]),
    ),
  );
}

/** The champion or, where that is the baseline, the learner that did best in training. */
function leadingLearner({ champion, learners, columns }: HorizonView): ModelColumns {
  if (champion.model !== BASELINE) return champion;
  const [best] = learners.toSorted(
    (a, b) => (a.validation.rmseVsBaseline ?? 1) - (b.validation.rmseVsBaseline ?? 1),
  );
  return columns.models.find(({ model }) => model === best.model) ?? champion;
}

export function priceLine(x: Float64Array, { model, price }: ModelColumns): Extract<Mark, { kind: 'line' }> {
  return { kind: 'line', fine: true, name: model, tone: MODEL_TONES[model], x, y: price };
}

export function wholePeriod(view: HorizonView): Markup {
  const { time, axis, columns, lastPrice, results } = view;
  const learner = leadingLearner(view);
  const forecast = priceLine(time, learner);
  const actual: Mark = { kind: 'line', name: 'actual', tone: 'ink', x: time, y: columns.actual };
  const move = (prices: Float64Array) => prices.map((price, row) => 100 * (price / lastPrice[row] - 1));
  const gutter = Math.max(6, formatPrice(lastPrice[0], 4).length + 1);
  const { r2 } = results[0];
  const warning =
    r2 !== null && r2 > HUGGING_R2
      ? `From this far away any forecast hugs the price, even the last price itself, which scores R² ${formatScore(r2, 3)} here.`
      : 'Any forecast trails the price, because it starts from the last one.';
  return figure(
    'The whole test period: a close fit is not skill',
    `${warning} The second chart takes the last price away, which leaves the moves there were to forecast and the part of them that the ${learner.model} model ventured.`,
    chart({ title: 'Price', marks: [actual, forecast], height: 200, x: axis, y: { gutter } }),
    chart({
      title: 'Move from the last price',
      marks: [
        { ...actual, fine: true, tone: 'grey', y: move(columns.actual) },
        { ...forecast, fine: false, y: move(learner.price) },
      ],
      height: 170,
      x: axis,
      y: { unit: '%', gutter },
    }),
  );
}
