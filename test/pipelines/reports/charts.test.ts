import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { DAY, HOUR, MINUTE } from '../../../base/time.js';
import { parseHours } from '../../../data/bars/hours/hours.js';
import { Schedule } from '../../../data/bars/hours/schedule.js';
import { numberTicks, paddedExtent, timeTicks } from '../../../pipelines/reports/charts/axes.js';
import { chart } from '../../../pipelines/reports/charts/chart.js';
import { outlineRows, sliceStretches } from '../../../pipelines/reports/charts/thin.js';
import { createTimeline } from '../../../pipelines/reports/charts/timeline.js';
import { errorSaved } from '../../../pipelines/reports/run/leaderboard.js';
import { timeCovered } from '../../../pipelines/reports/run/provenance.js';
import { histogram } from '../../../pipelines/reports/run/ranges.js';

const labels = (ticks) => ticks.map(({ label }) => label);

describe('thinning', () => {
  it('keeps the ends and the extremes, in order, within two rows a slice', () => {
    const series = fc.array(fc.integer(), { minLength: 1, maxLength: 500, size: 'max' });
    const property = fc.property(series, fc.integer({ min: 1, max: 60 }), (values, width) => {
      const [stretch] = sliceStretches([...values.keys()], width);
      const rows = outlineRows(values, stretch);
      const kept = rows.map((row) => values[row]);
      expect([Math.min(...kept), Math.max(...kept)]).toEqual([Math.min(...values), Math.max(...values)]);
      expect([rows[0], rows.at(-1)]).toEqual([0, values.length - 1]);
      expect(rows).toEqual(rows.toSorted((a, b) => a - b));
      expect(rows.length).toBeLessThanOrEqual(2 * Math.ceil(values.length / width) + 2);
    });
    fc.assert(property, { seed: 1 });
  });

  it('breaks at an outage only if it is wide enough to see', () => {
    const x = [0, 1, 2, 10, 11, 50];
    const starts = (width) => sliceStretches(x, width, 5).map(([first]) => x[first.from]);
    expect(starts(1)).toEqual([0, 10, 50]);
    expect(starts(20)).toEqual([0, 50]);
  });

  it('leaves a one-minute spike in a year on the axis', () => {
    const x = Float64Array.from({ length: 525_600 }, (_, minute) => minute * MINUTE);
    const y = x.map((_, minute) => (minute === 123_457 ? 1000 : minute % 2));
    const { source } = chart({ title: 'Spike', marks: [{ kind: 'line', tone: 'ink', x, y }] });
    expect(source).toContain('>1,000<');
    expect(source.length).toBeLessThan(20_000);
  });
});

describe('axes', () => {
  it('labels tiny and large prices in full', () => {
    expect(labels(numberTicks([0.00000895, 0.00000925], 3))).toEqual(['0.0000090', '0.0000091', '0.0000092']);
    expect(labels(numberTicks([89_950, 90_150], 2))).toEqual(['90,000', '90,100']);
  });

  it('shortens whole millions, and gives a count whole ticks', () => {
    expect(labels(numberTicks([0, 1.6e9], 3))).toEqual(['0', '500M', '1B', '1.5B']);
    const { source } = chart({
      title: '',
      marks: [{ kind: 'columns', tone: 'ink', x: [0, 1], y: [0, 1], width: 1 }],
    });
    expect(source.match(/(?<=dy="4">)[^<]+/g)).toEqual(['0', '1']);
  });

  it('skips no year unevenly on daily bars, over any span', () => {
    const schedule = new Schedule({ interval: DAY, hours: parseHours('09:30-16:00', 'UTC') });
    const days = Float64Array.from({ length: 25 * 365 }, (_, day) => Date.UTC(1995, 0, 3 + day));
    const times = days.filter((time) => new Date(time).getUTCDay() % 6 > 0);
    const { place, ticks } = createTimeline(times, schedule);
    for (let end = 4 * 260; end < times.length; end += 130) {
      for (let count = 3; count <= 8; count++) {
        const years = labels(ticks([place(times[0]), place(times[end])], count)).filter((text) =>
          /^\d{4}$/.test(text),
        );
        expect(new Set(years.slice(1).map((year, at) => year - years[at])).size, `${years}`).toBeLessThan(2);
      }
    }
  });

  it('gives a flat series room, even one that wobbles by rounding', () => {
    expect(paddedExtent([1000, 1000])).toEqual([999, 1001]);
    expect(paddedExtent([0, 0])).toEqual([-1, 1]);
    expect(paddedExtent([0.3, 0.1 + 0.2])[1]).toBeCloseTo(0.3003, 8);
  });

  it('labels hours, days and months in UTC', () => {
    const start = Date.UTC(2025, 0, 1);
    expect(labels(timeTicks([start - 6 * HOUR, start + 6 * HOUR], 2))).toEqual(['18:00', '1 Jan', '06:00']);
    expect(labels(timeTicks([start, start + 200 * DAY], 2))).toEqual(['Jan 2025', 'Apr 2025', 'Jul 2025']);
  });
});

describe('what the charts plot', () => {
  it('adds up the error saved against the baseline', () => {
    // The baseline's squared errors are 4, 0 and 4; the model's are 0, 1 and 1.
    const saved = errorSaved(
      Float64Array.of(12, 10, 8),
      Float64Array.of(12, 11, 9),
      Float64Array.of(10, 10, 10),
    );
    expect([...saved]).toEqual([4 / 8, 3 / 8, 6 / 8]);
  });

  it('counts far residuals in the end bins', () => {
    const shares = histogram(Float64Array.of(-80, 0.1, -0.1, Infinity));
    expect([shares[0], shares[20], shares[40]]).toEqual([25, 50, 25]);
  });

  it('shows missing minutes, and none where the last column is short', () => {
    const minutes = Array.from({ length: 481 }, (_, minute) => minute).filter(
      (minute) => minute < 3 || minute > 6,
    );
    const { y } = timeCovered(
      Float64Array.from(minutes, (minute) => minute * MINUTE),
      [0, 481 * MINUTE],
      MINUTE,
    );
    expect([...y.slice(0, 4), y.at(-1)].map(Math.round)).toEqual([100, 0, 67, 100, 100]);
  });
});
