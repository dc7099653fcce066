// Outside series, as `ingest` and `status` show them.
import { formatDay, formatMinute } from '../../base/time.js';
import { counted, formatCount, listed, printableLine } from '../../base/wording.js';
import type { IngestedSeries } from '../../data/ingest/outside-series.js';
import type { OutsideSeriesSummary } from '../../data/store/outside/read.js';
import { type Column, formatTable } from './table.js';

const timeOf = (end: 'first' | 'last') => (series: OutsideSeriesSummary) =>
  series.dated ? formatDay(Date.parse(series[end])) : formatMinute(series[end]);

function knownFrom({ dated, delay, symbol }: OutsideSeriesSummary): string {
  const moment = dated ? 'the end of its date' : 'its time';
  return `${delay ? `${delay} after ` : ''}${moment}${dated && symbol ? ` (for ${symbol}, of its bar)` : ''}`;
}

const COLUMNS: Column<OutsideSeriesSummary>[] = [
  { heading: 'Series', cell: ({ series }) => series },
  { heading: 'Rows', cell: ({ rows }) => formatCount(rows), numeric: true },
  { heading: 'First (UTC)', cell: timeOf('first') },
  { heading: 'Last', cell: timeOf('last') },
  { heading: 'A row is known from', cell: knownFrom },
  { heading: 'Columns', cell: ({ columns }) => printableLine(columns.join(', ')) },
];

export const formatSeriesTable = (series: OutsideSeriesSummary[]) => formatTable(COLUMNS, series);

export function describeIngestedSeries(result: IngestedSeries): string {
  const { series, rows, columns, added, updated, unchanged, kept } = result;
  const changes = Object.entries({ new: added, updated, 'already held': unchanged + kept })
    .filter(([, count]) => count > 0)
    .map(([change, count]) => `${formatCount(count)} ${change}`);
  return (
    `Series ${series}: ${counted(rows, 'row')} of ${printableLine(listed(columns))}, ${timeOf('first')(result)} to ${timeOf('last')(result)}, ` +
    `${changes.join(', ')}. A row is known from ${knownFrom(result)}.`
  );
}

/** How an expression names the series' first column. */
export function firstColumnOf({ series, columns }: OutsideSeriesSummary): string {
  return [series, columns[0]]
    .map((name) => (/^\p{L}[\p{L}\p{N}_]*$/u.test(name) ? name : `"${name}"`))
    .join('.');
}
