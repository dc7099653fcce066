// A small chart for each model: what it forecast against what came, all on one scale.
import { MINUTE } from '../../../../base/time.js';
import { MODEL_TONES } from '../../../../pipelines/reports/page/theme.js';
import { BASELINE, toneOf } from '../chart/palette.js';
import { type Content, element, show } from '../dom.js';
import { type Decimals, formatChange, formatClock, formatFixed } from '../format.js';
import { isBackfilled } from '../state/origin.js';
import type { Board } from '../state/state.js';
import { COMPARED_MINUTES, type ForecastMinute, type PastForecast } from '../state/timeline.js';
import { choice, modelName } from './parts.js';
import { extentOf, type Point, TRACE_BOX, tracePath } from './trace.js';

const MEASURES = {
  price: {
    name: 'Price',
    note: 'Any forecast hugs the price, since it starts from the last one. Move shows what a model adds.',
  },
  move: { name: 'Move', note: 'Change from the last price. A flat line is a model that expects none.' },
};

export type Measure = keyof typeof MEASURES;

function pointsOf(
  minutes: readonly ForecastMinute[],
  model: string,
  measure: Measure,
  pick: (forecast: PastForecast) => number | null,
): Point[] {
  return minutes.map(({ time, models }) => {
    const forecast = models.get(model);
    const price = forecast && pick(forecast);
    const lastPrice = models.get(BASELINE)?.price;
    if (!price || !lastPrice) return [time, undefined];
    return [time, measure === 'price' ? price : price / lastPrice - 1];
  });
}

function charts(board: Board, measure: Measure, decimals: number): Content {
  const { timeline, horizon = 0 } = board;
  // A minute that holds only its champion has nothing to compare.
  const known = timeline.forecasts.filter(({ models }) => models.size > 1 && models.get(BASELINE)?.actual);
  const newest = known.at(-1);
  if (!newest) return element('p', 'reason', 'No forecast has met its outcome yet.');
  const from = newest.time - (COMPARED_MINUTES - 1) * MINUTE;
  const minutes = known.filter(({ time }) => time >= from);

  const actual = pointsOf(minutes, BASELINE, measure, (forecast) => forecast.actual);
  const models = Object.keys(MODEL_TONES).flatMap((model) => newest.models.get(model) ?? []);
  const lines = models.map((forecast) => ({
    forecast,
    prompt: pointsOf(minutes, forecast.model, measure, (one) =>
      isBackfilled(board, one) ? null : one.price,
    ),
    backfilled: pointsOf(minutes, forecast.model, measure, (one) =>
      isBackfilled(board, one) ? one.price : null,
    ),
  }));
  const everything = [...actual, ...lines.flatMap(({ prompt, backfilled }) => [...prompt, ...backfilled])];
  const extent = extentOf(everything, from, newest.time);
  const format = (value: number) =>
    measure === 'price' ? formatFixed(value, decimals) : formatChange(value);
  const line = (kind: string, points: Point[]) =>
    element('path', { class: `line ${kind}`, d: tracePath(points, extent) });
  const [first, last] = [from, newest.time].map((time) => formatClock(time + horizon * MINUTE));

  const figures = lines.map(({ forecast, prompt, backfilled }) =>
    element(
      'figure',
      toneOf(forecast.model),
      element('figcaption', '', modelName(forecast)),
      element(
        'svg',
        { ...TRACE_BOX, role: 'img', 'aria-label': `${forecast.model} against the actual ${measure}` },
        line('actual', actual),
        line('dashed', backfilled),
        line('', prompt),
      ),
      element('small', 'high', format(extent.high)),
      element('small', 'low', format(extent.low)),
    ),
  );
  const note = `${first} to ${last}. The thin line is what came; dashes are backfilled. ${MEASURES[measure].note}`;
  return [element('div', 'multiples', figures), element('small', 'note', note)];
}

export function showModels(board: Board, measure: Measure, { quoted }: Decimals): void {
  show(
    'measures',
    Object.entries(MEASURES).map(([value, { name }]) => choice('measure', value, value === measure, name)),
  );
  show('models', charts(board, measure, quoted));
}
