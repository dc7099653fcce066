import { formatMinute } from '../../../base/time.js';
import { counted } from '../../../base/wording.js';
import { type BarSeries, indexAtOrAfter } from '../../../data/bars/bar.js';
import { formatHours, isAlwaysOpen } from '../../../data/bars/hours/hours.js';
import { type Interval, parseInterval } from '../../../data/bars/interval.js';
import type { Period, RunManifest } from '../../runs/run.js';
import { formatBars, hasDates, periodEnds, zoneSuffix } from '../../runs/units.js';
import type { Extent } from '../charts/axes.js';
import { chart } from '../charts/chart.js';
import { formatPercent, formatPrice } from '../numbers.js';
import { commandBlock, facts, section } from '../page/blocks.js';
import { html, type Markup } from '../page/html.js';
import type { TimeAxis } from './horizon.js';

const COVERAGE_COLUMNS = 240;

/** The percent of the trading time that has a bar, in columns of whole bars. `places` are on a timeline. */
export function timeCovered(places: Float64Array, [from, to]: Extent, interval: Interval) {
  const width = Math.ceil((to - from) / interval / COVERAGE_COLUMNS) * interval;
  // The last column ends with the data, so it overlaps the one before rather than overhanging.
  const x = Array.from({ length: Math.ceil((to - from) / width) }, (_, column) =>
    Math.min(from + column * width, to - width),
  );
  const y = x.map(
    (start) =>
      (100 * interval * (indexAtOrAfter(places, start + width) - indexAtOrAfter(places, start))) / width,
  );
  return { x, y, width };
}

export function dataSection(run: RunManifest, bars: BarSeries, { timeline, gap }: TimeAxis): Markup {
  const { data, train, test, settings } = run;
  const interval = parseInterval(run.interval);
  const places = bars.time.map(timeline.place);
  const extent: Extent = [places[0], places[places.length - 1] + interval];
  const shade: Extent = [
    timeline.place(Date.parse(test.from)),
    timeline.place(Date.parse(test.to) - interval) + interval,
  ];
  const gutter = Math.max(4, formatPrice(bars.close[0], 4).length + 1);
  const periodFact = (period: Period) => {
    const [from, to] = periodEnds(period, run);
    return html`${counted(period.rows, 'bar')}<small>${from} to<br>${to}</small>`;
  };
  const remarks = [
    isAlwaysOpen(run.hours) ? '' : ' Time in which the market is closed takes no room.',
    hasDates(run) ? '' : ` All times are${zoneSuffix(run)}.`,
  ];
  return section(
    'The data',
    `The models learned from the earlier bars, and were scored once on the shaded ones. A dip in the lower chart is time without a bar: a quiet market, or an outage.${remarks.join('')}`,
    chart({
      title: 'Closing price, as traded',
      height: 180,
      x: { extent, gap, timeline },
      y: { gutter },
      shade,
      marks: [{ kind: 'line', tone: 'ink', fine: true, x: places, y: bars.close }],
    }),
    chart({
      title: 'Trading time that has a bar',
      height: 56,
      x: { extent, timeline },
      y: { unit: '%', gutter },
      shade,
      marks: [{ kind: 'columns', tone: 'grey', ...timeCovered(places, extent, interval) }],
    }),
    facts({
      'All data': periodFact({ ...data, rows: data.bars }),
      'Trained on': periodFact(train),
      'Tested on': periodFact(test),
      'Time covered': html`${formatPercent((bars.length * interval) / (extent[1] - extent[0]))}
        <small>${counted(data.outages, 'outage')}${settings.outage > 0 && ` over ${formatBars(settings.outage, run)}`};
        ${counted(data.droppedRows, 'bar')} too near an outage or an end to use</small>`,
      'Market hours': formatHours(run.hours),
    }),
  );
}

export function reproduceSection(manifest: RunManifest): Markup {
  const { command, createdAt, barcastVersion, settings, lookback, data } = manifest;
  return section(
    'Reproduce it',
    'The same bars and this command give the same models and scores.',
    commandBlock(command),
    facts({
      Trained: `${formatMinute(createdAt)} UTC`,
      Version: `barcast ${barcastVersion}`,
      Recipe: `${settings.recipe}, seed ${settings.seed}`,
      'A forecast reads': formatBars(lookback, manifest),
    }),
    html`<p><small>SHA-256 of the bars: <code>${data.hash}</code></small></p>`,
  );
}
