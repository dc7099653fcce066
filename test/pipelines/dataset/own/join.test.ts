import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { DAY, HOUR, MINUTE } from '../../../../base/time.js';
import { toSeries } from '../../../../data/bars/bar.js';
import { ALWAYS_OPEN, parseHours, WEEKDAYS, wholeDays } from '../../../../data/bars/hours/hours.js';
import { Schedule } from '../../../../data/bars/hours/schedule.js';
import { toSeriesRows } from '../../../../data/bars/outside-series.js';
import { computeOwn } from '../../../../pipelines/dataset/own/compute.js';
import { planOwn } from '../../../../pipelines/dataset/own/plan.js';

/** A Monday. */
const START = Date.UTC(2024, 0, 1);
const NONE = Number.NaN;
const ON_WEEKDAYS = wholeDays(WEEKDAYS);

/** Bars whose close is 100 more than their step, at those steps. */
const barsAt = (steps, interval, extra = () => ({})) =>
  toSeries(
    steps.map((step) => {
      const [time, close] = [START + step * interval, 100 + step];
      return { time, open: close, high: close, low: close, close, volume: 1, ...extra(step) };
    }),
  );
const upTo = (count) => [...Array(count).keys()];
const market = (steps, interval, hours = ALWAYS_OPEN) => ({
  symbol: 'OWN',
  bars: barsAt(steps, interval),
  schedule: new Schedule(interval, hours),
});
const symbol = (bars, interval, more = {}) => ({ kind: 'symbol', name: 'X', bars, interval, ...more });
const series = (rows, timing = {}) => ({
  kind: 'series',
  name: 'x',
  dated: false,
  delayMs: 0,
  ...toSeriesRows(rows.map(([after, v, missedAt]) => ({ time: START + after, values: { v }, missedAt }))),
  ...timing,
});

function join(own, data, text, settings = {}) {
  const { plan, notes } = planOwn({ features: { f: text }, lookback: 30, ...settings }, own, [data]);
  const { columns, hasInputs, shortfall } = computeOwn(plan, own, [data]);
  const values = [...columns.get('f')].map((value, at) => (hasInputs(at) ? value : NONE));
  return { values, notes, lack: shortfall(own.bars.length - 1)?.problem };
}

describe('a series', () => {
  test('gives each bar the newest row that was known before the bar ended, if it is fresh', () => {
    const rows = fc.uniqueArray(fc.tuple(fc.nat(40), fc.nat(99), fc.option(fc.nat(40))), {
      minLength: 1,
      selector: ([halves]) => halves,
    });
    const property = fc.property(rows, fc.nat(3), fc.integer({ min: 1, max: 6 }), (given, delay, maxAge) => {
      const timed = given.map(([halves, value, missed]) => [
        (halves * MINUTE) / 2,
        value,
        missed === null ? undefined : START + (missed * MINUTE) / 2,
      ]);
      const data = series(timed, { delayMs: delay * MINUTE });
      const { values } = join(market(upTo(25), MINUTE), data, 'x.v', { maxAge: { x: `${maxAge}m` } });
      const expected = upTo(25).map((step) => {
        const end = (step + 1) * MINUTE;
        const [newest] = timed
          .filter(([time, , missed = 0]) => time + delay * MINUTE < end && missed < START + end)
          .sort((a, b) => b[0] - a[0]);
        return newest && end - newest[0] - delay * MINUTE <= maxAge * MINUTE ? newest[1] : NONE;
      });
      expect(values).toEqual(expected);
    });
    fc.assert(property, { seed: 15, numRuns: 200 });
  });

  test('may be as old as its longest ordinary gap', () => {
    const hours = [0, 1, 2, 4, 5, 6, 30];
    const { values, lack } = join(market(upTo(34), HOUR), series(hours.map((at) => [at * HOUR, at])), 'x.v');
    expect(values.slice(0, 10)).toEqual([0, 1, 2, 2, 4, 5, 6, 6, NONE, NONE]);
    expect(lack).toContain('x.v is from 2024-01-02T06:00:00Z, and may be at most 2h old');
  });

  test('does not age while the market is closed', () => {
    const steps = [10, 11, 34, 35, 58, 59];
    const data = series(
      steps.slice(0, 4).map((at) => [at * HOUR, at]),
      { delayMs: HOUR },
    );
    const { values } = join(market(steps, HOUR, parseHours('10:00-12:00')), data, 'x.v', {
      maxAge: { x: '1h' },
    });
    expect(values).toEqual([NONE, 10, 11, 34, 35, NONE]);
  });

  const daily = upTo(5).map((day) => [day * DAY, day]);

  test('that has only dates is known once each date has ended', () => {
    const { values } = join(market(upTo(49), HOUR), series(daily, { dated: true }), 'x.v');
    expect([values[23], values[24], values[47], values[48]]).toEqual([NONE, 0, 0, 1]);
    const days = join(market(upTo(3), DAY, ON_WEEKDAYS), series(daily, { dated: true }), 'x.v');
    expect(days.values).toEqual([NONE, 0, 1]);
  });

  test('that came with the bars is known with them', () => {
    const data = series(daily, { dated: true, symbol: 'OWN' });
    expect(join(market(upTo(3), DAY, ON_WEEKDAYS), data, 'x.v').values).toEqual([0, 1, 2]);
  });

  test('from the afternoon is not known to a daily bar whose close is unknown', () => {
    const data = series(daily.map(([time, day]) => [time + 15 * HOUR, day]));
    expect(join(market(upTo(3), DAY, ON_WEEKDAYS), data, 'x.v').values).toEqual([NONE, 0, 1]);
    const newYork = parseHours('09:30-16:00', 'America/New_York');
    expect(join(market(upTo(3), DAY, newYork), data, 'x.v').values).toEqual([0, 1, 2]);
  });
});

