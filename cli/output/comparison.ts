// Runs side by side, for a terminal.
import type { Comparison } from '../../pipelines/reports/compare/compare.js';
import {
  comparisonHeadline,
  type Lettered,
  letteredRuns,
  RESULT_NAME_COLUMNS,
  scoreSheets,
  settingsOf,
} from '../../pipelines/reports/compare/tables.js';
import { CHAMPION_NOTE, SCORES } from '../../pipelines/reports/scores.js';
import type { Result } from '../../pipelines/runs/run.js';
import { formatPeriod } from '../../pipelines/runs/units.js';
import { colors } from './print.js';
import { SHORT_SCORES } from './scores.js';
import { type Column, formatTable } from './table.js';

const { rmse, rmseVsBaseline, pValue, directionAccuracy, coverage80, coverage95 } = SHORT_SCORES;
const [HORIZON, RUN, MODEL] = RESULT_NAME_COLUMNS;
const CHAMPION: Column<Result> = { heading: 'Champion', cell: ({ model }) => model };
const SCORE_COLUMNS = [
  rmse,
  rmseVsBaseline,
  pValue,
  directionAccuracy,
  coverage80,
  coverage95,
  { ...SCORES.intervalScore, heading: 'Range score' },
];

/** Each run's id and settings, and the period that it was tested on unless all share one. */
function formatRuns(comparison: Comparison): string {
  const runs = letteredRuns(comparison);
  const periods = runs.map((run) => `tested on ${formatPeriod(run.test, run)}`);
  const isShared = new Set(periods).size === 1;
  const lines = runs.flatMap((run, index) => [
    `${colors.bold(run.letter)}: ${run.run}${run.promoted ? ' (promoted)' : ''}`,
    `   ${settingsOf(run)}`,
    ...(isShared ? [] : [`   ${periods[index]}`]),
  ]);
  return [...lines, ...(isShared ? [`All were ${periods[0]}.`] : [])].join('\n');
}

/** The champions, on the bars that the runs share if their test periods differ. With `all`, every score. */
export function formatComparison(comparison: Comparison, all = false): string {
  const columns: Column<Lettered<Result>>[] = [HORIZON, RUN, all ? MODEL : CHAMPION, ...SCORE_COLUMNS];
  const sheets = scoreSheets(comparison).slice(all ? 0 : -1);
  const tables = sheets.map(({ title, results }) => {
    const rows = results.filter(({ champion }) => all || champion);
    const table = formatTable(columns, rows, (line, { champion }) =>
      all && champion ? colors.bold(line) : line,
    );
    return `${title}\n${table}`;
  });
  const notes = [
    '÷ baseline: the RMSE over that of the last price. Below 1 is better.',
    'Range score: the 95% range’s width plus a penalty for misses. Lower is better.',
    all ? CHAMPION_NOTE : 'These are the champions. Add --all for every model.',
  ];
  const scope = comparison.common ? ' on its own test period' : '';
  return [
    formatRuns(comparison),
    `${tables.join('\n\n')}\n${colors.dim(notes.join('\n'))}`,
    colors.bold(`${comparisonHeadline(comparison)}${scope}.`),
  ].join('\n\n');
}
