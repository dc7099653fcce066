import fc from 'fast-check';
import { expect, it } from 'vitest';
import { APPLY } from '../../../serving/dashboard/browser/state/events.js';
import { championOf } from '../../../serving/dashboard/browser/state/timeline.js';
import { at, bar, boardWith, forecastEvent } from './boards.js';

it('holds the last version of each bar in order, however they arrive', () => {
  const arrivals = fc.array(fc.tuple(fc.nat(30), fc.integer({ min: 1, max: 999 })));
  fc.assert(
    fc.property(arrivals, (given) => {
      const { timeline } = boardWith(given.map(([minute, close]) => bar(minute, close)));
      const expected = [...new Map(given)].sort(([a], [b]) => a - b).map(([, close]) => close);
      expect(timeline.bars.map(({ close }) => close)).toEqual(expected);
    }),
    { seed: 1 },
  );
});

it('keeps a minute in sight while it waits for late trades, and never reopens a closed one', () => {
  const board = boardWith([bar(0, 10)]);
  const closes = () => board.timeline.all.map(({ close }) => close);
  for (const open of [bar(1, 11), bar(1, 12), bar(2, 20)]) APPLY.forming(board, { bar: open });
  expect(closes()).toEqual([10, 12, 20]);
  APPLY.bar(board, { bar: bar(1, 13) });
  APPLY.forming(board, { bar: bar(1, 99) });
  expect(closes()).toEqual([10, 13, 20]);
});

it('holds no more after three days than after one', () => {
  const board = boardWith([]);
  for (let minute = 0; minute < 3 * 1440; minute++) {
    APPLY.forming(board, { bar: bar(minute) });
    APPLY.bar(board, { bar: bar(minute) });
    APPLY.forecast(board, forecastEvent(minute));
    APPLY.alert(board, { raisedAt: at(minute), message: 'Unusual volume.' });
  }
  const { bars, forming, forecasts } = board.timeline;
  expect([bars, forming, forecasts, board.alerts].map(({ length }) => length)).toEqual([1440, 0, 1440, 50]);
  expect([bars[0].time, board.alerts[0].raisedAt]).toEqual([Date.parse(at(2880)), at(4319)]);
});

it('takes no harm from events that the board was read after', () => {
  const board = boardWith([]);
  for (const minute of [1, 0]) {
    APPLY.forecast(board, forecastEvent(minute));
    APPLY.alert(board, { raisedAt: at(0), message: 'Once.' });
  }
  expect([board.latest.time, board.alerts.length]).toEqual([at(1), 1]);
});

it("does not leave an old run's champion beside a new run's forecast", () => {
  const board = boardWith([]);
  APPLY.forecast(board, forecastEvent(0, { champion: 'last-price' }));
  board.timeline.addForecast({ time: at(0), run: 'B', model: 'forest', champion: true });
  expect(championOf(board.timeline.forecasts[0]).model).toBe('forest');
});
