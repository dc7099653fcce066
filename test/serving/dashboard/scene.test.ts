import { expect, it } from 'vitest';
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
