// Forecasts as a small table for people.
import { formatShare } from '../../base/wording.js';
import { isSimulated } from '../../data/bars/simulated.js';
import type { ForecastRow } from '../../pipelines/forecasting/forecast-table.js';
import type { Prediction } from '../../pipelines/forecasting/predict.js';
import type { Questions } from '../../pipelines/forecasting/questions.js';
import { formatHorizon } from '../../pipelines/reports/numbers.js';
import { formatBarTime, zoneSuffix } from '../../pipelines/runs/units.js';
import { colors } from './print.js';
import { numericColumn } from './scores.js';
import { formatTable } from './table.js';

/** No forecast is certain, so a chance is never rounded to 0 or 100%. */
function formatChance(chance = 0): string {
  if (chance < 0.001) return '<0.1%';
  return chance > 0.999 && chance < 1 ? '>99.9%' : formatShare(chance);
}

/** A block for each bar that is forecast from, with the champions unless a model was asked for. */
export function* formatForecasts(
  prediction: Prediction,
  { quantiles = [], above, touch, model }: Questions,
): Generator<string> {
  const { symbol, interval, tick } = prediction;
  const decimals = Math.max(
    0,
    tick.toExponential().replace(/e.*|\./g, '').length - 1 - Math.floor(Math.log10(tick) + 1e-9),
  );
  const price = (value: number) => (Math.round(value / tick) * tick).toFixed(decimals);
  const columns = [
    numericColumn<ForecastRow>('Ahead', ({ horizon }) => formatHorizon(horizon, interval)),
    { heading: 'For', cell: ({ targetTime }: ForecastRow) => formatBarTime(targetTime, prediction) },
    numericColumn<ForecastRow>('Forecast', (row) => price(row.price)),
    ...([80, 95] as const).map((level) =>
      numericColumn<ForecastRow>(
        `${level}% range`,
        (row) => `${price(row[`low${level}`])} to ${price(row[`high${level}`])}`,
      ),
    ),
    ...[...new Set(quantiles)].map((level) =>
      numericColumn<ForecastRow>(`q${level}`, (row) => price(row[`q${level}`])),
    ),
    ...(above === undefined
      ? []
      : [numericColumn<ForecastRow>(`Ends above ${above}`, (row) => formatChance(row.p_above))]),
    ...(touch === undefined
      ? []
      : [numericColumn<ForecastRow>(`Touches ${touch}`, (row) => formatChance(row.p_touch))]),
    { heading: 'Model', cell: (row: ForecastRow) => row.model },
  ];
  const name = `${colors.bold(symbol)}${isSimulated(symbol) ? ' (simulated)' : ''}`;
  const block = (rows: ForecastRow[]) => {
    const [{ time, lastPrice }] = rows;
    const bar = `the ${interval} bar of ${formatBarTime(time, prediction)}${zoneSuffix(prediction)}`;
    return `${name}: last price ${colors.bold(price(lastPrice))}, from ${bar}\n${formatTable(columns, rows)}\n`;
  };
  let rows: ForecastRow[] = [];
  for (const row of prediction.forecasts) {
    if (rows.length > 0 && row.time !== rows[0].time) {
      yield `${block(rows)}\n`;
      rows = [];
    }
    if (row.champion || model !== undefined) rows.push(row);
  }
  yield block(rows);
}
