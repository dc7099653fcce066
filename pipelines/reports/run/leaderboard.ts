import { horizonPhrase } from '../../evaluation/verdict.js';
import type { Result, RunResult } from '../../runs/run.js';
import { BASELINE } from '../../runs/run.js';
import { barName } from '../../runs/units.js';
import { chart, type Mark } from '../charts/chart.js';
import { gaugeColumn } from '../charts/gauge.js';
import { formatRatio, formatScore } from '../numbers.js';
import { type Column, figure, modelName, table } from '../page/blocks.js';
import { type Content, html, type Markup } from '../page/html.js';
import { MODEL_TONES } from '../page/theme.js';
import { CHAMPION_NOTE, SCORES, type Score } from '../scores.js';
import type { HorizonView } from './horizon.js';

function standing({ model, beatsBaseline, rmseVsBaseline }: Result): Content {
  if (model === BASELINE) return 'baseline';
  const remark = beatsBaseline ? 'significant' : (rmseVsBaseline ?? 1) < 1 && 'could be luck';
  return html`${formatRatio(rmseVsBaseline)}${remark && html`<small>${remark}</small>`}`;
}

/** Each model's error against the last price, as a picture and in words. */
export function standingColumns(results: readonly Result[]): Column<Result>[] {
  return [
    { heading: 'Model', cell: modelName },
    gaugeColumn(results, {
      value: ({ rmseVsBaseline }) => (rmseVsBaseline === null ? null : rmseVsBaseline - 1),
      tone: ({ model }) => MODEL_TONES[model],
      atLeast: [-0.01, 0.01],
      format: (distance) => `${formatScore(1 + distance, distance > 9 ? 0 : 2)}×`,
    }),
    { heading: 'Error (RMSE)', cell: standing, numeric: true },
  ];
}

/** A row for each score and a column for each model, which leaves room to say what the scores mean. */
export function scoreTable(label: string, scores: Score<RunResult>[], results: RunResult[]): Markup {
  const models = results.map(
    (result): Column<Score<RunResult>> => ({
      heading: modelName(result),
      cell: ({ cell }) => html`<small class="cell-label">${modelName(result)}</small>${cell(result)}`,
      numeric: true,
    }),
  );
  const name = ({ heading, meaning }: Score<RunResult>) => html`${heading}<small>${meaning}</small>`;
  return table(label, [{ heading: 'Score', cell: name }, ...models], scores, { stacked: true });
}

export function leaderboard({ run, results, columns }: HorizonView): Markup {
  const ranked = results.toSorted((a, b) => a.rmse - b.rmse);
  return figure(
    `Leaderboard ${horizonPhrase(columns.horizon, run)}`,
    `Each model’s error beside that of the last price, best first: left of the line is better. ${CHAMPION_NOTE}`,
    table('Leaderboard', standingColumns(ranked), ranked),
  );
}

export function everyScore({ run, results, columns }: HorizonView): Markup {
  return figure(
    `Every score ${horizonPhrase(columns.horizon, run)}`,
    'All on the test period. A dash marks a score that is undefined, such as the direction of a forecast of no change.',
    scoreTable('Every score', Object.values(SCORES), results),
  );
}

/** The running total of the squared error that `price` saves, as a share of the baseline's final total. */
export function errorSaved(actual: Float64Array, price: Float64Array, lastPrice: Float64Array): Float64Array {
  const saved = new Float64Array(actual.length);
  let baselineTotal = 0;
  let lead = 0;
  for (let row = 0; row < actual.length; row++) {
    const baselineLoss = (actual[row] - lastPrice[row]) ** 2;
    baselineTotal += baselineLoss;
    lead += baselineLoss - (actual[row] - price[row]) ** 2;
    saved[row] = lead;
  }
  return saved.map((total) => total / baselineTotal);
}

export function errorOverTime({ run, time, axis, columns, lastPrice, results }: HorizonView): Markup {
  const title = 'Error over time, against the last price';
  if (results[0].rmse === 0)
    return figure(title, 'The last price was never wrong, so there was no error to save.');
  // Losses of thousands of percent read better as multiples.
  const [unit, factor] = results.some(({ rmse }) => rmse > 3 * results[0].rmse) ? ['×', 1] : ['%', 100];
  const marks = columns.models.slice(1).map(
    ({ model, price }): Mark => ({
      kind: 'line',
      name: model,
      tone: MODEL_TONES[model],
      x: time,
      y: errorSaved(columns.actual, price, lastPrice).map((share) => share * factor),
    }),
  );
  return figure(
    title,
    `A line climbs while its model does better than the last price, and falls while it does worse. Skill is a steady climb; one jump is one lucky ${barName(run)}.`,
    chart({
      title: 'Squared error saved, against the baseline’s total',
      marks,
      height: 200,
      x: axis,
      y: { unit, reference: 0 },
    }),
  );
}
