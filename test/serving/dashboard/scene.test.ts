import { expect, it } from 'vitest';
import { DAY } from '../../../base/time.js';
import { WEEKDAYS, wholeDays } from '../../../data/bars/hours/hours.js';
import { Schedule } from '../../../data/bars/hours/schedule.js';
import { buildScene } from '../../../serving/dashboard/browser/chart/scene.js';
import { APPLY } from '../../../serving/dashboard/browser/state/events.js';
import { at, bar, boardWith, forecastEvent } from './boards.js';

const minutes = (count) => Array.from({ length: count }, (_, minute) => minute);

it('draws each past range at the minute it was about, and the backfilled or once replayed apart from the live', () => {
  const board = boardWith(minutes(10).map((minute) => bar(minute)));
  for (const minute of minutes(10)) {
    APPLY.forecast(
      board,
      forecastEvent(minute, { origin: ['backfilled', 'replayed', 'replayed'][minute] ?? 'live' }),
    );
  }
  const { bands } = buildScene(board);
  expect(bands.map(({ backfilled, ranges }) => [backfilled, ranges.map(({ slot }) => slot)])).toEqual([
    [true, [5, 6, 7]],
    [false, [8, 9]],
  ]);
});

it('opens the cone at the last close, not the forming bar, and leaves out far horizons until chosen', () => {
  const coneAt = (horizon) => {
    const board = boardWith([bar(0), bar(1, 101)], horizon);
    APPLY.forming(board, { bar: bar(2, 150) });
    APPLY.forecast(board, forecastEvent(1, { horizons: [1, 5, 60] }));
    const { cone, chosen } = buildScene(board);
    return [cone.map(({ slot, high80 }) => `${slot}: ${high80}`), chosen.slot];
  };
  expect(coneAt(5)).toEqual([['1: 101', '2: 101', '6: 105'], 6]);
  expect(coneAt(60)).toEqual([['1: 101', '2: 101', '6: 105', '61: 160'], 61]);
});

it('has no cone for a same-minute run, whose ranges lie on their own bars', () => {
  const board = boardWith([bar(0), bar(1)], 0);
  APPLY.forecast(board, forecastEvent(1, { horizons: [0] }));
  expect(buildScene(board)).toMatchObject({ cone: [], bands: [{ ranges: [{ slot: 1 }] }] });
});

it('gives quiet minutes their place, but not a year without data', () => {
  const year = 525_600;
  const { times, incomplete } = buildScene(boardWith([bar(0), bar(3, 100, { incomplete: true }), bar(year)]));
  expect(incomplete).toEqual([3]);
  expect(times.indexOf(Date.parse(at(year)))).toBe(34);
});

it('gives weekends and holidays no place, and counts horizons across them', () => {
  // Day 0 is Tuesday 1 April 2025. Friday is a holiday.
  const day = (index) => index * 1440;
  const board = boardWith(
    [0, 1, 2, 6, 7].map((index) => bar(day(index))),
    2,
    new Schedule(DAY, wholeDays(WEEKDAYS)),
  );
  for (const index of [1, 7]) APPLY.forecast(board, forecastEvent(day(index), { horizons: [2, 5] }));
  const { times, bands, cone } = buildScene(board);
  expect(bands[0].ranges.map(({ slot }) => times[slot])).toEqual([Date.parse(at(day(6)))]);
  expect(cone.map(({ slot }) => times[slot])).toEqual([7, 9, 14].map((index) => Date.parse(at(day(index)))));
});
