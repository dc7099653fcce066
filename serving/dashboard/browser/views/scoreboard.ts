import { formatCount } from '../../../../base/wording.js';
import { formatPercent, formatPrice, formatScore } from '../../../../pipelines/reports/numbers.js';
import { CHAMPION_NOTE, SCORES } from '../../../../pipelines/reports/scores.js';
import { formatBarTime } from '../../../../pipelines/runs/units.js';
import type { ScoreboardAnswer } from '../../../answers/schemas.js';
import { element, show } from '../dom.js';
import { ABSENT } from '../format.js';
import { promptOrigin } from '../state/origin.js';
import type { Board } from '../state/state.js';
import { modelName, scrollingTable } from './parts.js';

type Scores = ScoreboardAnswer['results'][number]['test'];

/** Scores of fewer forecasts than this are mostly luck. */
const FEWEST_TO_JUDGE = 100;

const COLUMNS: [{ heading: string; meaning: string }, (scores: Scores) => string][] = [
  [SCORES.rmseVsBaseline, ({ rmseVsBaseline }) => formatScore(rmseVsBaseline)],
  [SCORES.coverage80, ({ coverage80 }) => formatPercent(coverage80)],
  [SCORES.coverage95, ({ coverage95 }) => formatPercent(coverage95)],
  [SCORES.rmse, ({ rmse }) => formatPrice(rmse, 4)],
  [SCORES.r2, ({ r2 }) => formatScore(r2)],
];

function cells(period: string, scores: Scores | null): Element[] {
  const kind = (scores?.count ?? 0) < FEWEST_TO_JUDGE ? 'number few' : 'number';
  return [
    element('th', { scope: 'row' }, period),
    element('td', kind, formatCount(scores?.count ?? 0)),
    ...COLUMNS.map(([, format]) => element('td', kind, scores ? format(scores) : ABSENT)),
  ];
}

export function showScoreboard(board: Board): void {
  const { scoreboard, horizon } = board;
  if (!scoreboard) {
    show('scoreboard', element('p', 'reason', 'Nothing has been scored yet.'));
    return;
  }
  const results = scoreboard.results.filter((result) => result.horizon === horizon);
  const prompt = promptOrigin(board) === 'replayed' ? 'Replayed' : 'Live';
  const anyBackfilled = results.some(({ backfilled }) => backfilled);
  const anyPrompt = board.summary.feed || !anyBackfilled || results.some(({ live }) => live);
  const bodies = results.map((result) => {
    const rows = [
      ...(anyPrompt ? [cells(prompt, result.live)] : []),
      ...(anyBackfilled ? [cells('Backfilled', result.backfilled)] : []),
      cells('Test', result.test),
    ];
    rows[0].unshift(element('th', { scope: 'rowgroup', rowspan: rows.length }, modelName(result)));
    return element(
      'tbody',
      '',
      rows.map((row) => element('tr', '', row)),
    );
  });
  const headings = [
    ['Model', 'Period'].map((heading) => element('th', { scope: 'col' }, heading)),
    element('th', { scope: 'col', class: 'number' }, 'Count'),
    COLUMNS.map(([{ heading, meaning }]) =>
      element('th', { scope: 'col', class: 'number', title: meaning }, heading),
    ),
  ];
  const notes = [
    `Bars from ${formatBarTime(scoreboard.from, board.summary)}; those used in training never count.`,
    anyPrompt && `${prompt}: forecast as each closed.`,
    anyBackfilled && 'Backfilled: forecast after the fact; they may overlap the test.',
    `Italics: under ${FEWEST_TO_JUDGE} forecasts, too few to judge.`,
    'A ratio below 1 is better than the last price; R² is high even for doing nothing.',
    CHAMPION_NOTE,
  ];
  show(
    'scoreboard',
    scrollingTable('Scores', headings, bodies),
    element('small', 'note', notes.filter(Boolean).join(' ')),
  );
}