describe('another symbol', () => {
  const minutes = market(upTo(5), MINUTE);

  test('is known when its bar ends, or later with a delay', () => {
    const data = symbol(barsAt(upTo(9), MINUTE), '1m');
    expect(join(minutes, data, 'X.close').values).toEqual([100, 101, 102, 103, 104]);
    expect(join(minutes, data, 'X.close', { delay: { '*': '2m' } }).values).toEqual([
      NONE,
      NONE,
      100,
      101,
      102,
    ]);
  });

  test('is quiet where a later bar shows that none came, and awaited where none does', () => {
    const data = symbol(barsAt([0, 1, 3], MINUTE), '1m');
    const { values, lack } = join(minutes, data, 'X.high + X.volume');
    expect(values).toEqual([101, 102, 101, 104, NONE]);
    expect(lack).toContain('X has no bar after 2024-01-01T00:03:00Z');
  });

  test('must cover all the history that is read', () => {
    const { lack } = join(minutes, symbol(barsAt([3, 4], MINUTE), '1m'), 'mean(X.close, 4)');
    expect(lack).toContain('covers only the last 2 of the 4 bars');
  });

  test('with longer bars is known when each ends', () => {
    const { values } = join(market(upTo(49), HOUR), symbol(barsAt(upTo(3), DAY), '1d'), 'X.close');
    expect([values[22], values[23], values[46], values[47]]).toEqual([NONE, 100, 100, 101]);
  });

  test('has its splits taken out of the past, from the day that they happen', () => {
    const halved = (step) => (step < 2 ? { close: 100 } : { close: 50, split: step === 2 ? 2 : undefined });
    const data = symbol(barsAt(upTo(4), DAY, halved), '1d');
    expect(join(market(upTo(4), DAY), data, 'sum(X.close, 2)').values).toEqual([NONE, 200, 100, 100]);
  });

  describe('on the same date', () => {
    const week = upTo(5);
    const closes = (own, bars, more) => join(own, symbol(bars, '1d', more), 'X.close');
    const own = market(week, DAY, ON_WEEKDAYS);

    test('is known if it keeps the same holidays', () => {
      expect(closes(own, barsAt(week, DAY), { hours: ON_WEEKDAYS }).values).toEqual([
        100, 101, 102, 103, 104,
      ]);
    });

    test('is not known if it may close later', () => {
      const { values, notes } = closes(own, barsAt([0, 1, 3, 4], DAY), { hours: ON_WEEKDAYS });
      expect(values).toEqual([NONE, 100, 101, 101, 103]);
      expect(notes[0]).toContain('may close later');
      const zoned = closes({ ...own, zone: 'Asia/Tokyo' }, barsAt(week, DAY), {
        hours: ON_WEEKDAYS,
        zone: 'America/New_York',
      });
      expect(zoned.values).toEqual([NONE, 100, 101, 102, 103]);
      expect(closes(own, barsAt(week, DAY)).values).toEqual([NONE, 100, 101, 102, 103]);
    });

    test('is known only by the market that closes later', () => {
      const [tokyo, newYork] = [
        parseHours('09:00-15:00', 'Asia/Tokyo'),
        parseHours('09:30-16:00', 'America/New_York'),
      ];
      expect(closes(market(week, DAY, tokyo), barsAt(week, DAY), { hours: newYork }).values[2]).toBe(101);
      expect(closes(market(week, DAY, newYork), barsAt(week, DAY), { hours: tokyo }).values[2]).toBe(102);
    });
  });
});
