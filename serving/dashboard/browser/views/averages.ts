import { formatPercent } from '../../../../pipelines/reports/numbers.js';
import { barName } from '../../../../pipelines/runs/units.js';
import { element, show } from '../dom.js';
import {
  ABSENT,
  type Decimals,
  formatAmount,
  formatChange,
  formatFixed,
  formatShortTime,
} from '../format.js';
import type { Board } from '../state/state.js';
import type { Bar } from '../state/timeline.js';
import { extentOf, TRACE_BOX, tracePath } from './trace.js';

const TRACED_BARS = 60;
const MOST_ROWS = 4;

type Measure = [name: string, read: (bar: Bar) => number | undefined, format: (value: number) => string];

const weightedPrice = ({ volume, quoteVolume }: Bar) =>
  volume && quoteVolume ? quoteVolume / volume : undefined;

/** The newest closed bar's averages, each with its recent past. Plain bars have their volume and range instead. */
export function showAverages({ summary, timeline }: Board, { fine }: Decimals): void {
  const recent = timeline.bars.slice(-TRACED_BARS - 1);
  const newest = recent.at(-1);
  const isHeld = ([, read]: Measure) => recent.some((bar) => read(bar) !== undefined);
  const formatPrice = (price: number) => formatFixed(price, fine);
  const plainMean: Measure = ['Price', (bar) => bar.avgPrice, formatPrice];
  const averages: Measure[] = [
    // Klines have no plain mean of their trades' prices.
    isHeld(plainMean) ? plainMean : ['Price, by volume', weightedPrice, formatPrice],
    ['Quantity', (bar) => bar.avgQuantity, formatAmount],
    ['Quote quantity', (bar) => bar.avgQuoteQuantity, formatAmount],
    ['Maker share', (bar) => bar.makerShare, formatPercent],
  ];
  const others: Measure[] = [
    ['Volume', (bar) => bar.volume, formatAmount],
    timeline.hasOnlyCloses
      ? ['Close', (bar) => bar.close, formatPrice]
      : ['High over low', (bar) => bar.high / bar.low - 1, formatChange],
  ];
  const rows = [...averages, ...others]
    .filter(isHeld)
    .slice(0, MOST_ROWS)
    .map(([name, read, format]) => {
      const value = newest && read(newest);
      const values = recent.map(read);
      const line = element('path', { class: 'line', d: tracePath(values, extentOf(values)) });
      return element(
        'div',
        '',
        element('dt', '', name),
        element('dd', 'number', value === undefined ? ABSENT : format(value)),
        element('dd', 'trace', element('svg', { ...TRACE_BOX, 'aria-hidden': 'true' }, line)),
      );
    });
  const name = barName(summary);
  show(
    'averages-title',
    averages.some(isHeld) ? `${name[0].toUpperCase()}${name.slice(1)} averages` : `Last ${name}`,
  );
  show('averages', rows);
  const after = newest?.incomplete ? ', incomplete' : ` and ${recent.length - 1} before`;
  show('averages-time', newest && formatShortTime(newest.time, summary) + after);
}
