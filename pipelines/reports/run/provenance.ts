import { formatMinute, MINUTE } from '../../../base/time.js';
import { counted } from '../../../base/wording.js';
import { type BarSeries, indexAtOrAfter } from '../../../data/bars/bar.js';
import type { Period, RunManifest } from '../../runs/run.js';
import type { Extent } from '../charts/axes.js';
import { chart } from '../charts/chart.js';
import { formatPercent, formatPrice } from '../numbers.js';
import { facts, section } from '../page/blocks.js';
import { html, type Markup } from '../page/html.js';
import { longestStep } from './horizon.js';

const COVERAGE_COLUMNS = 240;

/** The percent of the minutes that have a bar, in columns of whole minutes. */
export function minutesCovered(time: Float64Array, [from, to]: Extent) {
  const width = Math.ceil((to - from) / MINUTE / COVERAGE_COLUMNS) * MINUTE;
  // The last column ends with the data, so it overlaps the one before rather than overhanging.
  const x = Array.from({ length: Math.ceil((to - from) / width) }, (_, column) =>
    Math.min(from + column * width, to - width),
  );
  const y = x.map(
    (start) => (100 * MINUTE * (indexAtOrAfter(time, start + width) - indexAtOrAfter(time, start))) / width,
  );
  return { x, y, width };
}

function periodFact({ from, to, rows }: Period): Markup {
  return html`${counted(rows, 'bar')}<small>${formatMinute(from)} to<br>${formatMinute(to)}</small>`;
}

export function dataSection(manifest: RunManifest, bars: BarSeries): Markup {
  const { data, train, test, settings } = manifest;
  const extent: Extent = [Date.parse(data.from), Date.parse(data.to)];
  const shade: Extent = [Date.parse(test.from), Date.parse(test.to)];
  const gutter = Math.max(4, formatPrice(bars.close[0], 4).length + 1);
  return section(
    'The data',
    'The models learned from the earlier bars, and were scored once on the shaded ones. A dip in the lower chart is minutes without a bar: a quiet market, or an outage. All times are UTC.',
    chart({
      title: 'Closing price',
      height: 180,
      x: { extent, gap: longestStep(manifest) },
      y: { gutter },
      shade,
      marks: [{ kind: 'line', tone: 'ink', fine: true, x: bars.time, y: bars.close }],
    }),
    chart({
      title: 'Minutes that have a bar',
      height: 56,
      x: { extent },
      y: { unit: '%', gutter },
      shade,
      marks: [{ kind: 'columns', tone: 'grey', ...minutesCovered(bars.time, extent) }],
    }),
    facts({
      'All data': periodFact({ ...data, rows: data.bars }),
      'Trained on': periodFact(train),
      'Tested on': periodFact(test),
      'Minutes covered': html`${formatPercent((data.bars * MINUTE) / (extent[1] - extent[0]))}
        <small>${counted(data.outages, 'outage')} over ${counted(settings.outage, 'minute')};
        ${counted(data.droppedRows, 'bar')} too near an outage or an end to use</small>`,
    }),
  );
}

export function reproduceSection(manifest: RunManifest): Markup {
  const { command, createdAt, barcastVersion, settings, lookback, data } = manifest;
  return section(
    'Reproduce it',
    'The same bars and this command give the same models and scores.',
    html`<pre>${command}</pre>`,
    facts({
      Trained: `${formatMinute(createdAt)} UTC`,
      Version: `barcast ${barcastVersion}`,
      Recipe: `${settings.recipe}, seed ${settings.seed}`,
      Lookback: counted(lookback, 'minute'),
    }),
    html`<p><small>SHA-256 of the bars: <code>${data.hash}</code></small></p>`,
  );
}
