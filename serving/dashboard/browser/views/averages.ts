import { MINUTE } from '../../../../data/time.js';
import { formatPercent } from '../../../../pipelines/reports/numbers.js';
import { element, show } from '../dom.js';
import { ABSENT, type Decimals, formatAmount, formatClock, formatFixed } from '../format.js';
import type { Board } from '../state/state.js';
import { extentOf, type Point, TRACE_BOX, tracePath } from './trace.js';

const TRACED_MS = 60 * MINUTE;

/** The newest closed minute's averages, each with its last hour. */
export function showAverages({ timeline }: Board, { fine }: Decimals): void {
  const newest = timeline.bars.at(-1);
  const to = newest?.time ?? 0;
  const hour = timeline.bars.filter(({ time }) => time >= to - TRACED_MS);
  const averages = [
    ['Price', 'avgPrice', (price: number) => formatFixed(price, fine)],
    ['Quantity', 'avgQuantity', formatAmount],
    ['Quote quantity', 'avgQuoteQuantity', formatAmount],
    ['Maker share', 'makerShare', formatPercent],
  ] as const;
  const rows = averages.map(([name, field, format]) => {
    const value = newest?.[field];
    const points = hour.map((bar): Point => [bar.time, bar[field]]);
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
