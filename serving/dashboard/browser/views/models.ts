// A small chart for each model: what it forecast against what came, all on one scale.

import { MODEL_TONES } from '../../../../pipelines/reports/page/theme.js';
import { formatBarTime } from '../../../../pipelines/runs/units.js';
import { BASELINE, toneOf } from '../chart/palette.js';
import { type Content, element, show } from '../dom.js';
import { type Decimals, formatChange, formatFixed } from '../format.js';
import { isBackfilled } from '../state/origin.js';
import type { Board } from '../state/state.js';
import { type BarForecasts, COMPARED_BARS, type PastForecast } from '../state/timeline.js';
import { choice, modelName } from './parts.js';
import { extentOf, TRACE_BOX, tracePath, type Values } from './trace.js';

const MEASURES = {
  move: { name: 'Move', note: 'Change from the last price. A flat line is a model that expects none.' },
  price: {
    name: 'Price',
    note: 'Any forecast hugs the price, since it starts from the last one. Move shows what a model adds.',
  },
};

export type Measure = keyof typeof MEASURES;

function valuesOf(
  bars: readonly BarForecasts[],
  model: string,
  measure: Measure,
  pick: (forecast: PastForecast) => number | null,
): Values {
  return bars.map(({ models }) => {
    const forecast = models.get(model);
    const price = forecast && pick(forecast);
    if (!price) return undefined;
    return measure === 'price' ? price : price / forecast.lastPrice - 1;
  });
}

function charts(board: Board, measure: Measure, decimals: number): Content {
  const { timeline, summary } = board;
  // A bar that holds only its champion has nothing to compare.
  const known = timeline.forecasts.filter(({ models }) => models.size > 1 && models.get(BASELINE)?.actual);
  const bars = known.slice(-COMPARED_BARS);
  const newest = bars.at(-1);
  if (!newest) return element('p', 'reason', 'No forecast has met its outcome yet.');

  const actual = valuesOf(bars, BASELINE, measure, (forecast) => forecast.actual);
  const models = Object.keys(MODEL_TONES).flatMap((model) => newest.models.get(model) ?? []);
  const lines = models.map((forecast) => ({
    forecast,
    prompt: valuesOf(bars, forecast.model, measure, (one) => (isBackfilled(board, one) ? null : one.price)),
    backfilled: valuesOf(bars, forecast.model, measure, (one) =>
      isBackfilled(board, one) ? one.price : null,
    ),
  }));
  const everything = [...actual, ...lines.flatMap(({ prompt, backfilled }) => [...prompt, ...backfilled])];
  const extent = extentOf(everything);
  const format = (value: number) =>
    measure === 'price' ? formatFixed(value, decimals) : formatChange(value);
  const line = (kind: string, values: Values) =>
    element('path', { class: `line ${kind}`, d: tracePath(values, extent) });
  const [first, last] = [bars[0], newest].map(({ time }) => formatBarTime(time, summary));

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
  const note = `Made from ${first} to ${last}. The thin line is what came; dashes are backfilled. ${MEASURES[measure].note}`;
  return [element('div', 'multiples', figures), element('small', 'note', note)];
}

export function showModels(board: Board, measure: Measure, { quoted }: Decimals): void {
  show(
    'measures',
    Object.entries(MEASURES).map(([value, { name }]) => choice('measure', value, value === measure, name)),
  );
  show('models', charts(board, measure, quoted));
}
