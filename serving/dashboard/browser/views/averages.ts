import { MINUTE } from '../../../../base/time.js';
import { formatPercent } from '../../../../pipelines/reports/numbers.js';
import { element, show } from '../dom.js';
import { ABSENT, type Decimals, formatAmount, formatClock, formatFixed } from '../format.js';
import type { Board } from '../state/state.js';
import type { Bar } from '../state/timeline.js';
import { extentOf, type Point, TRACE_BOX, tracePath } from './trace.js';

const TRACED_MS = 60 * MINUTE;

type Average = [name: string, read: (bar: Bar) => number | undefined, format: (value: number) => string];

const weightedPrice = ({ volume, quoteVolume }: Bar) =>
  volume && quoteVolume ? quoteVolume / volume : undefined;

/** The newest closed minute's averages, each with its last hour. */
export function showAverages({ timeline }: Board, { fine }: Decimals): void {
  const newest = timeline.bars.at(-1);
  const to = newest?.time ?? 0;
  const hour = timeline.bars.filter(({ time }) => time >= to - TRACED_MS);
  // Klines have no plain mean of their trades' prices.
  const byVolume = hour.every(({ avgPrice }) => avgPrice === undefined) && hour.some(weightedPrice);
  const averages: Average[] = [
    [
      byVolume ? 'Price, by volume' : 'Price',
      byVolume ? weightedPrice : (bar) => bar.avgPrice,
      (price) => formatFixed(price, fine),
    ],
    ['Quantity', (bar) => bar.avgQuantity, formatAmount],
    ['Quote quantity', (bar) => bar.avgQuoteQuantity, formatAmount],
    ['Maker share', (bar) => bar.makerShare, formatPercent],
  ];
  const rows = averages.map(([name, read, format]) => {
    const value = newest && read(newest);
    const points = hour.map((bar): Point => [bar.time, read(bar)]);
    const d = tracePath(points, extentOf(points, to - TRACED_MS, to));
    const trace = element(
      'svg',
      { ...TRACE_BOX, 'aria-hidden': 'true' },
      element('path', { class: 'line', d }),
    );
    return element(
      'div',
      '',
      element('dt', '', name),
      element('dd', 'number', value === undefined ? ABSENT : format(value)),
      element('dd', 'trace', d ? trace : newest && element('small', '', 'Not in these bars')),
    );
  });
  show('averages', rows);
  show(
    'averages-minute',
    newest && `${formatClock(to)}${newest.incomplete ? ', incomplete' : ' and the hour before'}`,
  );
}
