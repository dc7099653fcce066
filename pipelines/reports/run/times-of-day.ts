import { formatCount } from '../../../base/wording.js';
import type { TimeOfDayCoverage } from '../../runs/run.js';
import { zoneSuffix } from '../../runs/units.js';
import { chart, type Mark } from '../charts/chart.js';
import { formatPercent } from '../numbers.js';
import { type Column, disclosure, figure, table } from '../page/blocks.js';
import type { Content } from '../page/html.js';
import type { HorizonView } from './horizon.js';

const COLUMNS: Column<TimeOfDayCoverage>[] = [
  { heading: 'Time', cell: ({ from, to }) => `${from}-${to}` },
  { heading: 'Forecasts', cell: ({ count }) => formatCount(count), numeric: true },
  { heading: 'In 80%', cell: ({ coverage80 }) => formatPercent(coverage80), numeric: true },
  { heading: 'In 95%', cell: ({ coverage95 }) => formatPercent(coverage95), numeric: true },
];

export function timesOfDay({ run, summary: { coverageByTime: rows = [] } }: HorizonView): Content {
  if (rows.length < 2) return false;
  const x = [...rows.keys()];
  const marks = ([80, 95] as const).flatMap((level): Mark[] => [
    { kind: 'line', tone: 'grey', fine: true, x, y: x.map(() => level) },
    {
      kind: 'line',
      name: `${level}% range`,
      tone: level === 80 ? 'blue' : 'purple',
      x,
      y: rows.map((row) => 100 * row[`coverage${level}`]),
    },
  ]);
  return figure(
    'Do the ranges hold at every time of day?',
    `How often the price landed inside the champion’s ranges, by the time (${zoneSuffix(run).trim()}) of the bar that was forecast. The grey lines are what was promised. A time with few forecasts strays from them by chance.`,
    chart({
      title: 'Outcomes inside the range',
      marks,
      height: 160,
      x: { labels: rows.map(({ from }) => from) },
      y: { unit: '%' },
    }),
    disclosure('As a table', table('Coverage by time of day', COLUMNS, rows)),
  );
}
