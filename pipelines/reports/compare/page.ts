import { counted, listed } from '../../../base/wording.js';
import { parseInterval } from '../../../data/bars/interval.js';
import type { ListedRun } from '../../runs/registry.js';
import type { Result } from '../../runs/run.js';
import { BASELINE } from '../../runs/run.js';
import { formatHorizon } from '../numbers.js';
import {
  type Column,
  commandBlock,
  disclosure,
  figure,
  modelName,
  notes,
  section,
  table,
} from '../page/blocks.js';
import { html, type Markup } from '../page/html.js';
import { renderPage } from '../page/shell.js';
import { standingColumns } from '../run/leaderboard.js';
import { symbolLabel } from '../run/opening.js';
import { CHAMPION_NOTE, SCORES } from '../scores.js';
import type { Comparison } from './compare.js';
import {
  comparisonHeadline,
  type Lettered,
  letteredRuns,
  RUN_COLUMNS,
  type ScoreSheet,
  scoreSheets,
} from './tables.js';

const { intervalScoreVsConstant: _, ...RESULT_SCORES } = SCORES;

const [, ID_COLUMN, ...RUN_DETAILS] = RUN_COLUMNS;
const RUN_KEY: Column<Lettered<ListedRun>>[] = [
  { heading: 'Run', cell: (run) => html`<b>${run.letter}</b>&ensp;${ID_COLUMN.cell(run)}` },
  ...RUN_DETAILS,
];

function horizonFigure(results: Lettered<Result>[]): Markup {
  const [{ horizon, interval }] = results;
  const name: Column<Lettered<Result>> = {
    heading: 'Run and model',
    cell: (result) => html`<span class="lettered"><b>${result.letter}</b> ${modelName(result)}</span>`,
  };
  const champions = results.filter(({ champion }) => champion);
  const held = champions.map((result) => `${SCORES.coverage95.cell(result)} of the time in ${result.letter}`);
  // The line is every run's baseline, so that has a row only where it is champion.
  const ranked = results
    .filter(({ model, champion }) => champion || model !== BASELINE)
    .sort((a, b) => (a.rmseVsBaseline ?? Infinity) - (b.rmseVsBaseline ?? Infinity));
  return figure(
    horizon === 0 ? 'The same minute, scored forward in time' : `${formatHorizon(horizon, interval)} ahead`,
    `The champion’s 95% range held ${listed(held)}.`,
    table('Leaderboard', [name, ...standingColumns(ranked).slice(1)], ranked),
    disclosure('Every score', table('Every score', [name, ...Object.values(RESULT_SCORES)], results)),
  );
}

function sheetSection({ title, results }: ScoreSheet): Markup {
  const lengthOf = ({ horizon, interval }: Lettered<Result>) => horizon * parseInterval(interval);
  const lengths = [...new Set(results.map(lengthOf))];
  return section(
    title,
    `Each model’s error beside that of the last price, best first: left of the line is better. ${CHAMPION_NOTE}`,
    lengths.map((length) => horizonFigure(results.filter((result) => lengthOf(result) === length))),
  );
}

function runFigure({ letter, run, command, horizons, notes }: Lettered<ListedRun>): Markup {
  const sentences = [...horizons.map(({ verdict }) => verdict), ...notes];
  return figure(
    `${letter}: ${run}`,
    sentences.map((sentence) => html`${sentence}<br>`),
    commandBlock(command),
  );
}

export function renderComparisonPage(comparison: Comparison): string {
  const runs = letteredRuns(comparison);
  return renderPage({
    kind: 'Comparison',
    subject: `${counted(runs.length, 'run')} compared`,
    kicker: listed([...new Set(runs.map(({ symbol }) => symbolLabel(symbol)))]),
    headline: comparisonHeadline(comparison),
    standfirst:
      'Each run is measured against its own baseline: the price stays where it is. Picking the best of many runs by these scores flatters it, so confirm the pick on newer bars.',
    body: [
      table('Runs', RUN_KEY, runs, { stacked: true }),
      notes('Before you compare these', comparison.warnings),
      scoreSheets(comparison).map(sheetSection),
      section('Run by run', 'What each run found, and the command that reproduces it.', runs.map(runFigure)),
    ],
  });
}
