// All that reports say about a run of the same-minute recipe, which is also scored on a shuffled split.
import { createRandom, shuffledIndices } from '../../../base/random.js';
import { BASELINE, type Run, type RunResult } from '../../runs/run.js';
import { percent } from '../charts/axes.js';
import { chart, type Mark } from '../charts/chart.js';
import { formatPrice, formatScore } from '../numbers.js';
import type { TextColumn } from '../page/blocks.js';
import { figure, modelName, pair, table } from '../page/blocks.js';
import { html, type Markup } from '../page/html.js';
import type { Opening } from '../page/shell.js';
import { MODEL_COLUMN, SCORES } from '../scores.js';
import type { HorizonView } from './horizon.js';
import { priceLine } from './prices.js';

const CELLS = 40;

export const hasShuffledScores = ({ results }: Run) => results[0].shuffled !== undefined;

/** What such a result is read by: the score that flatters, then the one that holds. */
const SPLIT_SCORES: TextColumn<RunResult>[] = [
  { heading: 'Shuffled R²', cell: (row) => formatScore(row.shuffled?.r2 ?? null, 3), numeric: true },
  { heading: 'Forward R²', cell: (row) => formatScore(row.r2, 3), numeric: true },
  { heading: 'Shuffled RMSE', cell: (row) => formatPrice(row.shuffled?.rmse ?? null, 3), numeric: true },
  { heading: 'Forward RMSE', cell: (row) => formatPrice(row.rmse, 3), numeric: true },
];

/** The columns of the run's results, if it has shuffled scores. */
export function shuffledColumns(run: Run): TextColumn<RunResult>[] | undefined {
  return hasShuffledScores(run) ? [MODEL_COLUMN, ...SPLIT_SCORES, SCORES.rmseVsBaseline] : undefined;
}

/** The learner that a shuffled split would have picked. */
function bestShuffled(results: RunResult[]): RunResult {
  const error = ({ shuffled }: RunResult) => shuffled?.rmse ?? Infinity;
  return results.filter(({ model }) => model !== BASELINE).reduce((a, b) => (error(b) < error(a) ? b : a));
}

/** What differs in the opening of such a run's report. `trial` says how it was tested. */
export function shuffledOpening(run: Run, trial: string): Partial<Opening> {
  if (!hasShuffledScores(run)) return {};
  const { model, shuffled, r2 } = bestShuffled(run.results);
  const headline = `The ${model} model scores R² ${formatScore(shuffled?.r2 ?? null, 2)} shuffled, and ${formatScore(r2, 2).replace('-', '−')} forward in time`;
  const standfirst = `The same-minute recipe estimates a minute’s average price from that minute’s own trading, and is usually scored on shuffled minutes. Here it is also scored as it would be used. ${trial}`;
  return { standfirst, ...(r2 !== null && { headline }) };
}

/** A row of minutes, of which those that come last in `order` are scored. */
function splitSketch(name: string, explanation: string, order: Uint32Array, testShare: number): Markup {
  const learned = Math.floor(CELLS * (1 - testShare));
  const cells = Array.from(
    order,
    (cell, rank) =>
      html`<rect class="${rank < learned ? 'learned' : 'scored'}" x="${percent(cell / CELLS)}" width="2%" height="100%"/>`,
  );
  return html`<p class="chart-title">${name}</p>
    <svg class="split" width="100%" height="20" aria-hidden="true">${cells}</svg><small>${explanation}</small>`;
}

export function shuffledBesideForward({ settings, results }: Run): Markup {
  const shuffled = shuffledIndices(CELLS, createRandom(settings.seed));
  return figure(
    'One recipe, scored two ways',
    'In these sketches time runs left to right; a model learns from the faint minutes and is scored on the solid ones. An R² of 1 is perfect, and below 0 is worse than one flat line through the period’s average.',
    pair(
      splitSketch(
        'Shuffled',
        'The model has already seen the minutes on either side.',
        shuffled,
        settings.test,
      ),
      splitSketch(
        'Forward',
        'The model knows only the past, as in live use.',
        shuffled.toSorted(),
        settings.test,
      ),
    ),
    table<RunResult>(
      'Shuffled and forward scores',
      [{ heading: 'Model', cell: modelName }, ...SPLIT_SCORES],
      results,
    ),
  );
}

/** For models that predict the price itself, and so can stray from it. */
export function wholePeriodByModel({ time, axis, columns }: HorizonView): Markup {
  const actual: Mark = { kind: 'line', name: 'actual', tone: 'ink', x: time, y: columns.actual };
  const charts = columns.models.map((model) =>
    chart({
      title: `Price, by ${model.model}`,
      marks: [priceLine(time, model), actual],
      height: 180,
      x: axis,
    }),
  );
  return figure(
    'What each model does on minutes it has not seen',
    'The whole test period; each chart has its own scale. The last price hides behind the actual price, as any usable estimate would. A model that strays is recalling the prices it was trained on.',
    pair(...charts),
  );
}
