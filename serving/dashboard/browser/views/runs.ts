import { formatMinute } from '../../../../base/time.js';
import { formatScore } from '../../../../pipelines/reports/numbers.js';
import { BASELINE } from '../chart/palette.js';
import { type Content, element, show } from '../dom.js';
import type { Board, ListedRun } from '../state/state.js';
import { horizonName, modelName, reportLink, scrollingTable } from './parts.js';

const HEADINGS = ['Report', 'Trained', 'Tested', 'Champions, with RMSE ÷ baseline in the test'];

function champions(run: ListedRun): Content {
  return run.champions.map(({ horizon, model, rmseVsBaseline, beatsBaseline }) =>
    element(
      'span',
      'champion',
      element('small', '', `${horizonName(horizon)} `),
      modelName({ model, champion: false }),
      model !== BASELINE && ` ${formatScore(rmseVsBaseline)}${beatsBaseline ? '' : ', unproven'}`,
    ),
  );
}

export function showRuns({ runs, summary, run: served }: Board): void {
  const rows = runs.map((run) =>
    element(
      'tr',
      '',
      element(
        'th',
        { scope: 'row' },
        reportLink(run, run.run),
        run.run === summary.run && element('span', 'tag', 'Served'),
      ),
      element('td', '', formatMinute(run.createdAt)),
      element('td', '', `${formatMinute(run.test.from)} to ${formatMinute(run.test.to)}`),
      element('td', '', champions(run)),
    ),
  );
  const notes = served?.notes.join(' ');
  const headings = HEADINGS.map((heading) => element('th', { scope: 'col' }, heading));
  show(
    'runs',
    rows.length > 0
      ? scrollingTable('Runs', headings, element('tbody', '', rows))
      : element('p', 'reason', 'None yet.'),
    notes && element('small', 'note', `On the served run: ${notes}`),
  );
}
