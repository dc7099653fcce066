import { createRandom, shuffledIndices } from '../../../base/random.js';
import type { Run, RunResult } from '../../runs/run.js';
import { percent } from '../charts/axes.js';
import { figure, modelName, pair, table } from '../page/blocks.js';
import { html, type Markup } from '../page/html.js';
import { SPLIT_SCORES } from '../scores.js';

const CELLS = 40;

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

export function shuffledBesideForward({ manifest: { settings }, metrics }: Run): Markup {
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
      metrics.results,
    ),
  );
}
