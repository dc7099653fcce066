// A table of runs that sorts by any column, with ticks to choose those to compare.
import { formatMinute } from '../../../../base/time.js';
import { formatScore } from '../../../../pipelines/reports/numbers.js';
import { periodEnds } from '../../../../pipelines/runs/units.js';
import { BASELINE } from '../chart/palette.js';
import { type Content, element, show } from '../dom.js';
import { address } from '../service/client.js';
import type { ListedRun } from '../state/state.js';
import { horizonName, modelName, reportLink, scrollingTable } from './parts.js';

interface Column {
  heading: string;
  sortKey(run: ListedRun): string | number;
  cell(run: ListedRun): Content;
  kind?: string;
  /** What stands before the cell on a phone, where it is not under its heading. */
  label?: string;
}

const meanRatio = ({ champions }: ListedRun) =>
  champions.reduce((sum, { rmseVsBaseline }) => sum + (rmseVsBaseline ?? 1), 0) / champions.length;

function champions(run: ListedRun): Content {
  return run.champions.map(({ horizon, model, rmseVsBaseline, beatsBaseline }) =>
    element(
      'span',
      'champion',
      element('small', '', `${horizonName(horizon, run.interval)} `),
      modelName({ model, champion: false }),
      model !== BASELINE && ` ${formatScore(rmseVsBaseline)}${beatsBaseline ? '' : ', unproven'}`,
    ),
  );
}

const COLUMNS: Column[] = [
  {
    heading: 'Report',
    sortKey: ({ run }) => run,
    cell: (run) => [reportLink(run, run.run), run.promoted && element('span', 'tag', 'Served')],
  },
  {
    heading: 'Bars',
    sortKey: ({ interval }) => 'mhdw'.indexOf(interval.slice(-1)) * 1e4 + Number.parseInt(interval, 10),
    cell: (run) => run.interval,
  },
  {
    heading: 'Trained, UTC',
    label: 'Trained',
    sortKey: ({ createdAt }) => createdAt,
    cell: (run) => formatMinute(run.createdAt),
  },
  {
    heading: 'Tested',
    label: 'Tested',
    sortKey: ({ test }) => test.to,
    cell: (run) =>
      periodEnds(run.test, run)
        .map((end) => end.slice(0, 10))
        .join(' to '),
  },
  {
    heading: 'Mean ratio',
    sortKey: meanRatio,
    cell: (run) => formatScore(meanRatio(run)),
    kind: 'ratio',
    label: 'Ratio',
  },
  {
    heading: 'Champions, with RMSE ÷ baseline in the test',
    sortKey: (run) => run.champions.filter(({ beatsBaseline }) => beatsBaseline).length,
    cell: champions,
    kind: 'champions',
  },
];

const order = { column: 2, descending: true };
const ticked = new Set<string>();

export function sortRuns(column: number): void {
  order.descending = column === order.column && !order.descending;
  order.column = column;
}

export function tickRun(run: string, on: boolean): void {
  if (on) ticked.add(run);
  else ticked.delete(run);
}

function heading({ heading: text }: Column, column: number): Element {
  const sort = column === order.column && (order.descending ? 'descending' : 'ascending');
  const button = element('button', { type: 'button', name: 'sort', value: column }, text);
  return element('th', { scope: 'col', 'aria-sort': sort }, button);
}

function row(run: ListedRun): Element {
  const tick = { type: 'checkbox', name: 'compare', value: run.run, checked: ticked.has(run.run) };
  return element(
    'tr',
    '',
    element('td', '', element('input', { ...tick, 'aria-label': `Compare ${run.run}` })),
    COLUMNS.map(({ cell, kind, label }, column) =>
      column === 0
        ? element('th', { scope: 'row' }, cell(run))
        : element('td', { class: kind, 'data-label': label }, cell(run)),
    ),
  );
}

/** Fills the element `id`, and the one beside its heading. */
export function showRuns(id: string, runs: readonly ListedRun[], note?: string): void {
  const { sortKey } = COLUMNS[order.column];
  const sorted = runs.toSorted((a, b) => Number(sortKey(a) > sortKey(b)) - Number(sortKey(a) < sortKey(b)));
  if (order.descending) sorted.reverse();
  const headings = [element('td', ''), COLUMNS.map(heading)];
  show(
    id,
    runs.length > 0
      ? scrollingTable('Runs', headings, element('tbody', '', sorted.map(row)))
      : element('p', 'reason', 'None yet.'),
    note && element('small', 'note', note),
  );
  const chosen = sorted.filter(({ run }) => ticked.has(run)).map(({ run }) => run);
  const link = { href: address('compare', { runs: chosen.join() }), target: '_blank', rel: 'noopener' };
  show(
    `${id}-compare`,
    chosen.length > 1
      ? element('a', link, `Compare ${chosen.length} runs`)
      : runs.length > 1 && element('small', '', 'Tick two or more to compare them'),
  );
}
