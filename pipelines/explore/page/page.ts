import { type Cell, toRow } from '../../../base/tables/table.js';
import { DAY, formatDay } from '../../../base/time.js';
import { counted, formatCount, listed } from '../../../base/wording.js';
import { disclosure, figure, notes, table } from '../../reports/page/blocks.js';
import { type Content, html } from '../../reports/page/html.js';
import { renderPage } from '../../reports/page/shell.js';
import { symbolLabel } from '../../reports/run/opening.js';
import type { Findings, FoundTable } from '../analyze.js';
import { formatText, hasDates, readableColumns, type SeriesRead, seriesNotes } from '../display.js';
import { FIGURES } from './figures.js';

const MOST_SYMBOLS_NAMED = 5;
/** A longer table is folded away, and cut at `MOST_ROWS`. */
const MOST_ROWS_OPEN = 25;
const MOST_ROWS = 2000;

function tableFigure({ name, title, columns, rows }: FoundTable, series: SeriesRead[]): Content {
  if (rows.length === 0) return figure(title, 'None.');
  const cut =
    rows.length > MOST_ROWS &&
    `The first ${formatCount(MOST_ROWS)} rows; --part ${name} --format csv gives all.`;
  // On a phone, a column that says nothing would push the others out of sight.
  const telling = readableColumns(columns, series).filter((_, at) =>
    columns[at].name === 'symbol' ? series.length > 1 : rows.some((cells) => cells[at] !== null),
  );
  const unbroken = telling.map(({ heading, numeric, cell }, index) => ({
    heading,
    numeric: numeric && index > 0,
    cell: (cells: Cell[]) => (numeric ? cell(cells) : html`<span class="unbroken">${cell(cells)}</span>`),
  }));
  const body = table(title, unbroken, rows.slice(0, MOST_ROWS));
  return figure(
    title,
    cut,
    rows.length > MOST_ROWS_OPEN ? disclosure(counted(rows.length, 'row'), body) : body,
  );
}

/** A whole document that runs no script and loads nothing. */
export function renderFindings({
  analysis,
  symbols,
  timezone,
  series,
  from,
  to,
  tables,
  warnings,
}: Findings): string {
  const { standfirst, headline, charts } = FIGURES[analysis];
  const byName = Object.fromEntries(
    tables.map(({ name, columns, rows }) => {
      const names = columns.map((column) => column.name);
      return [name, rows.map((cells) => toRow(names, cells))];
    }),
  );
  const subject =
    symbols.length > MOST_SYMBOLS_NAMED
      ? counted(symbols.length, 'symbol')
      : listed(symbols.map(symbolLabel));
  return renderPage({
    kind: `Analysis: ${analysis}`,
    subject,
    kicker: hasDates(series)
      ? `${formatText(from, true)} to ${formatDay(Date.parse(to) - DAY)}`
      : `${formatText(from)} to ${formatText(to)}, ${timezone}`,
    headline: headline(byName),
    standfirst: [standfirst, ...seriesNotes(series, timezone)].join(' '),
    body: [notes('Notes', warnings), charts(byName), tables.map((one) => tableFigure(one, series))],
  });
}
