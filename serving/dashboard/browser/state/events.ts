import type { StreamEvents } from '../../../answers/schemas.js';
import { type Board, MOST_ALERTS } from './state.js';

export type BoardEvent = 'forming' | 'bar' | 'forecast' | 'feed' | 'alert';

/** What each event does to a board. One that the board was read after must do no harm. */
export const APPLY: { [Name in BoardEvent]: (board: Board, data: StreamEvents[Name]) => void } = {
  forming: ({ timeline }, { bar }) => timeline.formBar(bar),
  bar: ({ timeline }, { bar }) => timeline.closeBar(bar),
  forecast(board, latest) {
    const { time, run, origin, forecasts } = latest;
    if (board.latest && Date.parse(time) < Date.parse(board.latest.time)) return;
    board.latest = latest;
    for (const forecast of forecasts.filter(({ horizon }) => horizon === board.horizon)) {
      board.timeline.addForecast({ ...forecast, time, run, origin, actual: null });
    }
  },
  feed({ summary }, { source, state, detail }) {
    summary.feed = { source, state, detail };
  },
  alert(board, alert) {
    const others = board.alerts.filter(
      ({ raisedAt, message }) => raisedAt !== alert.raisedAt || message !== alert.message,
    );
    board.alerts = [alert, ...others].slice(0, MOST_ALERTS);
  },
};
