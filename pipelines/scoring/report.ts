// The scores of outside forecasts as a page and as Markdown.
import { escapeMarkdown, markdownTable } from '../../base/tables/text.js';
import { counted } from '../../base/wording.js';
import { horizonPhrase } from '../evaluation/verdict.js';
import { chart, type Mark } from '../reports/charts/chart.js';
import { createTimeline } from '../reports/charts/timeline.js';
import { formatHorizon } from '../reports/numbers.js';
import {
  figure,
  notes,
  section,
  type TextColumn,
  table,
  tabs,
  verdictTable,
} from '../reports/page/blocks.js';
import { type Content, html } from '../reports/page/html.js';
import { type Opening, renderPage } from '../reports/page/shell.js';
import type { Tone } from '../reports/page/theme.js';
import { errorSaved } from '../reports/run/leaderboard.js';
import { symbolLabel } from '../reports/run/opening.js';
import { BRIEF_SCORES, horizonColumn, SCORES } from '../reports/scores.js';
import type { Result } from '../runs/run.js';
import { formatPeriod } from '../runs/units.js';
import type { LinedUp } from './line-up.js';
import type { ScoredResult, Scores, Scoring } from './score.js';

const TONES: Tone[] = ['blue', 'green', 'orange', 'purple'];
const CLOSE_UP_ROWS = 60;

/** A run's columns suit these results too, since they show null as a dash. */
export function scoredColumns(interval: string, scores: TextColumn<Result>[]): TextColumn<ScoredResult>[] {
  return [
    horizonColumn(interval),
    { heading: 'Model', cell: ({ model }) => model },
    ...scores.map((column) => ({ ...column, cell: (result: ScoredResult) => column.cell(result as Result) })),
  ];
}

function openingOf(scores: Scores): Opening {
  const { symbol, test, results, mistakes } = scores;
  const isSound = ({ model, horizon }: ScoredResult) =>
    !mistakes.some((mistake) => mistake.model === model && mistake.horizon === horizon);
  const wins = results.filter(({ beatsBaseline }) => beatsBaseline);
  const winners = new Set(wins.filter(isSound).map(({ model }) => model));
  const who = winners.size === 1 ? `The ${[...winners][0]} model beats` : `${winners.size} models beat`;
  const otherwise =
    wins.length > 0 ? 'These forecasts are too good to trust' : 'No model beats the last price';
  return {
    kicker: `${symbolLabel(symbol)} · Outside forecasts · ${formatPeriod(test, scores)}`,
    headline: winners.size > 0 ? `${who} the last price` : otherwise,
    standfirst: `The forecasts from ${counted(test.rows, 'bar')} stand beside the simplest forecast there is: the price stays where it is. These scores cannot show whether a model was fitted on the same bars, or picked from many.`,
  };
}

function evidence({ scores, grid }: Scoring, { positions, columns }: LinedUp): Content {
  const { horizon, actual, models } = columns;
  const { interval } = grid.schedule;
  const results = scores.results.filter((result) => result.horizon === horizon);
  const timeline = createTimeline(grid.bars.time, grid.schedule);
  const x = new Float64Array(positions).map((at) => timeline.place(grid.bars.time[at]) + horizon * interval);
  const drawn = models.slice(1, 1 + TONES.length);
  const lines = (yOf: (price: Float64Array) => Float64Array, at: Float64Array = x) =>
    drawn.map(
      ({ model, price }, index): Mark => ({
        kind: 'line',
        name: model,
        tone: TONES[index],
        x: at,
        y: yOf(price),
      }),
    );
  const newest = (values: Float64Array) => values.subarray(-Math.max(CLOSE_UP_ROWS, 4 * horizon));
  const { intervalScoreVsConstant: _, ...every } = SCORES;
  const scoreColumns = results.map((result) => ({
    heading: result.model,
    cell: ({ cell }: TextColumn<Result>) =>
      html`<small class="cell-label">${result.model}</small>${cell(result as Result)}`,
    numeric: true,
  }));
  const first = drawn.length < models.length - 1 ? ` The first ${drawn.length} models are drawn.` : '';
  return [
    results[0].rmse > 0 &&
      figure(
        'Error over time, against the last price',
        `A line climbs while its model does better than the last price, and falls while it does worse. Skill is a steady climb.${first}`,
        chart({
          title: 'Squared error saved, against the baseline’s total',
          marks: lines((price) => errorSaved(actual, price, models[0].price).map((share) => 100 * share)),
          height: 200,
          x: { timeline },
          y: { unit: '%', reference: 0 },
        }),
      ),
    figure(
      'The newest forecasts, close up',
      'Each is drawn at the bar that it was for. An honest forecast trails the actual price by its horizon, because it starts from the last one. One that trails further is shifted, and one that lies on the actual price has seen it.',
      chart({
        title: 'Price',
        marks: [
          { kind: 'line', name: 'actual', tone: 'ink', x: newest(x), y: newest(actual) },
          ...lines(newest, newest(x)),
        ],
        x: { timeline },
      }),
    ),
    figure(
      `Every score ${horizonPhrase(horizon, scores)}`,
      'The last price’s ranges follow an exponentially weighted volatility. A dash marks a score that is undefined, such as that of a range which a model did not give.',
      table(
        'Every score',
        [
          { heading: 'Score', cell: ({ heading, meaning }) => html`${heading}<small>${meaning}</small>` },
          ...scoreColumns,
        ],
        Object.values(every),
        { stacked: true },
      ),
    ),
  ];
}

export function renderScoresPage(scoring: Scoring): string {
  const { scores, linedUp } = scoring;
  const label = (horizon: number) => formatHorizon(horizon, scores.interval);
  const panels = linedUp.map((each) => ({
    label: label(each.columns.horizon),
    body: evidence(scoring, each),
  }));
  return renderPage({
    kind: 'Scored forecasts',
    subject: scores.symbol,
    ...openingOf(scores),
    body: [
      verdictTable(scores.horizons, scores.interval),
      notes('Before you rely on this', [...scores.warnings, ...scores.notes]),
      section(
        'The evidence',
        'At each horizon, every model is scored on the same bars.',
        panels.length === 1 ? panels[0].body : tabs('horizon', panels),
      ),
    ],
  });
}

export function renderScoresMarkdown(scores: Scores): string {
  const { kicker, headline, standfirst } = openingOf(scores);
  return [
    `# ${escapeMarkdown(headline)}`,
    ...[kicker, standfirst].map(escapeMarkdown),
    scores.horizons.map(({ verdict }) => `- ${escapeMarkdown(verdict)}`).join('\n'),
    markdownTable(scoredColumns(scores.interval, BRIEF_SCORES), scores.results),
    ...[...scores.warnings, ...scores.notes].map(escapeMarkdown),
  ].join('\n\n');
}
